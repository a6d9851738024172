"""Everything a user gave, in the form that a result file stores."""

from dataclasses import dataclass, field

from .case import Case
from .table import Table

FLOW_LIMITS = ("S", "P", "I")


@dataclass(frozen=True)
class Inputs:
    """The case and its tables, read but not yet interpreted."""

    case: Case
    units: Table = field(default_factory=Table)
    profile: Table = field(default_factory=Table)
    flow_limit: str = "S"
    load_scale: float = 1.0
    storage: Table = field(default_factory=Table)
    reserves: Table = field(default_factory=Table)
    period_hours: float = 1.0
    shed_price: float | None = None  # dollars per MWh; without one no load is shed
