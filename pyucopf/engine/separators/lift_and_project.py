"""Lift-and-project cuts (Balas, Ceria and Cornuejols, 1993): what a period's rows say once a status is 0 or 1.

The LP may run a large unit in part, at an output that the network could take neither with the unit off nor with it
fully on. A small linear program asks whether the period's point is a blend of two such points (Bonami, 2012).
If it is not, the multipliers give a Gomory cut. That cut holds whatever the multipliers are.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import norm

from ...algebra.form import Form, Status, linear_form, side_by_side
from ...algebra.triplets import Triplets
from ...data.arrays import Array
from ...model.fleet import Fleet
from ...solvers.clock import Clock
from ...solvers.highs import LinearProgram
from ..day import Day
from ..programs.cut_rows import Rows, at_least_rows, stacked
from ..programs.unit_program import UnitProgram

AT_SIDE = 1e-4  # a coordinate below this is held, so that the linear programs are small
ROOM = 1e-4  # that each row gets there, which keeps the multipliers small
NEVER_BINDS = 0.02  # a row that can move by less than this share of its slack is left out of them
LEAST_SPLIT = 1e-3  # a constant this near to 0 or 1 would give a cut with huge weights
MISSED = 0.03  # the share of its level by which the point must miss a cut
SAFETY = 1e-8  # the share of its level that a cut gives up for rounding


class Frame(NamedTuple):
    """Coordinates ``y = to_y @ x + offset`` that are never negative, and of which most are zero at a point.

    A unit's status and output lie in a triangle: off, or on at its least or its most. Its coordinates are its
    weights on the two far corners. That of any other variable is its distance from the nearer bound.
    """

    to_y: sp.csr_array
    offset: Array
    to_x: sp.csr_array  # the inverse of ``to_y``

    @staticmethod
    def at(x: Array, form: Form, fleet: Fleet) -> "Frame":
        from_above = form.upper - x < x - form.lower
        sign = np.where(from_above, -1.0, 1.0)
        corner = np.nan_to_num(np.where(from_above, form.upper, form.lower), neginf=0.0)

        has_triangle = (np.ptp(fleet.p_range, axis=0) > 1e-6) & (form.lower < form.upper)[fleet.p]
        columns = np.column_stack([fleet.on[has_triangle], fleet.p[has_triangle]])
        corners = np.zeros((len(columns), 3, 2))
        corners[:, 1:, 0] = 1.0
        corners[:, 1:, 1] = fleet.p_range[:, has_triangle].T
        with_sum = np.concatenate([corners, np.ones((len(columns), 3, 1))], axis=2).transpose(0, 2, 1)
        weights = np.linalg.solve(with_sum, np.column_stack([x[columns], np.ones(len(columns))])[:, :, None])
        ranked = np.take_along_axis(corners, np.argsort(weights, axis=1, kind="stable"), axis=1)
        sides = (ranked[:, :2] - ranked[:, 2:]).transpose(0, 2, 1)
        corner[columns] = ranked[:, 2]
        sign[columns] = 0.0

        places = np.repeat(columns, 2, axis=1).ravel(), np.tile(columns, 2).ravel()
        to_x, to_y = (
            sp.csr_array(sp.diags_array(sign) + sp.csr_array((blocks.ravel(), places), shape=(len(x), len(x))))
            for blocks in (sides, np.linalg.inv(sides))
        )
        return Frame(to_y, -(to_y @ corner), to_x)


class LiftAndProject:
    def __init__(self, day: Day, units: UnitProgram, clock: Clock) -> None:
        self._day, self._form, self._clock = day, units.plain, clock
        form = units.plain
        self._column_period = units.period
        self._is_unbounded = np.isinf(form.lower) & np.isinf(form.upper)
        row_period = day.horizon.row_period[units.fleet_rows]
        bounds = sp.eye_array(len(form.cost), format="csr"), form.lower, form.upper
        rows = stacked([(form.matrix.by_row(), form.row_lower, form.row_upper), bounds], len(form.cost))
        self._own = self._one_sided(rows, np.r_[row_period, self._column_period])

    def _one_sided(self, rows: Rows, period: Array) -> tuple[sp.csr_array, Array, Array]:
        """The rows that lie within a period and hold no unbounded variable: ``matrix @ x >= level``, and when."""
        matrix, lower, upper = rows
        usable = (period >= 0) & (abs(matrix) @ self._is_unbounded == 0)
        below, above = usable & np.isfinite(lower), usable & np.isfinite(upper)
        matrix = sp.vstack([matrix[below], -matrix[above]], format="csr")
        return matrix, np.r_[lower[below], -upper[above]], np.r_[period[below], period[above]]

    def missed(self, x: Array, statuses: Array, cuts: Rows, cut_period: Array) -> tuple[Rows, Array]:
        """New cuts that ``x`` misses, at most one for each of the columns ``statuses``, and their periods.

        They hold at each commitment that keeps the fleet's rows and the given ``cuts``.
        """
        x = x[: len(self._form.cost)]
        matrices, levels, periods = zip(self._own, self._one_sided(cuts, cut_period), strict=True)
        matrix, level = sp.vstack(matrices, format="csr"), np.concatenate(levels)
        frame = Frame.at(x, self._form, self._day.fleet)
        slack, y = matrix @ x - level, frame.to_y @ x + frame.offset
        slopes, moves = matrix @ frame.to_x, frame.to_x[statuses]
        self._clock.spend("disjunction", len(statuses), 0.01 + 1e-7 * matrix.nnz)

        on_rows = self._multipliers(slopes, np.concatenate(periods), slack, y, moves, statuses, x[statuses])
        on_y = moves - on_rows @ slopes
        # Each status is now a constant, plus multiples of slacks and of coordinates, which are never negative.
        constant = x[statuses] - on_rows @ slack - on_y @ y
        splits = (constant > LEAST_SPLIT) & (constant < 1 - LEAST_SPLIT)
        on_rows, on_y = (_gomory_weights(each, np.where(splits, constant, 0.5)) for each in (on_rows, on_y))
        kept = splits & (on_rows @ slack + on_y @ y < 1 - MISSED)

        found = (on_rows @ matrix + on_y @ frame.to_y)[kept]
        least = (1 + on_rows @ level - on_y @ frame.offset)[kept]
        least -= SAFETY * np.abs(least)
        scale = 1 / norm(found, np.inf, axis=1).clip(min=1e-9) if kept.any() else least
        rows = at_least_rows(sp.csr_array(sp.diags_array(scale) @ found), scale * least, self._form)
        return rows, self._column_period[statuses[kept]]

    def _multipliers(
        self,
        slopes: sp.csr_array,
        row_period: Array,
        slack: Array,
        y: Array,
        moves: sp.csr_array,
        statuses: Array,
        shares: Array,
    ) -> sp.csr_array:
        """By status and row. The point is split into two that keep the rows, and differ most in that status."""
        is_free = (y > AT_SIDE) & ~self._is_unbounded
        can_bind = abs(slopes) @ (y * is_free) > NEVER_BINDS * slack.clip(min=0)
        entries = []
        for period in np.unique(self._column_period[statuses]):
            own = np.flatnonzero(self._column_period[statuses] == period)
            rows = np.flatnonzero(can_bind & (row_period == period))
            free = np.flatnonzero(is_free & (self._column_period == period))
            matrix = Triplets.of(slopes[rows][:, free])
            reach, room = y[free], slack[rows].clip(min=0) + ROOM
            form = side_by_side(
                [
                    linear_form(
                        -share * reach, (1 - share) * reach, -move, matrix, -share * room, (1 - share) * room
                    )
                    for move, share in zip(moves[own][:, free].toarray(), shares[own], strict=True)
                ]
            )
            solution = LinearProgram(form).solve(form.lower, form.upper, self._clock)
            dual = solution.dual if solution.status is Status.SOLVED else np.zeros(len(form.kind))
            entries.append((-dual, own.repeat(len(rows)), np.tile(rows, len(own))))
        values, status, row = map(np.concatenate, zip(*entries, strict=True))
        used = values != 0
        return sp.csr_array((values[used], (status[used], row[used])), shape=(len(statuses), len(slack)))


def _gomory_weights(multiples: sp.csr_array, constant: Array) -> sp.csr_array:
    """The terms of a row add up to 1 or more, wherever its ``constant`` plus its ``multiples`` is 0 or 1."""
    own = constant.repeat(np.diff(multiples.indptr))
    weights = multiples.copy()
    weights.data = np.maximum(multiples.data / (1 - own), -multiples.data / own)
    return weights
