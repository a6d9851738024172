"""A point of the whole model, which is a schedule if it passes the check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from ..model.fleet import Fleet
from ..model.preventive import per_unit
from ..subproblem.operating_point import OperatingPoint, schedule_of

NOISE = 1e-7  # the share of a cost by which two solves of the same problem may differ


@dataclass(frozen=True)
class Candidate:
    """The fleet's variables and every period's network: a schedule, if it passes the check."""

    problem: Problem
    fleet: Fleet
    x: Array
    points: Sequence[OperatingPoint]

    @cached_property
    def running_cost(self) -> float:
        """Without the moves of the controls."""
        form, moves = self.fleet.form, self.fleet.moves.ravel()
        return form.objective(self.x) - form.cost[moves] @ self.x[moves] + sum(point.cost for point in self.points)

    @cached_property
    def cost(self) -> float:
        controls = self.problem.controls
        return float(
            self.running_cost
            + controls.move_cost @ controls.moves(self._settings).sum(axis=1) / self.problem.dollars
        )

    @property
    def travel(self) -> float:
        """How far the controls move over the horizon, each in multiples of its range.

        An early move counts a trace more than a late one.
        """
        controls = self.problem.controls
        moves = np.abs(np.diff(self._settings, axis=1, prepend=controls.initial[:, None]))
        way = moves @ np.linspace(1 + 1e-6, 1, moves.shape[1])
        return float((way / (controls.most - controls.least).clip(min=1e-9)).sum())

    def is_better_than(self, other: "Candidate | None") -> bool:
        """It is cheaper or, where the solvers cannot tell the costs apart, its controls move less."""
        if other is None:
            return True
        noise = NOISE * (abs(other.cost) + self.fleet.typical_price)
        return self.travel < other.travel if abs(self.cost - other.cost) < noise else self.cost < other.cost

    @property
    def _settings(self) -> Array:
        """By control and period, in the units of the input."""
        return self.x[self.fleet.settings] / per_unit(self.problem)[: len(self.fleet.settings), None]

    def schedule(self) -> Schedule:
        fleet, problem = self.fleet, self.problem
        schedule = schedule_of(problem, fleet, self.x, self.points, range(problem.periods))
        base_mva = problem.base_mva
        if len(problem.storage.unit):
            schedule.gen["energy_mwh"] = np.zeros(fleet.on.shape)
            schedule.gen["energy_mwh"][problem.storage.unit] = fleet.level.at(self.x) * base_mva
        reserves = problem.reserves
        held = [each.at(self.x) * base_mva for each in fleet.reserves.by_product]
        if not reserves.products:
            return schedule
        schedule.gen.update({reserve_key(each.name): mw for each, mw in zip(reserves.products, held, strict=True)})
        prices = np.array([point.reserve_prices for point in self.points]).T
        table = {
            "required_mw": np.array([each.mw for each in reserves.requirements]),
            "provided_mw": np.array(
                [held[each.product][each.units].sum(axis=0) for each in reserves.requirements]
            ),
            "price": prices * problem.dollars / (base_mva * problem.inputs.period_hours),
        }
        return replace(schedule, reserve=table)
