"""What each unit earns at the nodal and reserve prices, against what it spends."""

from dataclasses import replace

import numpy as np

from ..data.result import Result
from ..data.schedule import reserve_key
from ..verify.cost import unit_costs


def settled(result: Result) -> Result:
    """Add each unit's dollars over the horizon. A make-whole payment covers the cost that revenue does not."""
    problem, schedule = result.problem, result.schedule
    if schedule is None or "lmp_p" not in schedule.bus:
        return result
    gen, bus, reserves = schedule.gen, problem.units.bus, problem.reserves
    per_hour = gen["pg_mw"] * schedule.bus["lmp_p"][bus] + gen["qg_mvar"] * schedule.bus["lmp_q"][bus]
    for k, each in enumerate(reserves.requirements):
        held_mw = gen[reserve_key(reserves.products[each.product].name)]
        per_hour += held_mw * each.units[:, None] * schedule.reserve["price"][k]
    revenue = per_hour.sum(axis=1) * problem.inputs.period_hours
    cost = unit_costs(problem, schedule, ac=result.method != "dc").sum(axis=1)
    dollars = {"revenue": revenue, "cost": cost, "make_whole": np.maximum(cost - revenue, 0)}
    return replace(result, details=result.details | {"settlement": {k: v.tolist() for k, v in dollars.items()}})
