"""The keywords of ``runuc`` that say what to solve."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .inputs import FLOW_LIMITS, Inputs
from .options import option


@dataclass(frozen=True)
class Request:
    """As the user gave them. A table is a file's name or, in Python, a data frame or a mapping of columns."""

    units: Any = option(
        None,
        "the unit table, or MOST's xGenData or wind file. Several are merged, and with the case's own.",
        metavar="FILE",
        action="append",
    )
    profile: Any = option(
        None,
        "the profile, or the bundled winter_weekday. Several are joined by their times, and with the case's own.",
        metavar="FILE|NAME",
        action="append",
    )
    dcline: Any = option(None, "a DC line table, or a MatACDC case of DC grids.", metavar="FILE")
    storage: Any = option(None, "the storage table, or MOST's storage file.", metavar="FILE")
    cyclic_storage: bool = option(
        False, "each store ends as it began, unless its table says otherwise.", action="store_true"
    )
    reserves: Any = option(None, "the reserve table, or none to leave out the case's own.", metavar="FILE|none")
    commitment: Any = option(
        None,
        "keep a result's statuses, but for FastStart units. In Python also an array of 1, 0 and NaN (free).",
        metavar="RESULT.json",
    )
    after: Any = option(
        None, "begin in the state in which a result leaves units, stores and controls.", metavar="RESULT.json"
    )
    start: Any = option(None, "try the commitment of a result first.", metavar="RESULT.json")
    constraints: Any = option(
        None,
        "a table of linear limits on outputs, statuses, emissions and flows.",
        metavar="FILE",
        action="append",
    )
    co2_price: float | None = option(None, "the price of a tonne of CO2.", metavar="DOLLARS", type=float)
    co2_cap: float | None = option(None, "the most CO2 over the horizon.", metavar="TONNES", type=float)
    flow_limit: str | None = option(
        None,
        "what ratings limit: S, P or I. By default what the case says, or else S.",
        choices=FLOW_LIMITS,
        type=str.upper,
    )
    load_scale: float = option(Inputs.load_scale, "multiplies all demand.", metavar="X", type=float)
    period_hours: float | None = option(
        None, "the length of a period. By default that of the time stamps, or else 1.", metavar="H", type=float
    )
    shed_price: float | None = option(
        None, "the price per MWh at which load may be shed. Without one, none is.", metavar="DOLLARS", type=float
    )
    controls: Any = option(
        None,
        "the taps, phase shifters and shunts to set. By default those that the input marks as moving.",
        metavar="FILE|all|none",
    )
    overload_price: float | None = option(
        None, "the price per MVA and hour at which a rating may be broken.", metavar="DOLLARS", type=float
    )
    voltage_price: float | None = option(
        None, "the price per p.u. and hour at which a voltage may leave its band.", metavar="DOLLARS", type=float
    )
    date: Any = option(None, "the first day, where the case is the RTS-GMLC folder.", metavar="YYYY-MM-DD")
    days: int | None = option(None, "how many days of RTS-GMLC. By default 1.", metavar="N", type=int)
    wind_days: Any = option(
        None,
        "scenarios for RTS-GMLC, with the wind of so many days around the date, or of these dates.",
        metavar="N|DATE,...",
    )
    probabilities: Any = option(
        None, "those of the scenarios in their order, where no profile gives them.", metavar="P,...|equal"
    )
    risk_weight: float = option(
        Inputs.risk_weight,
        "the weight from 0 to 1 on the conditional value at risk. The rest is on the expected cost.",
        metavar="SHARE",
        type=float,
    )
    risk_level: float = option(
        Inputs.risk_level,
        "that value is the mean cost of the scenarios above this quantile.",
        metavar="SHARE",
        type=float,
    )
    contingencies: Any = option(
        None,
        "the outages to survive: branches, units, all, a table, or a list such as branch:7,gen:2+gen:3.",
        metavar="branches|units|all|FILE",
    )
    response_minutes: float = option(
        Inputs.response_minutes, "for how long units may ramp after an outage.", metavar="MINUTES", type=float
    )
    emergency_band: float = option(
        Inputs.emergency_band,
        "by how many p.u. a voltage may leave its band after an outage.",
        metavar="PU",
        type=float,
    )
    ignore: str | Iterable[str] | None = option(
        None,
        "solve without these fields, tables, sheets or columns of the input. The result lists them.",
        metavar="NAME,...",
        action="append",
    )
