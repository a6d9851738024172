"""The search for the largest growth in demand that a grid can serve."""

from collections.abc import Callable
from dataclasses import dataclass

from ..data.problem import Problem
from ..data.result import Result


@dataclass(frozen=True)
class Growth:
    """The largest growth with a schedule, and what happened one percent further."""

    percent: int | None  # None where even today's demand has no schedule
    result: Result | None
    beyond: Result | None  # None where the search's ceiling has a schedule

    @property
    def proved(self) -> bool:
        """Whether one percent more is known to have no schedule. The baseline's loop proves nothing."""
        return self.beyond is not None and self.beyond.status == "infeasible" and self.beyond.method != "baseline"


def largest_growth(solve: Callable[[int], Result], ceiling_percent: int) -> Growth:
    """Bisect the whole percents from 0 to the ceiling, assuming that less demand is never harder to serve."""
    low, high = -1, ceiling_percent + 1
    served = refused = None
    while high - low > 1:
        middle = (low + high) // 2
        result = solve(middle)
        if result.schedule is None:
            high, refused = middle, result
        else:
            low, served = middle, result
    return Growth(None if served is None else low, served, refused)


def capacity_mw(problem: Problem) -> float:
    """The most that the available units can give in any one period."""
    return float(problem.units.pmax_mw.clip(min=0).sum(axis=0, where=problem.units.available).max())


def utilisation(result: Result) -> float:
    """Peak generation, losses included, as a share of capacity."""
    return float(result.gen["pg_mw"].sum(axis=0).max()) / capacity_mw(result.problem)
