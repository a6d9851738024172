"""Limits on the angle across a branch, written on the product of its two voltages."""

from collections.abc import Callable

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.network import wrapped_deg
from ..data.problem import Problem
from .layout import Layout
from .limits import Envelope, series_current_limit_pu
from .network import by_side
from .preventive import change_range


class AngleLimits:
    """Limits that span half a turn at most are a convex wedge. A wider arc needs the voltages' ``sizes``.

    Each of the ``rows`` belongs to a pair of buses, and ``branch`` is the one that leads it.
    """

    def __init__(
        self,
        program: Program,
        problem: Problem,
        layout: Layout,
        product: Expr,
        sizes: Callable[[Program, Array], Expr | None],
        across_buses: bool,
    ) -> None:
        """Unless the ``product`` is ``across_buses``, it leaves out the angle by which a shifter has moved."""
        branches, self._layout, self._count = problem.branches, layout, len(problem.branches.z_pu)
        low, high = (
            np.deg2rad(limit[layout.live, layout.period]) for limit in (branches.angmin_deg, branches.angmax_deg)
        )
        around = np.isfinite(high - low) & (high - low >= 2 * np.pi)
        low, high = np.where(around, -np.inf, low), np.where(around, np.inf, high)
        shift = np.deg2rad(wrapped_deg(branches.shift_deg[layout.lead, layout.period]))
        least, most = shift - np.pi, shift + np.pi
        own = np.where(layout.along, [low, high], [-high, -low])
        np.maximum.at(least, layout.pair, own[0])
        np.minimum.at(most, layout.pair, own[1])
        self._sets_limit = own == np.stack([least, most])[:, layout.pair]
        # A limit beyond the angle that the rating allows cannot bind.
        drop = np.abs(layout.z) * series_current_limit_pu(problem)[layout.lead]
        vmin = Envelope.of(problem).vmin_pu[layout.ends[1]]
        swing = np.where(drop < vmin, np.arcsin(np.minimum(drop / np.maximum(vmin, 1e-9), 1.0)), np.pi)
        back, forth = change_range(problem, "shift", self._count)[:, layout.lead]
        binding = (least > shift + np.maximum(back - swing, -np.pi)) | (
            most < shift + np.minimum(forth + swing, np.pi)
        )
        if not across_buses:
            least, most = least - forth, most - back
        wedged, arced = (np.flatnonzero(binding & kind) for kind in (most - least <= np.pi, most - least > np.pi))

        centred, half = product * np.exp(-0.5j * (least + most)), (most - least) / 2
        parts = [
            (centred[wedged] * np.exp(1j * half[wedged])).imag,
            -(centred[wedged] * np.exp(-1j * half[wedged])).imag,
        ]
        if len(arced) and (size := sizes(program, arced)) is not None:
            parts.append(centred[arced].real - size * np.cos(half[arced]))
        self.room = Expr.concatenate(parts)  # not negative within the limits
        self.rows = program.between(0.0, self.room, np.inf)
        self._pair = np.r_[wedged, wedged, arced][: len(self.rows)]
        self.branch, self._centred, self._half = layout.lead[self._pair], centred[self._pair], half[self._pair]
        self._side = np.repeat([1.0, -1.0, 0.0], [len(wedged), len(wedged), len(arced)])[: len(self.rows)]

    def use(self, x: Array) -> Array:
        """For each row, how far the angle is from the middle of its range, as a share of the most it may be."""
        return (np.abs(np.angle(self._centred.at(x))) + 1e-9) / np.maximum(self._half, 1e-12)

    def prices(self, x: Array, dual: Array) -> Array:
        """What one more radian would save, at the lower and the upper limit of every branch."""
        layout, centred = self._layout, self._centred.at(x)
        slope = np.where(self._side == 0, -centred.imag, self._side * np.abs(centred))
        by_pair = np.bincount(self._pair, dual[self.rows] * slope, len(layout.z))
        sharing = np.stack([np.bincount(layout.pair, sets, len(by_pair)) for sets in self._sets_limit])
        shares = (by_side(by_pair) / sharing.clip(min=1))[:, layout.pair] * self._sets_limit
        prices = np.zeros((2, self._count))
        prices[:, layout.live] = np.where(layout.along, shares, shares[::-1])
        return prices
