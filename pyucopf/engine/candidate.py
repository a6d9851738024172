"""A point of the whole model, which is a schedule if it passes the check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..data.arrays import Array
from ..data.pre_contingency import PreContingency, pre_contingency_states
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from ..model.constraints import dollars_per_row
from ..model.expectation import Expectation
from ..model.fleet import Fleet
from ..model.preventive import per_unit
from ..model.storage import with_late_spill
from ..subproblem.operating_point import OperatingPoint, schedule_of

NOISE = 1e-7  # the share of a cost by which two solves of the same problem may differ
SLACK_PU = 1e-3  # further from its limit than this, a constraint has no price


@dataclass(frozen=True)
class Candidate:
    """The fleet's variables and every period's network: a schedule, if it passes the check."""

    problem: Problem
    fleet: Fleet
    x: Array
    points: Sequence[OperatingPoint]

    def by_scenario(self) -> list["Candidate"]:
        """Each as a day of its own."""
        fleet, length = self.fleet, self.fleet.length
        if not fleet.parts:
            return [self]
        values = np.split(self.x, np.cumsum([len(part.period) for part in fleet.parts]))
        certain = np.ones((1, length))
        return [
            Candidate(
                part.problems[0],
                replace(part, expectation=Expectation(certain, part.expectation.constant)),
                values[number],
                self.points[number * length : (number + 1) * length],
            )
            for number, part in enumerate(fleet.parts)
        ]

    @cached_property
    def _running_costs(self) -> Array:
        """By period."""
        form, x = self.fleet.form, self.x.copy()
        x[self.fleet.moves] = 0.0
        return np.bincount(self.fleet.period, (form.cost + form.square * x) * x) + [at.cost for at in self.points]

    @cached_property
    def running_cost(self) -> float:
        """Without the moves of the controls."""
        return self.fleet.expectation.of(self._running_costs)

    @cached_property
    def cost(self) -> float:
        fleet, controls = self.fleet, self.problem.controls
        settings = fleet.by_scenario(self.x[fleet.settings] / self._per_unit).swapaxes(0, 1)
        moves = np.hstack([each.controls.moves(own) for each, own in zip(fleet.problems, settings, strict=True)])
        return fleet.expectation.of(self._running_costs + controls.move_cost @ moves / self.problem.dollars)

    @property
    def travel(self) -> float:
        """How far the controls move over the horizon, each in multiples of its range.

        An early move counts a trace more than a late one.
        """
        fleet, controls = self.fleet, self.problem.controls
        moves = np.abs(self.x[fleet.settings] - fleet.settings_before(self.x)) / self._per_unit
        way = fleet.by_scenario(moves).sum(axis=1) @ np.linspace(1 + 1e-6, 1, fleet.length)
        return float((way / (controls.most - controls.least).clip(min=1e-9)).sum())

    def is_better_than(self, other: "Candidate | None") -> bool:
        """It is cheaper or, where the solvers cannot tell the costs apart, its controls move less."""
        if other is None:
            return True
        noise = NOISE * (abs(other.cost) + self.fleet.typical_price)
        return self.travel < other.travel if abs(self.cost - other.cost) < noise else self.cost < other.cost

    @property
    def _per_unit(self) -> Array:
        """A column, with the factor from each control's unit in the input to the model's."""
        return per_unit(self.problem)[: len(self.fleet.settings), None]

    def intact_states(self) -> list[PreContingency]:
        """Of every period."""
        states = (
            state for each in self.by_scenario() for state in pre_contingency_states(each.problem, each.schedule())
        )
        return [replace(state, period=period) for period, state in enumerate(states)]

    def schedule(self) -> Schedule:
        """For a candidate of one scenario."""
        fleet, problem = self.fleet, self.problem
        schedule = schedule_of(problem, fleet, self.x, self.points, range(problem.periods))
        base_mva, reserves = problem.base_mva, problem.reserves
        held = [each.at(self.x) * base_mva for each in fleet.reserves.by_product]
        schedule.gen.update({reserve_key(each.name): mw for each, mw in zip(reserves.products, held, strict=True)})
        if len(problem.storage.unit):
            schedule.gen.update(self._stores(held))
        prices = np.array([point.row_prices for point in self.points]).T * problem.dollars
        of_reserves, of_constraints = np.split(prices, [len(reserves.requirements)])
        if problem.constraints:
            schedule.constraint["price"] = self._constraint_prices(of_constraints)
        if not reserves.products:
            return schedule
        table = {
            "required_mw": np.array([each.mw for each in reserves.requirements]),
            "provided_mw": np.array(
                [held[each.product][each.units].sum(axis=0) for each in reserves.requirements]
            ),
            "price": of_reserves / (base_mva * problem.inputs.period_hours),
        }
        return replace(schedule, reserve=table)

    def _stores(self, reserves_mw: list[Array]) -> dict[str, Array]:
        """The arrays that they add to the gen table."""
        problem, store = self.problem, self.problem.storage
        level_mwh, spill_mw = np.zeros((2, *self.fleet.on.shape))
        level_mwh[store.unit] = self.fleet.level.at(self.x) * problem.base_mva
        if not len(store.spilling):
            return {"energy_mwh": level_mwh}
        spill_mw[store.unit] = self.fleet.spill.at(self.x) * problem.base_mva
        downward = [mw for mw, each in zip(reserves_mw, problem.reserves.products, strict=True) if not each.up]
        downward_mw = np.sum([0 * spill_mw, *downward], axis=0)
        level_mwh[store.unit], spill_mw[store.unit] = with_late_spill(
            problem, level_mwh[store.unit], spill_mw[store.unit], downward_mw[store.unit]
        )
        return {"energy_mwh": level_mwh, "spill_mw": spill_mw}

    def _constraint_prices(self, multipliers: Array) -> Array:
        """Periods that were dispatched apart put different prices on their span. Their median stands for all."""
        constraints, form = self.problem.constraints, self.fleet.form
        prices = np.abs(multipliers) / dollars_per_row(self.problem)[:, None]
        for row in np.flatnonzero(constraints.over != "period"):
            for span in np.unique(constraints.span[row]):
                own = constraints.span[row] == span
                prices[row, own] = (
                    np.median(prices[row, own & (prices[row] > 0)]) if prices[row, own].any() else 0.0
                )
        rows = self.fleet.constraints.rows
        value = form.matrix.times(self.x)[rows]
        prices[np.minimum(value - form.row_lower[rows], form.row_upper[rows] - value) > SLACK_PU] = 0.0
        # Nothing but its excess holds up a priced constraint on statuses, and no task need have that.
        is_broken = self.fleet.constraints.beyond.at(self.x).max(axis=0)[constraints.span] > SLACK_PU
        return np.where(is_broken & np.isfinite(constraints.price)[:, None], constraints.price[:, None], prices)
