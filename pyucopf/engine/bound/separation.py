"""Gathers cuts on the master's continuous relaxation, where a round is cheap."""

from collections.abc import Iterator

import numpy as np

from ...algebra.form import Solution, Status
from ...data.arrays import Array
from ...model.fleet import Fleet
from ..engine import Engine
from ..hours import Bounds, Hours

ROUNDS = 25
PULL = 0.1  # the share of the typical price that moving a unit through its whole range, or switching it, costs


def seed(engine: Engine, hours: Hours) -> None:
    """The first cuts, from each period's own cheapest dispatch with every unit partly on."""
    form, periods = engine.fleet.form, range(engine.master.periods)
    engine.relaxed([hours.probe(t, (form.lower, form.upper), form.cost, form.square) for t in periods])


def separate(engine: Engine, tolerance: float, bounds: Bounds | None = None) -> Iterator[Solution]:
    """Add cuts until the relaxation misses the networks by less than ``tolerance``, as a share of its cost.

    Each period is solved at the prices that the master puts on its links to other periods, with a pull
    toward the master's point. Its cut is then violated unless that point suits the network.
    Yields the master's solution before each round and after the last.
    """
    fleet, master, hours = engine.fleet, engine.master, engine.hours
    pull, limits = _pull(fleet), bounds or (fleet.form.lower, fleet.form.upper)
    values, missed = list[float](), np.inf
    solution = master.relax(np.inf, bounds)
    allowed = tolerance * max(abs(solution.bound), 1.0) if solution.status is Status.SOLVED else np.inf
    while True:
        solution = master.relax(0.2 * allowed / master.periods, bounds)
        values.append(solution.bound)
        yield solution
        stalled = len(values) > 3 and values[-1] - values[-4] < allowed
        if solution.status is not Status.SOLVED or missed < allowed or stalled or len(values) > ROUNDS:
            return
        solution = master.relax(np.inf, bounds)  # the caller may have added rows meanwhile
        if solution.status is Status.SOLVED:
            cost = master.priced_costs(solution, hours.linking) - 2 * pull * solution.x[: master.size]
            outcomes = engine.relaxed([hours.probe(t, limits, cost, pull) for t in range(master.periods)])
            placed = [(cut, period) for period, outcome in enumerate(outcomes) for cut in outcome.cuts]
            shortfalls = master.shortfalls([cut for cut, _ in placed], solution.x) if placed else np.zeros((0, 0))
            missed = sum(max(shortfalls[k, period], 0.0) for k, (_, period) in enumerate(placed))


def _pull(fleet: Fleet) -> Array:
    size = np.maximum(fleet.form.upper[fleet.p] - fleet.form.lower[fleet.p], 1e-3)
    reactive_size = 0.1 * np.ptp(fleet.q_range, axis=0).clip(max=10)[:, None]
    pull = fleet.form.square.copy()
    pull[fleet.p] += PULL * fleet.typical_price / size
    pull[fleet.on] = PULL * fleet.typical_price * np.maximum(size, reactive_size)
    return pull
