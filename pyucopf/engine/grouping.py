"""Which scenarios are alike, by Ward's hierarchical clustering of their demand and their units' limits."""

from collections.abc import Sequence

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem

PLACE = 0.3  # what a difference at one bus or unit counts for, beside the same difference in the net demand
CURVATURE = 2.0  # about the share of the cost that a mean hides, for each squared share of the demand that it does


class Likeness:
    def __init__(self, scenarios: Sequence[Problem], probabilities: Array) -> None:
        self._probabilities, size_mva = probabilities, max(each.size_mva for each in scenarios)
        most_mw, least_mw = (
            np.array([np.where(each.units.available, getattr(each.units, name), 0.0) for each in scenarios]).clip(
                -size_mva, size_mva
            )
            for name in ("pmax_mw", "pmin_mw")
        )
        demand_mw = np.array([each.buses.pd_mw + each.buses.impedance_load_mw for each in scenarios])
        self._need_mw = demand_mw.sum(axis=1) - most_mw.sum(axis=1)  # by scenario and period
        traits = np.concatenate(
            [self._need_mw[:, None], *(PLACE * each for each in (most_mw, least_mw, demand_mw))], axis=1
        )
        self._traits = traits[:, np.ptp(traits, axis=0).any(axis=1) | (np.arange(traits.shape[1]) == 0)] / size_mva

    def by_period(self, count: int) -> Array:
        """So many groups, by scenario and period, in the order of their need. The one that needs most is alone."""
        group = np.zeros(self._need_mw.shape, dtype=int)
        for period, need_mw in enumerate(self._need_mw.T):
            rest = np.delete(np.arange(len(need_mw)), need_mw.argmax())
            label = _clusters(self._traits[rest, :, period], count - 1)
            mean_mw = np.bincount(label, need_mw[rest]) / np.bincount(label)
            group[rest, period] = 1 + np.argsort(np.argsort(-mean_mw, kind="stable"))[label]
        return group

    def hidden_share(self, group: Array) -> float:
        """A guess at the share of the expected cost that the means of these groups leave out."""
        variance = 0.0
        for traits, label in zip(np.moveaxis(self._traits, 2, 0), group.T, strict=True):
            weights = (label == np.arange(label.max() + 1)[:, None]) * self._probabilities
            means = weights @ traits / weights.sum(axis=1, keepdims=True)
            variance += self._probabilities @ ((traits - means[label]) ** 2).sum(axis=1)
        return float(CURVATURE * variance / group.shape[1])

    def typical(self, count: int) -> Array:
        """For each scenario, the one of so many that stands for it over the whole horizon: its group's medoid."""
        traits = self._traits.reshape(len(self._traits), -1)
        label, chosen = _clusters(traits, count), np.zeros(len(traits), dtype=int)
        for own in (np.flatnonzero(label == each) for each in range(count)):
            mean = np.average(traits[own], axis=0, weights=self._probabilities[own])
            chosen[own] = own[((traits[own] - mean) ** 2).sum(axis=1).argmin()]
        return chosen


def _clusters(points: Array, count: int) -> Array:
    """A label for each row, with exactly so many different ones, even among rows that are equal."""
    from scipy.cluster.hierarchy import ward  # which a day with no scenarios need not wait for

    label = np.arange(len(points))
    for step, pair in enumerate(ward(points)[: len(points) - count, :2] if count < len(points) else ()):
        label[np.isin(label, pair)] = len(points) + step
    return np.unique(label, return_inverse=True)[1]
