"""Bounds on the fleet's variables that leave a search small enough to finish."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...data.arrays import Array
from ...model.fleet import Fleet
from ...subproblem.horizon import Bounds
from ..parameters import Parameters

INTEGRAL = 1e-6  # a status this near to 0 or 1 counts as that
WINDOW = 6  # periods


def is_fractional(on: Array) -> Array:
    return np.abs(on - np.round(on)) > INTEGRAL


def differing(fleet: Fleet, x: Array, fractional: Array) -> Array:
    """By unit and period, whether the two points differ in the status."""
    return np.abs(x[fleet.on] - fractional[fleet.on]) > INTEGRAL


def status_bounds(fleet: Fleet, bounds: Bounds) -> Bounds:
    """By unit and period. A shared status keeps within its bounds in every scenario."""
    return fleet.tied(bounds[0][fleet.on]), -fleet.tied(-bounds[1][fleet.on])


def at_least(fleet: Fleet, bounds: Bounds, on: Array) -> Bounds:
    lower = bounds[0].copy()
    lower[fleet.on] = np.clip(on, lower[fleet.on], bounds[1][fleet.on])
    return lower, bounds[1]


def with_statuses(fleet: Fleet, on: Array, free: Array | bool = False) -> Bounds:
    """With these statuses, by unit and period, but for those that are marked ``free``."""
    lower, upper = fleet.form.lower.copy(), fleet.form.upper.copy()
    free = fleet.tied(np.broadcast_to(free, on.shape))
    lower[fleet.on] = np.where(free, lower[fleet.on], np.round(on))
    upper[fleet.on] = np.where(free, upper[fleet.on], np.round(on))
    return lower, upper


def rounding(fleet: Fleet, fractional: Array, bounds: Bounds | None) -> Iterator[Bounds]:
    """What is integral stays as it is. Then, in turn, only what is on does, and nothing does."""
    x = fractional[: len(fleet.period)]
    integer = fleet.form.integer
    least, most = bounds or (fleet.form.lower, fleet.form.upper)
    lower = np.where(integer, np.floor(x + INTEGRAL), least)
    upper = np.where(integer, np.ceil(x - INTEGRAL), most)
    yield from ((lower, upper), (lower, most), (least, most))


def around(fleet: Fleet, x: Array, fractional: Array, most: int) -> Bounds:
    """Free where the two differ, and the periods around that, up to the ``most`` statuses."""
    free = differing(fleet, x, fractional)
    for _ in range(fleet.length):
        if fleet.count(wider := _widened(fleet, free)) > most:
            break
        free = wider
    return with_statuses(fleet, x[fleet.on], free)


def during(fleet: Fleet, x: Array, periods: Sequence[int]) -> Bounds:
    """Every unit is free in these periods, and for two on either side."""
    window = _widened(fleet, _widened(fleet, np.isin(np.arange(fleet.on.shape[1]), periods)))
    return with_statuses(fleet, x[fleet.on], window)


def disagreeing(fleet: Fleet, bounds: Bounds, x: Array, fractional: Array) -> Bounds:
    """The bounds, with each status held unless the two points differ in it or next to it."""
    held = fleet.on[~_widened(fleet, differing(fleet, x, fractional))]
    lower, upper = bounds[0].copy(), bounds[1].copy()
    lower[held] = upper[held] = np.round(x[held])
    return lower, upper


def beside(fleet: Fleet, marks: Array, beyond: bool = False) -> tuple[Array, Array]:
    """The marks of the period before each, and of the one after. Outside the horizon they are ``beyond``."""
    own = fleet.by_scenario(marks)
    padded = np.pad(own, [(0, 0)] * (own.ndim - 1) + [(1, 1)], constant_values=beyond)
    return padded[..., :-2].reshape(marks.shape), padded[..., 2:].reshape(marks.shape)


def _widened(fleet: Fleet, marks: Array) -> Array:
    before, after = beside(fleet, marks)
    return before | marks | after


class Neighbourhoods:
    """Drawn at random from a fixed seed: by turns a few periods, and a few units for the whole horizon."""

    def __init__(self, fleet: Fleet, parameters: Parameters) -> None:
        self._freed, self._in_doubt = parameters.freed_statuses, parameters.doubtful_statuses
        self._fleet = fleet
        self._random = np.random.default_rng(0)
        self._drawn = 0
        self._size = [float(self._freed)] * 2

    def draw(self, x: Array, fractional: Array) -> Bounds:
        """Units that switch, or that are not the same in ``fractional``, are the most likely to be freed."""
        fleet = self._fleet
        on = x[self._fleet.on] > 0.5
        self._drawn += 1
        periods, hour = fleet.length, np.arange(on.shape[1]) % fleet.length
        switches = np.diff(on, prepend=on[:, :1]) & (hour > 0)
        doubtful = _widened(fleet, (np.abs(on - fractional[fleet.on]) > INTEGRAL) | switches)
        span = periods if self._drawn % 2 else min(WINDOW + int(self._random.integers(WINDOW)), periods)
        first = np.clip(self._random.integers(-span // 2, periods - span // 2), 0, periods - span)
        window = (hour >= first) & (hour < first + span)
        choices = (fleet.form.lower < fleet.form.upper)[fleet.on] & window
        weight = (doubtful & window).any(axis=1) + 0.1 * doubtful.any(axis=1) + 0.03
        order = np.argsort(self._random.exponential(size=len(on)) / weight)
        freed = np.cumsum(choices[order].sum(axis=1)) / len(fleet.problems)
        chosen = order[freed <= max(self._size[self._drawn % 2], span)]
        lower, upper = with_statuses(fleet, x[fleet.on], choices & np.isin(np.arange(len(on)), chosen)[:, None])
        if not fleet.has_memory:
            far = fleet.p[:, ~_widened(fleet, _widened(fleet, window))]
            lower[far] = upper[far] = x[far]
        return lower, upper

    def adapt(self, left: float) -> None:
        """Size those of the last kind so that about as many binaries are ``left`` in doubt as can be searched."""
        kind = self._drawn % 2
        factor = np.clip(self._in_doubt / max(left, 1), 0.5, 2.0) ** 0.5
        self._size[kind] = np.clip(self._size[kind] * factor, self._freed / 3, self._fleet.on.size)
