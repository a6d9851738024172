"""The RTS-GMLC test system's folder, as a case that carries its own tables."""

import datetime
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Branch, Bus, BusType, CostModel, DcLine, Gen
from ...data.coordinates import COORDINATES
from ...errors import InputError
from .files import DayAhead, Sheet
from .wind import with_wind_scenarios

_READING = [
    "RTS-GMLC's CSP plant runs on its inflow with no heat store, and hydro follows its series with no reservoir",
    "RTS-GMLC's DC line has no losses and no reactive demand",
    "RTS-GMLC's day-ahead series hold, with no forced outages",
    "RTS-GMLC's units emit CO2 at the rate that they have at full output",
]
_CO2_COLUMN = "Emissions CO2 Lbs/MMBTU"
TONNES_PER_POUND = 0.45359237e-3
VOLTAGE_BAND_PU = 1.05, 0.95  # as in the system's own MATPOWER case


def read_rts_gmlc(
    folder: str | os.PathLike[str], date: str | datetime.date, days: int = 1, wind_days: Any = None
) -> Case:
    """The system from a date such as ``"2020-07-06"``, with its units, series, reserves, storage and DC line.

    :param wind_days: makes equally likely scenarios, each with the wind from another date. It is a list of
        those dates, or their number. The nearest ones are then taken, beginning with the date itself.
    """
    try:
        first = datetime.date.fromisoformat(str(date).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"{folder}: RTS-GMLC needs a date such as 2020-07-06, and the date is {date}.") from None
    if not isinstance(days, int | np.integer) or not 1 <= days <= 10_000:
        raise InputError(f"The number of days is {days}; expected a whole number from 1.")
    source, dates = Path(folder) / "SourceData", [first + datetime.timedelta(day) for day in range(days)]
    buses, gens, series = Sheet(source / "bus.csv"), Sheet(source / "gen.csv"), DayAhead(source, dates)
    profile: dict[str, Any] = {"hour": [f"{day} {hour:02}:00" for day in dates for hour in range(24)]}
    for area in np.unique(buses.texts("Area")):
        if (load := series.take(area, "MW Load")) is None:
            raise InputError(f"{source / 'timeseries_pointers.csv'}: area {area} has no day-ahead load.")
        profile[f"area_pd:{area}"] = load
    stores = Sheet(source / "storage.csv")
    fields = _grid(source, buses) | _units(gens, stores, series, profile)
    fields["reserves"] = _reserves(Sheet(source / "reserves.csv"), gens, series, profile)
    if series.unread:
        name, parameter = next(iter(series.unread))
        cause = f'the day-ahead series "{parameter}" of {name} is not modelled'
        raise InputError(f"{source / 'timeseries_pointers.csv'}: {cause}. Remove its row to solve without it.")
    fields[ASSUMED] = list(_READING)
    if wind_days is not None:
        profile = with_wind_scenarios(profile, source, gens, dates, wind_days)
    return Case({"version": "2", "baseMVA": 100.0, **fields, "profile": _struct(profile)}, str(folder))


def _struct(columns: Mapping[str, Iterable[Any]]) -> dict[str, Any]:
    rows = zip(*columns.values(), strict=True)
    return {
        "colnames": list(columns),
        "data": [[x if isinstance(x, str) else float(x) for x in row] for row in rows],
    }


def _filled(sheet: Sheet, width: int, columns: Mapping[int, str]) -> Array:
    table = np.zeros((len(sheet.frame), width))
    for column, name in columns.items():
        table[:, column] = sheet.numbers(name)
    return table


