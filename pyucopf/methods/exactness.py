"""The periods of a rolling horizon whose prices miss what more demand would cost in another window."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.result import Result
from ..data.schedule import Schedule
from ..verify.findings import tolerance


def with_exactness(result: Result, edges: Sequence[int]) -> Result:
    """``edges`` are the periods at which the solve took the past as given."""
    problem, schedule = result.problem, result.schedule
    if schedule is None or "lmp_p" not in schedule.bus:
        return result
    group = np.cumsum(~_tied(problem, schedule))
    cut = np.isin(group, [group[period] for period in edges if period and group[period] == group[period - 1]])
    exact = ~cut & result.details.get("exact_prices", False)
    return replace(result, details=result.details | {"exact_prices": exact.tolist()})


def _tied(problem: Problem, schedule: Schedule) -> Array:
    """Whether a store, a budget, a ramp or its cost joins each period to the one before."""
    units = problem.units
    on = schedule.gen["on"] > 0
    step = np.diff(schedule.gen["pg_mw"])
    near = tolerance("ramp", problem.size_mva)
    binds = (step > units.ramp_up_mw[:, None] - near) | (-step > units.most_fall_mw[:, 1:] - near)
    binds |= (units.ramp_up_cost + units.ramp_down_cost + units.ramp_wear_cost > 0)[:, None]
    constraints = problem.constraints
    has_a_price = schedule.constraint.get("price", 0 * constraints.span) > 0
    shares_a_budget = np.isin(constraints.span, constraints.span[has_a_price])[:, 1:] & (
        np.diff(constraints.span) == 0
    )
    is_tied = (binds & on[:, 1:] & on[:, :-1]).any(axis=0) | shares_a_budget.any(axis=0)
    return np.r_[False, is_tied | bool(len(problem.storage.unit))]
