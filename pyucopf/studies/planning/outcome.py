"""What a plan has found, for each number of lines."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...data.case import Case
from ...data.result import Result
from ..measures import Row, saving_percent


@dataclass(frozen=True)
class Step:
    """The best set found of at most ``count`` lines, with a result for each day."""

    count: int
    lines: list[tuple[int, int]]
    rating_mw: float
    results: list[Result]

    @property
    def cost(self) -> float | None:
        return total([each.cost for each in self.results])

    @property
    def lower_bound(self) -> float | None:
        return total([each.lower_bound for each in self.results])

    @property
    def not_survived(self) -> int:
        counts = (each.security["counts"] for each in self.results if each.security)
        return sum(each["unavoidable"] + each["unsecured"] for each in counts)

    @property
    def status(self) -> str:
        """That of the day that fared worst."""
        order = "optimal", "feasible", "insecure", "no_schedule", "infeasible"
        return max((each.status for each in self.results), key=order.index)

    @property
    def days(self) -> float:
        return sum(each.problem.periods * each.problem.inputs.period_hours for each in self.results) / 24


def total(values: list[float | None]) -> float | None:
    known = [each for each in values if each is not None]
    return float(np.sum(known)) if len(known) == len(values) else None


def _less(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other


@dataclass(frozen=True)
class Plan:
    """``lines`` is the best choice found, ``cost`` that of all days with it, and ``case`` the converted one."""

    steps: list[Step]  # for 0 lines, 1 line and so on
    case: Case
    proved: bool  # whether every set was solved, and none can be cheaper by more than the gap
    candidates: int
    estimates: int
    solves: int  # of whole days
    reused: int  # how many of them an earlier run had left
    cost_per_mw: float | None = None
    paying: Step | None = None  # with that, the set for which the days and the converters together cost least
    folder: Path | None = None
    moved_rows: str = ""  # how the branches of ``case`` are renumbered

    @property
    def lines(self) -> list[tuple[int, int]]:
        return self.steps[-1].lines

    @property
    def cost(self) -> float | None:
        return self.steps[-1].cost

    @property
    def results(self) -> list[Result]:
        return self.steps[-1].results

    @property
    def lines_that_pay(self) -> int | None:
        return None if self.paying is None or self.paying.cost is None else len(self.paying.lines)

    def net_saving(self, step: Step) -> float | None:
        return _less(_less(self.steps[0].cost, step.cost), self._converters(step))

    def _converters(self, step: Step) -> float:
        return (self.cost_per_mw or 0.0) * step.rating_mw * step.days

    @property
    def rows(self) -> list[Row]:
        """The range of a saving sets each grid's cost against the other's lower bound."""
        base, rows = self.steps[0], []
        for step in self.steps:
            saving, changed = _less(base.cost, step.cost), bool(step.lines)
            row = {
                "count": step.count,
                "lines": ",".join(f"{start}-{end}" for start, end in step.lines),
                "rating_mw": step.rating_mw,
                "status": step.status,
                "cost": step.cost,
                "lower_bound": step.lower_bound,
                "saving": saving,
                "saving_least": _less(base.lower_bound, step.cost) if changed else saving,
                "saving_most": _less(base.cost, step.lower_bound) if changed else saving,
                "saving_percent": saving_percent(step.cost, base.cost),
            }
            if base.results[0].problem.security:
                row["not_survived"] = step.not_survived
            if self.cost_per_mw is not None:
                row |= {
                    "converter_cost": self._converters(step),
                    "net_saving": self.net_saving(step),
                }
            rows.append(row)
        return rows

    def __str__(self) -> str:
        from ...report.plan_text import plan_text  # a layer above

        return plan_text(self)
