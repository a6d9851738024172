"""Gathers cuts on the master's continuous relaxation, where a round is cheap."""

from collections.abc import Sequence

import numpy as np

from ...algebra.form import Status
from ...data.arrays import Array
from ...model.fleet import Fleet
from ..candidate import Candidate
from ..day import Day
from ..news import Proof, Solved, Step
from ..periods.hours import Bounds, Hours
from ..periods.relaxed import Tightness
from ..periods.tasks import placed_cuts
from ..unit_program import Fractional
from .master import Master
from .outages import learn_from_outages

BEFORE_A_SCHEDULE = 0.3  # the share of the time that the rounds may take while there is none
PULL = 0.1  # the share of the typical price that moving a unit through its whole range, or switching it, costs


def first_cuts(day: Day, hours: Hours, tightness: Sequence[Tightness] = ()) -> Solved:
    """From each period's own cheapest dispatch, with every unit partly on."""
    tasks = hours.partly_on(hours.widest)
    return Solved(tasks, day.relaxed(tasks, tightness))


def cuts_at(
    day: Day, point: Fractional, tightness: Sequence[Tightness], bounds: Bounds | None = None, pull: float = PULL
) -> Solved:
    """Solve each period at the prices that ``point`` puts on its links to the others, and with a pull toward it.

    Each cut is then violated, unless the point suits the network.
    """
    square, form = _pull(day.fleet, pull), day.fleet.form
    cost = point.costs - 2 * square * point.x[: len(square)]
    tasks = [day.hours.probe(t, bounds or (form.lower, form.upper), cost, square) for t in range(day.periods)]
    return Solved(tasks, day.relaxed(tasks, tightness))


def separate(
    day: Day,
    master: Master,
    tightness: Sequence[Tightness],
    tolerance: float,
    rounds: int,
    bounds: Bounds | None = None,
    near: Candidate | None = None,
) -> Step[Fractional | None]:
    """Add cuts until the master misses the networks by less than ``tolerance``, as a share of its cost.

    Returns the master's last solution. Within ``bounds`` on the commitment, nothing is proved of the day.
    Outages are relaxed so as to be tightest ``near`` a schedule.
    """
    values, missed, late = list[float](), np.inf, day.clock.deadline(BEFORE_A_SCHEDULE)
    solution = master.relax(np.inf, bounds)
    allowed = tolerance * max(abs(solution.bound), 1.0) if solution.status is Status.SOLVED else np.inf
    while True:
        solution = master.relax(0.2 * allowed / day.periods, bounds)
        point = master.continuous.fractional(solution) if solution.status is Status.SOLVED else None
        if bounds is None:
            yield Proof(np.inf if solution.status is Status.INFEASIBLE else solution.bound)
        values.append(solution.bound)
        back = 1 if day.ac_first else 3  # there a round is dear, and the first was near the optimum
        stalled = len(values) > back and values[-1] - values[-1 - back] < allowed
        if (
            point is None
            or missed < allowed
            or stalled
            or len(values) > rounds
            or (not day.clock.has_answer and late())
        ):
            return point
        yield (solved := cuts_at(day, point, tightness, bounds))
        placed = placed_cuts(solved.tasks, solved.outcomes)
        shortfalls = (
            master.units.algebra.shortfalls([cut for cut, _ in placed], point.x) if placed else np.zeros((0, 0))
        )
        missed = sum(max(shortfalls[k, period], 0.0) for k, (_, period) in enumerate(placed))
        missed = np.inf if learn_from_outages(day, point.x, near) else missed


def _pull(fleet: Fleet, share: float) -> Array:
    size = np.maximum(fleet.form.upper[fleet.p] - fleet.form.lower[fleet.p], 1e-3)
    reactive_size = 0.1 * np.ptp(fleet.q_range, axis=0).clip(max=10)[:, None]
    pull = fleet.form.square.copy()
    pull[fleet.p] += share * fleet.typical_price / size
    pull[fleet.on] = share * fleet.typical_price * np.maximum(size, reactive_size)
    return pull
