"""Gathers cuts on the master's continuous relaxation, where a round is cheap."""

from collections.abc import Callable

import numpy as np

from ..algebra.form import Solution, Status
from ..data.arrays import Array
from .engine import Engine
from .hours import Bounds

ROUNDS = 25
OUTPUT_PULL = 0.01  # the share of the typical price that moving a unit through its whole range costs
STATUS_PULL = 0.2  # the same for switching it


def seed(engine: Engine) -> None:
    """The first cuts, from each period's own cheapest dispatch with every unit partly on."""
    form = engine.fleet.form
    periods = range(len(engine.topology))
    engine.relaxed([engine.hours.probe(t, (form.lower, form.upper), form.cost, form.square) for t in periods])


def separate(
    engine: Engine, tolerance: float, report: Callable[[Solution], bool], bounds: Bounds | None = None
) -> Solution:
    """Add cuts until the relaxation misses the networks by less than ``tolerance``, as a share of its cost.

    Each period is solved at the prices that the master puts on its links to other periods, with a pull
    toward the master's point. Its cut is then violated unless that point suits the network.
    ``report`` sees each solution of the master, and returns whether to stop.
    """
    fleet, master, hours = engine.fleet, engine.master, engine.hours
    size = np.maximum(fleet.form.upper[fleet.p] - fleet.form.lower[fleet.p], 1e-3)
    pull = fleet.form.square.copy()
    pull[fleet.p] += OUTPUT_PULL * fleet.typical_price / size
    pull[fleet.on] = (
        STATUS_PULL
        * fleet.typical_price
        * np.maximum(size, 0.1 * np.ptp(fleet.q_range, axis=0).clip(max=10)[:, None])
    )
    periods, values = len(engine.topology), list[float]()
    solution = master.relax(np.inf, bounds)
    while solution.status is Status.SOLVED:
        allowed = tolerance * max(abs(solution.bound), 1.0)
        solution = master.relax(0.2 * allowed / periods, bounds)
        values.append(solution.bound)
        stalled = len(values) > 3 and values[-1] - values[-4] < allowed
        if solution.status is not Status.SOLVED or report(solution) or stalled or len(values) > ROUNDS:
            break
        cost = master.priced_costs(solution, hours.linking) - 2 * pull * solution.x[: master.size]
        limits = bounds or (fleet.form.lower, fleet.form.upper)
        outcomes = engine.relaxed([hours.probe(period, limits, cost, pull) for period in range(periods)])
        missed: Array = np.zeros(periods)
        for period, outcome in enumerate(outcomes):
            if outcome.cuts:
                missed[period] = master.shortfalls(list(outcome.cuts), solution.x)[:, period].max()
        if missed.clip(min=0).sum() < allowed:
            solution = master.relax(0.2 * allowed / periods, bounds)
            if solution.status is Status.SOLVED:
                report(solution)
            break
    return solution
