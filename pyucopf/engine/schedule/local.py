"""Some periods over the AC equations themselves, solved to a local optimum."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...algebra.form import Form, Solution, Status
from ...data.arrays import Array
from ...data.columns import Bus
from ...model.coupling import couple
from ...model.exact_network import ExactNetwork
from ...solvers.clock import Clock
from ..cuts import regions, tangent_cut, with_margin
from ..periods.grid import SMALL_GRID, Grid
from ..periods.one_way import solve_one_way
from ..periods.tasks import NO_SHORTFALL_PU, Outcome, Task
from ..periods.watching import Watch
from .starts import Start

SHORTFALL_PRICE = 100.0  # times the typical price. A shortfall that remains is tried again at its square
SLIGHT = 1e-4  # of the demand


def solve_local(grid: Grid, task: Task, watched: Array | None, clock: Clock, start: Start | None) -> Outcome:
    """The cheapest dispatch or, if none is found, the nearest miss. Either gives a cut, which is a guess.

    Each bus with a unit may draw on a costly slack, so that the solver always has a point to move from.
    """
    networks, problem = [grid.exact(topology) for topology in task.topologies], grid.problem
    has_unit = np.isin(np.arange(len(problem.buses.number)), problem.units.bus[problem.units.usable])
    coupled = couple(task.units, task.injection, networks, elastic=np.tile(has_unit, 2 * len(networks)))
    watch, dearest = Watch(networks, watched), np.abs(task.units.cost[task.injection.entries.col]).max(initial=0)
    penalty = max(SHORTFALL_PRICE * grid.price, 3 * dearest, 5 * task.slack_price)

    def solve(price: float, x: Array, close: bool) -> Solution:
        def local(form: Form, x: Array) -> Solution:
            return watch.solve(coupled, form, lambda part: grid.local_solver.solve(part, x, clock, not close))

        cost = coupled.form.cost.copy()
        cost[coupled.shortfall] = price
        return solve_one_way(local, coupled, networks, replace(coupled.form, cost=cost), x)

    def short(solution: Solution) -> bool:
        return bool(solution.x[coupled.shortfall].max(initial=0) > NO_SHORTFALL_PU)

    for x, close in _starts(task, networks, start):
        solution = solve(penalty, np.pad(x, (0, len(coupled.form.cost) - len(x))), close)
        if solution.status in (Status.SOLVED, Status.STOPPED):
            break
    if solution.status is not Status.SOLVED:
        return Outcome(Status.STOPPED if solution.status is Status.STOPPED else Status.FAILED)
    # On a large grid a second solve is dear, and a large shortfall at this price is as good as final.
    slight = SLIGHT * np.abs(task.injection.constant).sum() if len(has_unit) > SMALL_GRID else np.inf
    worth_it = short(solution) and solution.x[coupled.shortfall].sum() < slight
    if worth_it and (firmer := solve(SHORTFALL_PRICE * penalty, solution.x, False)).status is Status.SOLVED:
        solution, penalty = firmer, SHORTFALL_PRICE * penalty

    status = Status.INFEASIBLE if short(solution) else Status.SOLVED
    outcome = Outcome.of(status, task, coupled, networks, solution)
    cuts, regional = [], []
    for network, point, columns in zip(networks, outcome.points, coupled.columns, strict=True):
        x, prices = solution.x[columns], point.prices * grid.price / penalty
        if outcome.solved:
            cuts.append(tangent_cut(network, point.prices, 1.0, x))
            continue
        cut = tangent_cut(network, prices, 0.0, x)
        cuts.append(with_margin(cut, outcome.shortfall_pu / len(networks), grid.price))
        if len(networks) == 1:
            missing = outcome.missing_pu
            for part in regions(network.layout, prices, missing):
                regional.append(
                    with_margin(tangent_cut(network, part, 0.0, x), part @ missing / grid.price, grid.price)
                )
    points = tuple(replace(point, step="nonconvex") for point in outcome.points)
    return replace(outcome, points=points, cuts=tuple(cuts), regional_cuts=tuple(regional), near_limits=watch.near)


def _starts(task: Task, networks: list[ExactNetwork], given: Start | None) -> Iterator[tuple[Array, bool]]:
    """The start given, an idle grid, and the voltages in the case. With each, whether it is close."""
    if given is not None:
        parts = (each.point(at.vm, at.va, at.of_links) for each, at in zip(networks, given.points, strict=True))
        yield np.concatenate([given.x, *parts]), given.close
    middle = np.nan_to_num([task.units.lower, task.units.upper], posinf=0.0, neginf=0.0).mean(axis=0)
    yield np.concatenate([middle, *(each.point(*each.layout.idle_voltages) for each in networks)]), False
    bus = np.nan_to_num(networks[0].problem.inputs.case.table("bus"))
    stated = (each.point(bus[:, Bus.VM], np.deg2rad(bus[:, Bus.VA])) for each in networks)
    yield np.concatenate([middle, *stated]), True