def _grid(source: Path, buses: Sheet) -> dict[str, Any]:
    bus = _filled(buses, 13, {
        Bus.BUS_I: "Bus ID", Bus.PD: "MW Load", Bus.QD: "MVAR Load", Bus.GS: "MW Shunt G", Bus.BS: "MVAR Shunt B",
        Bus.BUS_AREA: "Area", Bus.VM: "V Mag", Bus.VA: "V Angle", Bus.BASE_KV: "BaseKV", Bus.ZONE: "Zone",
    })  # fmt: skip
    bus[:, Bus.BUS_TYPE] = [BusType.__members__.get(kind.upper(), np.nan) for kind in buses.texts("Bus Type")]
    bus[:, [Bus.VMAX, Bus.VMIN]] = VOLTAGE_BAND_PU
    branches, links = Sheet(source / "branch.csv"), Sheet(source / "dc_branch.csv")
    branch = _filled(branches, 13, {
        Branch.F_BUS: "From Bus", Branch.T_BUS: "To Bus", Branch.BR_R: "R", Branch.BR_X: "X", Branch.BR_B: "B",
        Branch.RATE_A: "Cont Rating", Branch.RATE_B: "LTE Rating", Branch.RATE_C: "STE Rating",
        Branch.TAP: "Tr Ratio",
    })  # fmt: skip
    branch[:, [Branch.BR_STATUS, Branch.ANGMIN, Branch.ANGMAX]] = 1, -360, 360
    dcline = _filled(links, 17, {DcLine.F_BUS: "From Bus", DcLine.T_BUS: "To Bus", DcLine.PMAX: "MW Load"})
    dcline[:, [DcLine.BR_STATUS, DcLine.VF, DcLine.VT]], dcline[:, DcLine.PMIN] = 1, -dcline[:, DcLine.PMAX]
    fields = {"bus": bus, "branch": branch, "dcline": dcline, "bus_name": buses.texts("Bus Name").tolist()}
    named = {"branch_name": branches, "dcline_name": links}
    fields |= {field: sheet.texts("UID").tolist() for field, sheet in named.items() if "UID" in sheet.frame}
    if {"lng", "lat"} <= set(buses.frame):
        fields[COORDINATES] = np.column_stack([buses.numbers(name, optional=True) for name in ("lng", "lat")])
    return fields


def _units(gens: Sheet, stores: Sheet, series: DayAhead, profile: dict[str, Any]) -> dict[str, Any]:
    """Units that burn fuel are committed. The others are always on, within their series."""
    gen = _filled(gens, 21, {
        Gen.GEN_BUS: "Bus ID", Gen.PG: "MW Inj", Gen.QG: "MVAR Inj", Gen.QMAX: "QMax MVAR", Gen.QMIN: "QMin MVAR",
        Gen.VG: "V Setpoint p.u.", Gen.PMAX: "PMax MW", Gen.PMIN: "PMin MW",
    })  # fmt: skip
    gen[:, [Gen.MBASE, Gen.GEN_STATUS]] = 100, 1
    names, kind, thermal = gens.texts("GEN UID"), gens.texts("Unit Type"), gens.numbers("Fuel Price $/MMBTU") > 0
    heads = {name: k for k, name in enumerate(stores.texts("GEN UID")) if stores.texts("position")[k] == "head"}
    for row, name in enumerate(names):
        for column, parameter in (("pmax", "PMax MW"), ("pmin", "PMin MW")):
            if (values := series.take(name, parameter)) is not None:
                profile[f"{column}:{row + 1}"] = values
        store = stores.texts("Storage")[heads[name]] if name in heads else ""
        if kind[row] == "CSP" and (inflow := series.take(store, "Natural_Inflow", name)) is not None:
            gen[row, Gen.PMIN], profile[f"pmax:{row + 1}"] = 0, np.minimum(inflow, gen[row, Gen.PMAX])
    batteries = np.array([row for row in np.flatnonzero(kind == "STORAGE") if names[row] in heads], dtype=int)
    gen[batteries, Gen.PMIN] = -gens.numbers("Pump Load MW")[batteries]
    head = [heads[name] for name in names[batteries]]
    efficiency = np.sqrt(gens.numbers("Storage Roundtrip Efficiency")[batteries] / 100)
    storage = {
        "gen": batteries + 1, "MaxStorageLevel": 1000 * stores.numbers("Max Volume GWh")[head],
        "InitialStorage": 1000 * stores.numbers("Initial Volume GWh")[head],
        "InEff": efficiency, "OutEff": efficiency, "Cyclic": np.ones(len(batteries)),
    }  # fmt: skip
    gencost, starts = _costs(gens, thermal)
    ramp = 60 * gens.numbers("Ramp Rate MW/Min")
    units = {name: np.ceil(gens.numbers(f"Min {name[3:]} Time Hr")) for name in ("MinUp", "MinDown")}
    units |= {"RampUp": ramp, "RampDown": ramp, **starts}
    units = {name: np.where(thermal, values, np.nan) for name, values in units.items()}
    units = {"CommitKey": np.where(thermal, 1, 2), **units}
    if _CO2_COLUMN in gens.frame:
        units["CO2"] = np.where(thermal, _co2_t_per_mwh(gens), 0.0)
    if "Inertia MJ/MW" in gens.frame:
        units["Inertia"] = gens.numbers("Inertia MJ/MW") * gens.numbers("Base MVA")
    labels = {"gen_name": names.tolist(), "genfuel": gens.texts("Fuel").tolist()}
    return {"gen": gen, "gencost": gencost, "units": _struct(units), "storage": _struct(storage), **labels}


