"""Which statuses one step of a dive fixes."""

import numpy as np

from ...data.arrays import Array
from ...data.units import Units
from ...model.fleet import Fleet
from ...subproblem.horizon import Bounds
from ..day import Day
from .neighbourhoods import INTEGRAL, is_fractional, status_bounds

SHARE = 0.3  # of each period's fractional statuses, that one step fixes
PATIENT_STEPS = 12  # after which every fractional status is rounded up


class DivingRule:
    """For one dive. The largest units are settled first, as the small ones can make up for them."""

    def __init__(self, day: Day, bounds: Bounds | None, threshold: float = 0.3) -> None:
        """A status above the ``threshold`` is rounded up.

        That is below a half, as a unit that is on does less harm.
        """
        self._fleet, self._threshold = day.fleet, threshold
        self._ranked = np.argsort(-day.fleet.unit_size_pu.max(axis=1), kind="stable")
        own, widest = bounds or day.horizon.widest, day.horizon.widest
        lower, upper = np.maximum(own[0], widest[0]), np.minimum(own[1], widest[1])
        self._least, self._most = status_bounds(day.fleet, (lower, upper))
        self._steps = 0

    def __call__(self, on: Array, lower: Array, upper: Array) -> list[Bounds]:
        """From the statuses' values and bounds, by unit and period: narrower bounds, to be tried in turn."""
        self._steps += 1
        on = self._fleet.tied(on)
        fractional = is_fractional(on)
        if self._steps == 1:  # the steps are quicker if the units that run all day stay on
            lower = np.where((on > 1 - INTEGRAL).all(axis=1, keepdims=True), 1.0, lower)
        if self._steps > PATIENT_STEPS:
            return [self._fixing(on > INTEGRAL, on > INTEGRAL, lower, upper)]
        rank = np.empty(on.shape)
        rank[self._ranked] = np.cumsum(fractional[self._ranked], axis=0)
        chosen = self._fleet.tied(fractional & (rank <= np.ceil(SHARE * fractional.sum(axis=0))))
        rounded = on > self._threshold
        return [self._fixing(chosen, wished, lower, upper) for wished in (rounded, rounded | chosen)]

    def _fixing(self, chosen: Array, wished: Array, lower: Array, upper: Array) -> Bounds:
        """Some schedule within the new bounds keeps the minimum times, even if a unit that was off must run."""
        allowed = (
            with_minimum_times(self._fleet, np.maximum(wished, np.maximum(lower, self._least)) > 0) * self._most
        )
        return np.where(chosen, allowed, lower), np.where(chosen, allowed, np.maximum(upper, allowed))


def with_minimum_times(fleet: Fleet, on: Array) -> Array:
    """These statuses, lengthened in each scenario. A shared status is on wherever any scenario has it on."""
    while True:
        own = fleet.by_scenario(fleet.tied(on)).swapaxes(0, 1)
        on = np.hstack(
            [lengthened(problem.units, each) for problem, each in zip(fleet.problems, own, strict=True)]
        )
        if np.array_equal(on, fleet.tied(on)):
            return on


def lengthened(units: Units, on: Array) -> Array:
    """These statuses, by unit and period, with each short run made longer and each short pause closed."""
    on = on.copy()
    periods = np.arange(on.shape[1])
    ran = np.where(units.initial_state < 0, 0, np.inf)  # the periods since its start, and 0 for a unit that is off
    ran[(units.initial_state == 0) & ~on[:, 0]] = 0
    for period in periods:
        comes_back = (on & (periods > period) & (periods < period + units.min_down[:, None])).any(axis=1)
        on[:, period] |= (ran > 0) & ((ran < units.min_up) | comes_back)
        ran = np.where(on[:, period], ran + 1, 0)
    return on
