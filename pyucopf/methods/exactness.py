"""In which periods a price is the cost of a little more demand, and not merely one multiplier among many."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.result import Result
from ..data.schedule import Schedule
from ..model.network import topologies
from ..verify.findings import tolerance


def with_exactness(result: Result, edges: Sequence[int] = ()) -> Result:
    """``edges`` are the periods at which the solve took the past as given."""
    problem, schedule = result.problem, result.schedule
    if schedule is None or "lmp_p" not in schedule.bus:
        return result
    group = np.cumsum(~_tied(problem, schedule))
    cut = np.isin(group, [group[period] for period in edges if period and group[period] == group[period - 1]])
    exact = _has_margin(problem, schedule) & ~cut & result.details.get("exact_prices", True)
    return replace(result, details=result.details | {"exact_prices": exact.tolist()})


def _has_margin(problem: Problem, schedule: Schedule) -> Array:
    """Each live section needs something that can give both more and less at one price."""
    units, buses, mw = problem.units, problem.buses, schedule.gen["pg_mw"]
    near = tolerance("unit active limit", problem.size_mva) / 10
    free = (schedule.gen["on"] > 0) & (mw > units.pmin_mw + near) & (mw < units.pmax_mw - near)
    owner, kink_mw = units.cost.kinks()
    np.logical_and.at(free, owner, np.abs(mw[owner] - kink_mw[:, None]) > near)
    marginal = np.broadcast_to(schedule.bus.get("shed_mw", 0.0) > near, buses.pd_mw.shape).copy()
    np.logical_or.at(marginal, units.bus, free)
    first, exact = topologies(problem), np.ones(problem.periods, dtype=bool)
    for period in np.unique(first):
        section = problem.joins.sections(period)
        priced = np.zeros((section.max() + 1, np.count_nonzero(first == period)), dtype=bool)
        np.logical_or.at(priced, section, marginal[:, first == period])
        exact[first == period] = priced[section[buses.energised[:, period]]].all(axis=0)
    return exact


def _tied(problem: Problem, schedule: Schedule) -> Array:
    """Whether a store, a ramp or its cost joins each period to the one before."""
    units, on = problem.units, schedule.gen["on"] > 0
    step, near = np.diff(schedule.gen["pg_mw"]), tolerance("ramp", problem.size_mva)
    binds = (step > units.ramp_up_mw[:, None] - near) | (-step > units.ramp_down_mw[:, None] - near)
    binds |= (units.ramp_up_cost + units.ramp_down_cost + units.ramp_wear_cost > 0)[:, None]
    return np.r_[False, (binds & on[:, 1:] & on[:, :-1]).any(axis=0) | bool(len(problem.storage.unit))]
