"""Which outages to give up where not all can be survived: the fewest, chosen together by an integer program."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Form, free_variables, side_by_side
from ...contingency.screen import Pair
from ...data.arrays import Array
from ...solvers.clock import Clock
from ...solvers.highs import solve_mixed_integer
from ...subproblem.tasks import Outcome, Task
from .cut_store import MISSED_PU, CutStore
from .task_rows import rows_within

SPARE_LOSSES = 0.5  # the share by which the losses may grow
COST_WEIGHT, CHANGE_WEIGHT = 0.3, 0.01  # of the task's whole cost and of each change, against 1 for an outage
ROWS_EACH = 4  # of one outage and period, that join the program at a time
GAP, NODES = 2e-3, 300


class Waivers:
    """For one task. Its network is known by the tangents at the task's ``answers`` so far."""

    def __init__(
        self, store: CutStore, task: Task, answers: Sequence[Outcome], excused: Array, clock: Clock
    ) -> None:
        """``excused`` marks the outages and periods that are left out in any case."""
        self._store, self._clock = store, clock
        self._network = _with_tangents(task, answers, len(store.problem.buses.number))
        number, place = np.nonzero(store.applies(list(task.periods), excused))
        period = np.array(task.periods)[place]
        self._matrix, self._level = rows_within(store, task, list(zip(number, period, strict=True)))
        self._pairs, self._pair = np.unique(np.c_[store.outage[number], period], axis=0, return_inverse=True)
        self._pair = self._pair.ravel()
        self._in_use = self._worst(answers[-1].x, np.ones(len(self._pairs), dtype=bool), -np.inf)

    def _worst(self, x: Array, kept: Array, least: float) -> Array:
        """Of each pair that is ``kept``, the few rows that ``x`` misses most, and by more than the ``least``."""
        misses = self._level - self._matrix @ x[: self._matrix.shape[1]]
        ranked = np.lexsort((-misses, self._pair))
        rank = np.arange(len(ranked)) - np.searchsorted(self._pair[ranked], self._pair[ranked])
        return ranked[(rank < ROWS_EACH) & kept[self._pair[ranked]] & (misses[ranked] > least)]

    def fewest(self) -> dict[Pair, bool] | None:
        """Whether to give up each outage and period that has a cut. None if the program has no solution."""
        own = len(self._network.cost)
        while len(x := solve_mixed_integer(self._form(), GAP, self._clock, nodes=NODES, sub_searches=False).x):
            given_up = x[own:] > 0.5
            missed = np.setdiff1d(self._worst(x, ~given_up, self._store.margin_pu), self._in_use)
            if not len(missed):
                return dict(zip(map(tuple, self._pairs.tolist()), given_up.tolist(), strict=True))
            self._in_use = np.r_[self._in_use, missed]
        return None

    def _form(self) -> Form:
        """A binary for each pair lifts its rows out of the way."""
        network, rows = self._network, self._in_use
        is_waived = self._store.waived[tuple(self._pairs.T)]
        nothing = np.zeros(len(self._pairs))
        binaries = free_variables(nothing, nothing + 1, np.where(is_waived, 1.0, 1 + CHANGE_WEIGHT))
        matrix, level = self._matrix[rows], self._level[rows]
        least = matrix.maximum(0) @ _finite(network.lower) + matrix.minimum(0) @ _finite(network.upper)
        lifts = (level - least).clip(min=0), (np.arange(len(rows)), self._pair[rows])
        matrix = sp.hstack([matrix, sp.csr_array(lifts, shape=(len(rows), len(nothing)))], format="csr")
        return side_by_side([network, replace(binaries, integer=nothing == 0)]).with_rows(
            matrix, level, level + np.inf
        )


def _finite(bounds: Array) -> Array:
    """No cut of an outage holds a variable without bounds."""
    return np.nan_to_num(bounds, posinf=0.0, neginf=0.0)


def _with_tangents(task: Task, answers: Sequence[Outcome], buses: int) -> Form:
    """The task's own rows, with its cost scaled so that it only breaks ties."""
    units, injection = task.units, task.injection
    height = injection.constant.size // len(task.periods)
    blocks, ends = [], []
    for answer in answers:
        prices = [point.prices / np.abs(point.prices).max(initial=1e-9) for point in answer.points]
        blocks.append(sp.block_diag([each[None] for each in prices], format="csr") @ injection.matrix)
        ends.append(blocks[-1] @ answer.x)
    # No more can be burnt than about the losses.
    total = sp.csr_array(sp.kron(sp.eye_array(len(task.periods)), (np.arange(height) < buses)[None] * 1.0))
    losses = np.max([total @ injection.at(answer.x) for answer in answers], axis=0)
    blocks.append(-total @ injection.matrix)
    ends.append(total @ injection.constant - losses - SPARE_LOSSES * np.abs(losses))

    slopes = units.cost + 2 * units.square * answers[0].x
    size = max(np.abs(slopes) @ np.abs(answers[0].x), 1e-9)
    linear = replace(
        units,
        cost=COST_WEIGHT * slopes / size,
        square=0 * slopes,
        constant=0.0,
        integer=np.zeros(len(slopes), bool),
    )
    least = np.concatenate(ends) - MISSED_PU
    return linear.with_rows(sp.vstack(blocks, format="csr"), least, least + np.inf)
