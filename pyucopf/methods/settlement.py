"""What follows from a schedule and its prices: costs, emissions, curtailment, and who pays and earns what."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.constraint_values import span_values
from ..data.market import curtailed_mw, load_payments
from ..data.problem import Problem
from ..data.result import Result
from ..data.schedule import Schedule, reserve_key
from ..engine.scenario_results import with_scenarios
from ..verify.cost import costs_by_kind, emissions_t, unit_costs
from .price_parts import price_parts


def settled(result: Result) -> Result:
    """With those figures in its tables, and with the sums in its ``details``."""
    problem, ac = result.problem, result.method != "dc"
    if result.schedule is None:
        return result
    if result.scenarios:
        return with_scenarios(result, [settled(each) for each in result.scenarios.values()])
    schedule = with_own_figures(problem, result.schedule, ac)
    costs = {kind: each.sum(axis=0) for kind, each in costs_by_kind(problem, schedule, ac).items()}
    sums = {"costs": {kind: each for kind, each in costs.items() if each.any() or kind == "running"}}
    if "lmp_p" in schedule.bus:
        schedule = _with_price_parts(problem, schedule, ac)
        revenue, cost = _revenue(problem, schedule), schedule.gen["cost"].sum(axis=1)
        earned = revenue.sum(axis=1)
        sums["settlement"] = {"revenue": earned, "cost": cost, "make_whole": np.maximum(cost - earned, 0)}
        sums["payments"] = {
            "load": load_payments(problem, schedule).sum(axis=0),
            "units": revenue.sum(axis=0),
            "congestion_rent": schedule.branch["rent"].sum(axis=0) + schedule.dcline["rent"].sum(axis=0),
        }
    details = {key: {name: each.tolist() for name, each in own.items()} for key, own in sums.items()}
    return replace(result, schedule=schedule, details=result.details | details)


def with_own_figures(problem: Problem, schedule: Schedule, ac: bool) -> Schedule:
    """Those that need no prices."""
    of_units = {
        "cost": unit_costs(problem, schedule, ac),
        "curtailed_mw": curtailed_mw(problem, schedule),
        "co2_t": emissions_t(problem, schedule),
    }
    values = {"value": span_values(problem, schedule)[problem.constraints.span]} if problem.constraints else {}
    return replace(schedule, gen=schedule.gen | of_units, constraint=values | schedule.constraint | values)


def _with_price_parts(problem: Problem, schedule: Schedule, ac: bool) -> Schedule:
    """A rent is what a line's power is worth where it leaves, less where it enters.

    For a branch that goes by the congestion parts, so that its marginal losses do not count.
    """
    bus = schedule.bus if "lmp_energy" in schedule.bus else schedule.bus | price_parts(problem, schedule, ac)
    branches, lines, hours = problem.branches, problem.dclines, problem.inputs.period_hours
    branch, dcline, congestion, lmp = schedule.branch, schedule.dcline, bus["lmp_congestion"], bus["lmp_p"]
    of_branches = -branch["pt_mw"] * congestion[branches.to_bus] - branch["pf_mw"] * congestion[branches.from_bus]
    of_lines = dcline["pt_mw"] * lmp[lines.to_bus] - dcline["pf_mw"] * lmp[lines.from_bus]
    return replace(
        schedule,
        bus=bus,
        branch=branch | {"rent": of_branches * hours + 0.0},
        dcline=dcline | {"rent": of_lines * hours + 0.0},
    )


def _revenue(problem: Problem, schedule: Schedule) -> Array:
    """Dollars by unit and period, at the nodal and the reserve prices."""
    gen, bus, reserves = schedule.gen, problem.units.bus, problem.reserves
    per_hour = gen["pg_mw"] * schedule.bus["lmp_p"][bus] + gen["qg_mvar"] * schedule.bus["lmp_q"][bus]
    for k, each in enumerate(reserves.requirements):
        held_mw = gen[reserve_key(reserves.products[each.product].name)]
        per_hour += held_mw * each.units[:, None] * schedule.reserve["price"][k]
    return per_hour * problem.inputs.period_hours
