"""The parts into which outages split the grid, and those of them that must go on."""

from collections.abc import Sequence

import numpy as np

from .arrays import Array
from .graph import parts
from .problem import Problem


def parts_after(problem: Problem, period: int, outages: Sequence[int] | Array) -> Array:
    """A label for each bus, with a column for each outage. No two columns share a label."""
    joins = problem.joins
    return parts(joins.nodes, joins.ends, _closed(problem, period, outages))[: joins.buses]


def _closed(problem: Problem, period: int, outages: Sequence[int] | Array) -> Array:
    joins = problem.joins
    return joins.in_service[:, [period]] & np.vstack(
        [problem.rules.left(each, outages) > 0 for each in joins.sizes]
    )


def kept_buses(problem: Problem, period: int, outages: Sequence[int] | Array) -> Array:
    """Marks the buses that must stay alive for an outage to be survived, with a column for each outage.

    Those are the largest part of each section, and the largest part of each area that is self-sufficient.
    """
    joins, stays = problem.joins, problem.rules.left("bus", outages) > 0
    kept = stays & problem.buses.energised[:, [period]]
    opened = joins.in_service[:, [period]] & ~_closed(problem, period, outages)
    may_split = (opened.sum(axis=0) > 1) | opened[joins.bridges(period)].any(axis=0)
    if len(some := np.flatnonzero(may_split)):
        part = parts_after(problem, period, np.asarray(outages)[some])
        weight = kept[:, some] * (1 + problem.buses.is_reference[:, None] / (joins.buses + 1))
        going_on = _largest(part, weight, joins.sections(period), problem.buses.energised[:, period])
        if (sufficient := problem.rules.self_sufficient[:, period]).any():
            going_on += _largest(part, weight, joins.areas(period), sufficient)
        kept[:, some] &= np.isin(part, going_on)
    return kept


def _largest(part: Array, weight: Array, group: Array, marked: Array) -> list[int]:
    """For each outage and each marked group of buses, the part that has the most of it.

    A tie goes to a reference bus, and then to the first bus.
    """
    labels = []
    for each in np.unique(group[marked]):
        own = part[group == each]
        size = np.bincount(own.ravel(), weight[group == each].ravel())
        labels += np.take_along_axis(own, size[own].argmax(axis=0)[None], axis=0)[0].tolist()
    return labels
