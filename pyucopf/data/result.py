"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .arrays import Array
from .problem import Problem
from .schedule import Schedule, Verdict

# The details that have an entry for each period.
BY_PERIOD = ("restoration", "relaxation_error_mean", "relaxation_error_max", "exact_prices")


def relative_gap(cost: float | None, lower_bound: float | None) -> float | None:
    """How far a cost may be above the optimum, as a share of the cost. A cost of 0 has no shares."""
    if cost is None or lower_bound is None or (cost == 0 and lower_bound < 0):
        return None
    return (cost - lower_bound) / abs(cost) if lower_bound < cost else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a solve, with all that is needed to check and plot it.

    With scenarios, each has a result of its own. This one then holds the commitment, and expected values.
    """

    problem: Problem
    status: str  # optimal, feasible, insecure, infeasible or no_schedule
    method: str
    solver: str
    schedule: Schedule | None = None
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float = 0.0
    check: Verdict | None = None
    message: str = ""
    details: dict[str, Any] = field(default_factory=dict)  # what the method adds, as plain JSON values
    finished: "Result | None" = None  # the first periods, where a rolling horizon got no further
    security: dict[str, Any] | None = None  # how the schedule fares in each outage, as plain JSON values
    scenarios: dict[str, "Result"] = field(default_factory=dict)  # by name. Empty without a schedule
    probability: float = 1.0  # of a scenario

    @property
    def each_scenario(self) -> list["Result"]:
        """A result with no scenarios is its own only one."""
        return list(self.scenarios.values()) or [self]

    def only_scenario(self, purpose: str) -> "Result":
        """For a ``purpose`` that needs one course of the day, and not expected values."""
        if len(self.scenarios) > 1:
            name = next(iter(self.scenarios))
            advice = f'Choose one, as in RESULT.json@{name} or result.scenarios["{name}"]'
            raise InputError(f"{purpose}: the result has {len(self.scenarios)} scenarios. {advice}.")
        return self.each_scenario[0]

    @property
    def easing_cost(self) -> float:
        """The part of the cost that goes to coming nearer to the outages that are unsecured."""
        return float((self.security or {}).get("easing_cost", 0.0))

    @property
    def gap(self) -> float | None:
        """The bound holds for schedules that ease no outage, so this leaves out the cost of easing."""
        return relative_gap(None if self.cost is None else self.cost - self.easing_cost, self.lower_bound)

    @property
    def ignored(self) -> list[str]:
        """The names of the parts of the input that it was solved without."""
        return list(self.problem.inputs.ignored)

    @property
    def gen(self) -> dict[str, Array]:
        return self.schedule.gen if self.schedule else {}

    @property
    def bus(self) -> dict[str, Array]:
        return self.schedule.bus if self.schedule else {}

    @property
    def branch(self) -> dict[str, Array]:
        return self.schedule.branch if self.schedule else {}

    @property
    def dcline(self) -> dict[str, Array]:
        return self.schedule.dcline if self.schedule else {}

    @property
    def reserve(self) -> dict[str, Array]:
        return self.schedule.reserve if self.schedule else {}

    @property
    def constraint(self) -> dict[str, Array]:
        return self.schedule.constraint if self.schedule else {}

    @property
    def busdc(self) -> dict[str, Array]:
        return self.schedule.busdc if self.schedule else {}

    @property
    def convdc(self) -> dict[str, Array]:
        return self.schedule.convdc if self.schedule else {}

    @property
    def branchdc(self) -> dict[str, Array]:
        return self.schedule.branchdc if self.schedule else {}

    def __str__(self) -> str:
        from ..report.text import summary_text  # a layer above, which a worker never needs

        return summary_text(self)

    def _repr_html_(self) -> str:
        from ..report.notebook import summary_html

        return summary_html(self)

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, method={self.method!r}, cost={self.cost}, gap={self.gap})"
