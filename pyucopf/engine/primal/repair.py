"""Tries a commitment, and repairs it while it fails in some periods."""

import logging
from collections.abc import Sequence

import numpy as np

from ...data.arrays import Array
from ...subproblem.horizon import Bounds
from ..candidate import Candidate
from ..events import Stage, Step
from ..plugin import Budget
from .dispatch import Dispatch, Guidance
from .nearest import nearest_commitment
from .side import Attempt, Primal
from .stepping import Stepping
from .switching import Switches, needed_switches, with_lighter_periods

log = logging.getLogger("pyucopf.solve")

FAR = 0.05  # the share by which an incumbent is then dearer than the commitment promises to be
ROUGH = 0.01  # the tolerance of the plainest schedule, as a better one will follow


def attempt(
    side: Primal,
    x: Array,
    guidance: Guidance = Guidance.FITTING,
    base: Candidate | None = None,
    stale: Sequence[int] = (),
) -> Step[Attempt]:
    """Dispatch a commitment. One that failed and comes up again is ruled out, as the cuts have not done so.

    Periods that are as in the ``base``, or on a large grid as in the best schedule, stay as they are there unless
    they are ``stale``.
    """
    day = side.day
    key = side.day.fleet.commitment_key(x)
    if known := side.tried.get(key):
        if known.candidate is None and known.least_cost < side.cost:
            side.surrogate.exclude(x, np.flatnonzero(day.fleet.form.integer))
            for period in known.failing:
                side.surrogate.exclude(x, day.fleet.on[:, period])
        return known
    is_large = not day.is_small_grid
    tolerance = 0.15 * max(day.precision, min(side.state.gap or 1.0, 0.05)) if is_large else 0.05 * day.precision
    tolerance = ROUGH if guidance is Guidance.NONE else tolerance
    base = base or (side.best if is_large else None)
    found = yield from Dispatch(side, x, tolerance, base, stale).steps(guidance)
    if found.candidate and len(day.fleet.stepped):
        found = yield from on_steps(side, found.candidate, tolerance)
    side.tried[key] = found
    log.debug("It costs %.1f or more. Failing periods: %s.", found.least_cost, found.failing)
    return found


def on_steps(side: Primal, free: Candidate, tolerance: float) -> Step[Attempt]:
    """Put the controls of a dispatch with continuous settings on their steps, and offer the schedule."""
    if free.running_cost >= side.cost:
        return Attempt(free.x, least_cost=free.running_cost)
    stepping = Stepping(side, free)
    if found := (yield from stepping.best(tolerance)):
        yield from side.offer(found)
        return Attempt(found.x, found, found.cost)
    # The periods that fail may need their neighbours to give way.
    return (yield from Dispatch(side, free.x, tolerance, settings=stepping.settings).steps())


def confirm(side: Primal) -> Step[None]:
    """Try every outage on the provisional schedule, and dispatch anew where one fails, until it is the incumbent.

    It is dropped if that fails, or costs too much.
    """
    for left in reversed(range(side.day.parameters.repairs)):
        if not (found := side.provisional) or (yield from side.screened(found)) or not left:
            return
        assert side.security
        base = found.candidate
        side.tried.pop(side.day.fleet.commitment_key(base.x), None)
        if stale := side.security.failing_periods(base.intact_states()):
            yield Stage("Dispatching anew where outages fail")
            yield from attempt(side, base.x, base=base, stale=stale)


def pursue(side: Primal, x: Array, budget: Budget, first: Sequence[Bounds | None] = ()) -> Step[None]:
    """Try a commitment, and repair it while it fails.

    The ``first`` repairs choose anew within these bounds. Later ones switch units, which is sure but dear. While
    the incumbent is far off, they leave the rest of the commitment as it is, and on a large grid they come first.
    """
    day, fleet = side.day, side.day.fleet
    promised = fleet.objective(x)
    is_far = not (day.is_small or fleet.has_memory) and side.cost - promised > FAR * abs(promised)
    off = Switches.none(fleet).off
    for repairs in range(day.parameters.repairs):
        tried = yield from attempt(side, x)
        if tried.candidate or tried.least_cost >= side.cost or side.clock.expired:
            return
        yield Stage("Repairing a commitment")
        is_hasty = is_far and (day.is_large_grid or repairs > len(first))
        needed = Switches.none(fleet)
        if tried.failing and (is_hasty or repairs > len(first)):
            needed = yield from needed_switches(side, x, tried.failing, side.barred if is_hasty else off)
        switches = needed.after(Switches((x[fleet.on] > 0.5) & ~off, off))
        off = switches.off
        if is_hasty:
            side.barred |= with_lighter_periods(day, needed.off)
        if is_hasty and (needed.on | needed.off).any():
            bounds = Switches(needed.on, side.barred).within(fleet, day.horizon.widest)
            repaired = nearest_commitment(day, switches.on, bounds, tried.x, side.clock, budget)
        else:
            anew = () if is_hasty else first[repairs : repairs + 1]
            choices = [*anew, switches.within(fleet, day.horizon.widest)]
            if side.best is None or not side.surrogate.linearises:
                choices.append(None)
            repaired = side.rounded(choices, budget)
        if repaired is None:
            return
        x = repaired