def _heat_rates(gens: Sheet) -> tuple[Array, Array]:
    """By unit and step: the share of PMAX at which the step ends, and its Btu per kWh. The last may be NaN."""
    steps = range(sum(name.startswith("Output_pct_") for name in gens.frame))
    share = np.column_stack([gens.numbers(f"Output_pct_{k}", optional=True) for k in steps])
    return share, np.column_stack(
        [gens.numbers(f"HR_incr_{k}" if k else "HR_avg_0", optional=True) for k in steps]
    )


def _co2_t_per_mwh(gens: Sheet) -> Array:
    """At full output."""
    share, rate = _heat_rates(gens)
    mmbtu_per_mwh = np.nansum(np.diff(share, prepend=0) * rate, axis=1) / 1000
    return mmbtu_per_mwh * gens.numbers(_CO2_COLUMN) * TONNES_PER_POUND


def _costs(gens: Sheet, thermal: Array) -> tuple[Array, dict[str, Array]]:
    """Piecewise-linear costs from the heat rates, in Btu per kWh, and start costs from the start heat."""
    price, pmax = gens.numbers("Fuel Price $/MMBTU"), gens.numbers("PMax MW")
    share, rate = _heat_rates(gens)
    mw = share * pmax[:, None]
    marginal = rate / 1000 * price[:, None] + gens.numbers("VOM")[:, None]
    dollars = np.cumsum(np.diff(mw, prepend=0) * marginal, axis=1)
    heats = [gens.numbers(f"Start Heat {heat} MBTU") for heat in ("Hot", "Warm", "Cold")]
    hot, warm, cold = np.maximum.accumulate(heats) * price + gens.numbers("Non Fuel Start Cost $")
    gencost = np.zeros((len(mw), 4 + 2 * mw.shape[1]))
    gencost[:, :4] = CostModel.POLYNOMIAL, 0, 0, 1
    for row, stop in zip(np.flatnonzero(thermal), gens.numbers("Non Fuel Shutdown Cost $")[thermal], strict=True):
        points = np.column_stack([mw[row], dollars[row]])[~np.isnan(dollars[row])]
        gencost[row, : 4 + points.size] = CostModel.PW_LINEAR, hot[row], stop, len(points), *points.ravel()
    hours = [np.ceil(gens.numbers(f"Start Time {heat} Hr")) for heat in ("Warm", "Cold")]
    starts = {"WarmStartAfter": hours[0], "WarmStartCost": warm}
    return gencost, starts | {"ColdStartAfter": np.maximum(*hours), "ColdStartCost": cold}


def _reserves(sheet: Sheet, gens: Sheet, series: DayAhead, profile: dict[str, Any]) -> dict[str, Any]:
    def items(text: str) -> list[str]:
        return [part.strip() for part in text.strip("()").split(",")]

    names, category = sheet.texts("Reserve Product"), gens.texts("Category")
    for name in names:
        if (values := series.take(name, "Requirement")) is not None:
            profile[f"reserve:{name}"] = values
    eligible = (
        np.flatnonzero(np.isin(category, items(text))) + 1 for text in sheet.texts("Eligible Device SubCategories")
    )
    return _struct({
        "name": names, "product": [re.sub(r"_R\d+$", "", name) for name in names],
        "direction": sheet.texts("Direction"), "spinning": np.ones(len(names)),
        "requirement": sheet.numbers("Requirement (MW)"), "minutes": sheet.numbers("Timeframe (sec)") / 60,
        "areas": [" ".join(items(text)) for text in sheet.texts("Eligible Regions")],
        "gens": [" ".join(map(str, rows)) for rows in eligible],
    })  # fmt: skip
