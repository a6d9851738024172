"""How exact the paper's relaxation is at the final commitment."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.relaxed_network import Relaxation
from ..subproblem.cone import Tightness, solve_cones
from .events import Noted, Stage, Step
from .plugin import Budget, Plugin, Priority
from .primal.exact import passes_check
from .primal.side import Primal


class Recovery(Plugin):
    """Solves each period's cones, and notes their errors and whether voltages can be recovered from them.

    It is for the grids on which the cones are nearly exact or quickly solved: hybrid ones, and small ones. The
    cones say nothing of the controls' settings, so it is for no grid that has any.
    """

    name = "recovery"

    def __init__(self, side: Primal, relaxation: Callable[[int], Relaxation]) -> None:
        """``relaxation`` gives that of a period."""
        self._side, self._relaxation = side, relaxation

    def priority(self) -> Priority:
        return Priority.FIRST if self._side.best else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day, best = self._side, self._side.day, self._side.best
        assert best
        yield Noted({"restoration": ["nonconvex"] * day.periods})
        if day.problem.controls or day.meshed and not day.is_small_grid:
            return
        yield Stage("Measuring the relaxation's errors")
        bounds = day.horizon.committed(best.x)
        tasks = [day.horizon.dispatch(period, bounds, (best.x, best.x)) for period in range(day.periods)]
        kinds = [self._relaxation(period) for period in range(day.periods)]
        outcomes = day.batches("cone", solve_cones, side.clock).solve(tasks, [*map(Tightness, kinds)], kinds)
        recovered = passes_check(day, tasks, outcomes)
        details: dict[str, Any] = {"restoration": ["recovery" if each else "nonconvex" for each in recovered]}
        if all(each.errors for each in outcomes):
            details["relaxation_error_mean"], details["relaxation_error_max"] = np.transpose(
                [each.errors for each in outcomes if each.errors]
            ).tolist()
        yield Noted(details)
