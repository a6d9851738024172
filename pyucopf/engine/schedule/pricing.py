"""The last step: periods that a binding limit ties together are dispatched as one, for their true prices.

A period solved on its own takes its neighbours as given. Where a ramp or a store binds, its multipliers then
miss what more demand would cost once the neighbours adapt.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ...algebra.form import Status
from ...data.arrays import Array
from ...model.ac_network import Physics
from ...model.coupling import couple
from ..engine import Engine
from ..hours import Bounds
from ..plan import Plan
from ..record import Record
from ..tasks import AT_BOUND, duals_at

LARGEST_BLOCK = 2500  # buses times periods; beyond it one solve takes longer than the whole search
PASSES = 4


def price(engine: Engine, record: Record) -> list[bool]:
    """Improve the best plan in place. Returns, for each period, whether its prices are those of the whole day."""
    assert record.plan is not None
    bounds = engine.hours.slicer.tightened(*engine.fleet.committed(record.plan.x))
    done: list[frozenset[int]] = []
    failed: set[frozenset[int]] = set()
    group = np.arange(engine.master.periods)
    for _ in range(PASSES):
        group = _groups(engine, record.plan.x, bounds, group)
        blocks = [frozenset(np.flatnonzero(group == label).tolist()) for label in np.unique(group)]
        pending = [block for block in blocks if block not in done and block not in failed]
        if not pending:
            break
        plan, solved = record.plan, []
        for block in pending:
            better = _solve_block(engine, plan, bounds, sorted(block))
            if better is None or better.cost > plan.cost + _tie(plan):
                failed.add(block)
            else:
                plan = better
                solved.append(block)
        if record.offer(plan, tie=np.inf):
            done += solved
        else:
            failed.update(solved)
    group = _groups(engine, record.plan.x, bounds, group)
    return [frozenset(np.flatnonzero(group == label).tolist()) in done for label in group]


def _tie(plan: Plan) -> float:
    return 5e-7 * abs(plan.cost) + 1e-3


def _groups(engine: Engine, x: Array, bounds: Bounds, earlier: Array) -> Array:
    """A label for each period, equal where a binding row or an earlier grouping joins them."""
    fleet, form, periods = engine.fleet, engine.fleet.form, len(earlier)
    value = form.matrix.times(x)
    binding = engine.hours.linking & (np.minimum(value - form.row_lower, form.row_upper - value) < AT_BOUND)
    joins = binding[form.matrix.row] & (bounds[0] < bounds[1])[form.matrix.col]
    hubs = np.r_[form.matrix.row[joins], len(form.kind) + earlier] + periods
    members = np.r_[fleet.period[form.matrix.col[joins]], np.arange(periods)]
    size = 2 * periods + len(form.kind)
    graph = sp.coo_array((np.ones(len(hubs)), (members, hubs)), shape=(size, size))
    return np.unique(connected_components(graph, directed=False)[1][:periods], return_inverse=True)[1]


def _solve_block(engine: Engine, plan: Plan, bounds: Bounds, periods: list[int]) -> Plan | None:
    fleet, x, states = engine.fleet, plan.x.copy(), list(plan.states)
    if len(periods) == 1 and not fleet.stored.any():
        task = engine.hours.dispatch(periods[0], bounds, (x, x))
        (outcome,) = engine.physical([task])
        if outcome.solved and outcome.state is not None:
            x[task.columns], states[task.period] = outcome.x, outcome.state
            if (alone := Plan(fleet, x, states)).cost <= plan.cost + _tie(plan):
                return alone
        x, states = plan.x.copy(), list(plan.states)  # that found a worse local optimum, so start from this one
    if len(periods) * len(engine.problem.buses.number) > LARGEST_BLOCK or engine.options.clock.expired:
        return None
    networks = [engine.network(engine.topology[period], Physics.EXACT) for period in periods]
    part, injection = engine.hours.block(periods, with_storage=True)
    coupled = couple(part.form(*bounds, x, x), injection, networks)
    starts = (network.start_from(states[period].x) for network, period in zip(networks, periods, strict=True))
    solution = engine.restorer.one_way(coupled, networks, coupled.form, np.concatenate([x[part.columns], *starts]))
    if solution.status is not Status.SOLVED:
        return None
    point = np.clip(solution.x, coupled.form.lower, coupled.form.upper)
    x[part.columns] = point[coupled.units]
    for k, period in enumerate(periods):
        states[period] = replace(
            states[period],
            network=networks[k],
            x=point[coupled.columns[k]],
            prices=coupled.prices(solution.dual)[k],
            reserve_prices=duals_at(solution.dual, part.positions(fleet.reserves.requirement_rows[:, period])),
        )
    return Plan(fleet, x, states)
