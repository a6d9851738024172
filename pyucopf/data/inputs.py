"""Everything a user gave, in the form that a result file stores."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from .arrays import Array
from .case import Case
from .table import Table

FLOW_LIMITS = ("S", "P", "I")
_OF_SECURITY = ("contingencies", "response_minutes", "emergency_band")


class Start(NamedTuple):
    """A schedule for the search to try first, by unit and period."""

    on: Array
    pg_mw: Array
    voltage: Array  # complex, by bus. It has no rows unless its bound took more than the cone relaxation


class Scenario(NamedTuple):
    """One way in which the day may turn out."""

    name: str
    probability: float
    own: dict[str, Any]  # the fields of ``Inputs`` that it replaces: the profile and, in a window, its own past


@dataclass(frozen=True)
class Inputs:
    """The case and its tables, read but not yet interpreted. With scenarios, ``profile`` is their mean day."""

    case: Case
    units: Table = field(default_factory=Table)
    profile: Table = field(default_factory=Table)
    flow_limit: str = "S"
    load_scale: float = 1.0
    storage: Table = field(default_factory=Table)
    reserves: Table = field(default_factory=Table)
    period_hours: float = 1.0
    shed_price: float | None = None  # dollars per MWh; without one no load is shed
    controls: Table = field(default_factory=Table)
    overload_price: float | None = None  # dollars per MVA and hour; without one the ratings are hard
    voltage_price: float | None = None  # dollars per p.u. and hour
    soft_limits: Table = field(default_factory=Table)  # the kind, row, price and most excess of single limits
    constraints: Table = field(default_factory=Table)
    co2_price: float | None = None  # dollars per tonne
    co2_cap: float | None = None  # tonnes over the horizon
    # By constraint: its first span's value before period 1.
    counted: dict[str, float] = field(default_factory=dict)
    scenarios: tuple[Scenario, ...] = ()
    risk_weight: float = 0.0  # on the conditional value at risk. The rest is on the expected cost
    risk_level: float = 0.95
    start: Start | None = None
    start_hour: float = 0.0  # how much of its day has passed before the first period, in a window of a horizon
    contingencies: str | Table | None = None  # the name of a list, or a table of outages and labels
    response_minutes: float = 10.0
    emergency_band: float = 0.05  # p.u.
    ignored: tuple[str, ...] = ()  # the names of the parts that the user chose to solve without
    assumed: tuple[str, ...] = ()  # how the tables were read where they left something open, for the summary
    # The rules under which pyucopf 0.1 solved. Only the results that it stored have them.
    # In an outage, neither a lack of ramp data nor a start or stop holds a unit back, and no second area goes on.
    free_response: bool = False
    free_reserve: bool = False  # reserve may go beyond the start and stop ramps
    unscaled_loads: bool = False  # dispatchable loads follow neither the profile's load nor the load scale

    @property
    def mean_day(self) -> "Inputs":
        return replace(self, scenarios=(), risk_weight=0.0)

    def in_scenario(self, scenario: Scenario) -> "Inputs":
        return replace(self.mean_day, **scenario.own)

    def with_profiles(self, changed: Callable[[Table], Table]) -> "Inputs":
        """With the same change to the profile, and to that of each scenario."""
        scenarios = (
            each._replace(own=each.own | {"profile": changed(each.own["profile"])}) for each in self.scenarios
        )
        return replace(self, profile=changed(self.profile), scenarios=tuple(scenarios))

    def that_count(self) -> dict[str, Any]:
        """The fields that pose the problem, by name. Those of security count only with contingencies."""
        idle = ("start", *(_OF_SECURITY if self.contingencies is None else ()))
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name not in idle}
