"""Bounds on the fleet's variables that leave a search small enough to finish."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...data.arrays import Array
from ...model.fleet import Fleet
from ..periods.hours import Bounds

WHOLE = 1e-6  # a status this near to 0 or 1 is whole
FREED = 150  # binaries in a search near the best schedule, to begin with
IN_DOUBT = 60
WINDOW = 6  # periods


def at_least(fleet: Fleet, bounds: Bounds, on: Array) -> Bounds:
    lower = bounds[0].copy()
    lower[fleet.on] = np.clip(on, lower[fleet.on], bounds[1][fleet.on])
    return lower, bounds[1]


def rounding(fleet: Fleet, fractional: Array, bounds: Bounds | None) -> Iterator[Bounds]:
    """What is whole stays as it is. Then, in turn, only what is on does, and nothing does."""
    x, integer = fractional[: len(fleet.period)], fleet.form.integer
    least, most = bounds or (fleet.form.lower, fleet.form.upper)
    lower, upper = np.where(integer, np.floor(x + WHOLE), least), np.where(integer, np.ceil(x - WHOLE), most)
    yield from ((lower, upper), (lower, most), (least, most))


def around(fleet: Fleet, x: Array, fractional: Array) -> Bounds:
    """Free where the two differ, and the periods around that, as far as keeps the search small."""
    free = np.abs(x[fleet.on] - fractional[fleet.on]) > WHOLE
    for _ in range(free.shape[1]):
        if (wider := _widened(free)).sum() > FREED:
            break
        free = wider
    return _freeing(fleet, x, free)


def during(fleet: Fleet, x: Array, periods: Sequence[int]) -> Bounds:
    """Every unit is free in these periods, and for two on either side."""
    window = _widened(_widened(np.isin(np.arange(fleet.on.shape[1]), periods)[None]))
    return _freeing(fleet, x, np.broadcast_to(window, fleet.on.shape))


def disagreeing(fleet: Fleet, bounds: Bounds, x: Array, fractional: Array) -> Bounds:
    """The bounds, with each status held unless the two points differ in it or next to it."""
    held = fleet.on[~_widened(np.abs(x[fleet.on] - fractional[fleet.on]) > WHOLE)]
    lower, upper = bounds[0].copy(), bounds[1].copy()
    lower[held] = upper[held] = np.round(x[held])
    return lower, upper


def _widened(marked: Array) -> Array:
    padded = np.pad(marked, ((0, 0), (1, 1)))
    return padded[:, :-2] | marked | padded[:, 2:]


def _freeing(fleet: Fleet, x: Array, free: Array) -> Bounds:
    lower, upper, held = fleet.form.lower.copy(), fleet.form.upper.copy(), fleet.on[~free]
    lower[held] = upper[held] = np.round(x[held])
    return lower, upper


class Neighbourhoods:
    """Drawn at random from a fixed seed: by turns a few periods, and a few units for the whole horizon."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._random, self._drawn = fleet, np.random.default_rng(0), 0
        self._size = [float(FREED)] * 2

    def draw(self, x: Array, fractional: Array) -> Bounds:
        """Units that switch, or that are not the same in ``fractional``, are the most likely to be freed."""
        fleet, on = self._fleet, x[self._fleet.on] > 0.5
        self._drawn += 1
        periods, switches = on.shape[1], np.diff(on, prepend=on[:, :1])
        doubtful = _widened(np.abs(on - fractional[fleet.on]) > WHOLE) | _widened(switches)
        span = periods if self._drawn % 2 else min(WINDOW + self._random.integers(WINDOW), periods)
        first = np.clip(self._random.integers(-span // 2, periods - span // 2), 0, periods - span)
        window = (np.arange(periods) >= first) & (np.arange(periods) < first + span)
        choices = (fleet.form.lower < fleet.form.upper)[fleet.on] & window
        weight = (doubtful & window).any(axis=1) + 0.1 * doubtful.any(axis=1) + 0.03
        order = np.argsort(self._random.exponential(size=len(on)) / weight)
        chosen = order[np.cumsum(choices[order].sum(axis=1)) <= max(self._size[self._drawn % 2], span)]
        lower, upper = _freeing(fleet, x, choices & np.isin(np.arange(len(on)), chosen)[:, None])
        if not fleet.stored.any():
            far = fleet.p[:, ~_widened(_widened(window[None]))[0]]
            lower[far] = upper[far] = x[far]
        return lower, upper

    def adapt(self, left: int) -> None:
        """Size those of the last kind so that about as many binaries are ``left`` in doubt as can be searched."""
        kind, factor = self._drawn % 2, np.clip(IN_DOUBT / max(left, 1), 0.5, 2.0) ** 0.5
        self._size[kind] = np.clip(self._size[kind] * factor, FREED / 3, self._fleet.on.size)
