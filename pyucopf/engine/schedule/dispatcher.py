"""Dispatches a fixed commitment over the whole horizon, one period at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...algebra.form import Status
from ...algebra.slices import Slicer
from ...data.arrays import Array
from ...solvers.clarabel import solve_convex
from ..bound.master import Advice
from ..engine import Engine
from ..hours import Bounds
from ..plan import Plan, State
from ..tasks import Outcome, Task

ROW_TOLERANCE_PU = 1e-6
ATTEMPTS = 8
PULL = 0.02  # toward the last dispatch: the share of the typical price that a unit's full range costs


class Dispatcher:
    """Each period is solved within the room that its neighbours leave, so their solutions fit together.

    The dispatch to start from comes from the master's cuts, and improves as the periods add to them.
    """

    def __init__(self, engine: Engine, commitment: Array) -> None:
        self._engine, self._fleet = engine, engine.fleet
        self._bounds: Bounds = engine.hours.slicer.tightened(*engine.fleet.committed(commitment))
        self._x = np.clip(commitment[: len(engine.fleet.period)], *self._bounds)
        self.hopeless = False  # some period is infeasible whatever the others do
        self.failing: list[int] = []  # the periods that the last pass could not solve
        self.floor = -np.inf  # the commitment is not expected to cost less than this

    def relaxed(self, ceiling: float) -> Plan | None:
        """The best dispatch over the relaxation, or None if none was found that costs less than ``ceiling``."""
        engine, x = self._engine, self._x.copy()
        held = np.where(self._fleet.stored, x, self._bounds[0]), np.where(self._fleet.stored, x, self._bounds[1])
        tasks = [engine.hours.dispatch(t, self._bounds, held) for t in range(len(engine.topology))]
        outcomes = engine.relaxed(tasks)
        states = _gather(tasks, outcomes, x)
        engine.master.refine_costs(x)
        self._x, self.hopeless = x, any(outcome.status is Status.INFEASIBLE for outcome in outcomes)
        self.failing = sorted(set(range(len(tasks))) - set(states))
        if (self._fleet.stored | self._fleet.trailing).any():  # then the periods on their own settle nothing
            plan = self._settle(engine.relaxed, x, False, ceiling, None)
            self.hopeless = plan is None and self.floor == -np.inf
            return plan
        if self.failing:
            return None
        alone = Plan(self._fleet, x, list(states.values()))
        self.floor = alone.cost
        if self._fits(x):
            return alone
        return self._settle(engine.relaxed, x, False, ceiling, alone.cost) if alone.cost < ceiling else None

    def physical(self, relaxed: Plan | None, ceiling: float) -> Plan | None:
        """A physical dispatch near a relaxed one."""
        if relaxed is None:
            return self._settle(self._engine.physical, self._x, True, ceiling, None)
        return self._settle(self._engine.physical, relaxed.x, True, ceiling, relaxed.cost, fits=True)

    def _fits(self, x: Array) -> bool:
        form = self._fleet.form
        value = self._engine.hours.slicer.by_row @ x
        return bool(
            ((value > form.row_lower - ROW_TOLERANCE_PU) & (value < form.row_upper + ROW_TOLERANCE_PU)).all()
        )

    def _settle(
        self,
        solve: Callable[[Sequence[Task]], list[Outcome]],
        x: Array,
        guided: bool,
        ceiling: float,
        hope: float | None,
        fits: bool = False,
    ) -> Plan | None:
        engine, best = self._engine, None
        for _ in range(ATTEMPTS):
            if not fits:
                reference = self._reference(x, guided)
                if reference is None:
                    self.floor = self.floor if best else -np.inf
                    break
                x, hope = reference
                slack = 0.05 * engine.options.precision * abs(hope)
                self.floor = hope + slack
                if hope > min(ceiling, best.cost if best else np.inf) - slack:
                    break
            x, fits, states = x.copy(), False, dict[int, State]()
            for colour in engine.hours.colours():
                tasks = [engine.hours.dispatch(period, self._bounds, (x, x)) for period in colour]
                states |= _gather(tasks, solve(tasks), x)
            self.failing = sorted(set(range(len(engine.topology))) - set(states))
            if not self.failing:
                plan = Plan(self._fleet, x, [states[period] for period in sorted(states)])
                engine.master.refine_costs(x)
                gain = best.cost - plan.cost if best else np.inf
                best = plan if best is None or gain > 0 else best
                slack = 0.05 * engine.options.precision * abs(plan.cost)
                if gain < slack or (hope is not None and plan.cost - hope < slack):
                    break
            if engine.options.clock.expired:
                break
        return best

    def _reference(self, near: Array, guided: bool) -> tuple[Array, float] | None:
        """The dispatch that the cuts call cheapest, held near the last one, and what they say it costs."""
        engine, fleet, master = self._engine, self._fleet, self._engine.master
        plain, (lower, upper) = master.plain, self._bounds
        kept = np.flatnonzero(~master.algebra.replaced)
        full_lower, full_upper, pull, centre = (
            plain.lower.copy(),
            plain.upper.copy(),
            *np.zeros((2, len(plain.cost))),
        )
        full_lower[kept], full_upper[kept], centre[kept] = lower[kept], upper[kept], near[kept]
        size = fleet.form.upper[fleet.p] - fleet.form.lower[fleet.p]
        pull[fleet.p] = PULL * fleet.typical_price / np.maximum(size, 1e-3)
        pulled = replace(plain, cost=plain.cost - 2 * pull * centre, square=plain.square + pull)
        advice = Advice.GUESSES if guided else Advice.NONE
        for margins in (Advice.MARGINS, Advice.NONE):
            form = master.with_cuts(pulled, advice | margins)
            part = Slicer(form).slice(np.flatnonzero(full_lower < full_upper))
            solution = solve_convex(
                part.form(full_lower, full_upper, full_lower, full_lower), engine.options.clock
            )
            if solution.status is Status.SOLVED:
                point = full_lower.copy()
                point[part.columns] = solution.x
                x = near.copy()
                x[kept] = point[kept]
                return np.clip(x, lower, upper), plain.objective(point)
        return None


def _gather(tasks: Sequence[Task], outcomes: Sequence[Outcome], x: Array) -> dict[int, State]:
    """Write each solved period into ``x``, and return the networks' states."""
    states = {}
    for task, outcome in zip(tasks, outcomes, strict=True):
        if outcome.solved and outcome.state is not None:
            x[task.columns], states[task.period] = outcome.x, outcome.state
    return states
