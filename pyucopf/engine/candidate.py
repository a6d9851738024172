"""A point of the whole model, which is a schedule if it passes the check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.schedule import Schedule, reserve_key
from ..model.fleet import Fleet
from ..subproblem.operating_point import OperatingPoint, schedule_of


@dataclass(frozen=True)
class Candidate:
    """The fleet's variables and every period's network: a schedule, if it passes the check."""

    problem: Problem
    fleet: Fleet
    x: Array
    points: Sequence[OperatingPoint]

    @cached_property
    def cost(self) -> float:
        return self.fleet.form.objective(self.x) + sum(point.cost for point in self.points)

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
