"""How the units and DC lines answer a disturbance by themselves: each leans against it, within its limits.

That needs no reference bus and no switching of bus types, so one factorisation serves every outage. A unit's
active power follows its bus's angle, which drifts like a frequency. Reactive power follows the voltage, and a DC
corridor follows the angle across it, as a very long AC line would.
"""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.capability import Capability
from ..data.problem import Problem
from ..model.flows import Corridors

DRIFT_RAD = 1000.0  # at which all units together have moved by the size of the grid
DC_SWING_RAD = 6.0  # over which a corridor crosses its whole range
SAG_PU = 0.03  # at which a bus has used up its reactive room
STIFFEST_PU = 30.0  # the most room that counts

Entries = tuple[Array, Array, Array]  # values, rows and columns


class Setting(NamedTuple):
    p: Array  # of each unit
    q: Array  # of each bus
    sent: Array  # by each corridor


class Sources:
    """Those that are left after an outage, in p.u."""

    def __init__(
        self, problem: Problem, corridors: Corridors, on: Array, reach: Array, lines: Array, reactive: bool
    ) -> None:
        """``on`` is each unit's status, ``reach`` its most and least output, and ``lines`` marks the DC lines."""
        units, dc, base_mva = problem.units, problem.dclines, problem.base_mva
        self.bus = units.bus
        self.count = len(problem.buses.number)
        self.corridors = corridors
        self.most, self.least = reach * (on > 0)
        self.dispatcher = corridors.within(lines)
        self._on = on / base_mva
        self.q_bus = np.r_[units.bus, corridors.line_ends.ravel()]
        self._q_range = np.r_[on, lines, lines] * (reactive / base_mva) * [
            np.r_[units.qmin_mvar, dc.qmin_mvar.ravel()],
            np.r_[units.qmax_mvar, dc.qmax_mvar.ravel()],
        ]  # fmt: skip
        curve = units.capability
        self._curve: Capability | None = (
            curve if reactive and (len(curve.unit) or curve.mvar_per_mw.any()) else None
        )
        self._bus_range = self._by_bus(self._q_range)

    def _by_bus(self, ranges: Array) -> Array:
        return np.array([np.bincount(self.q_bus, each, self.count) for each in ranges])

    def q_range(self, p: Array) -> Array:
        """Of each unit at this output, and then of each end of a DC line."""
        if (curve := self._curve) is None:
            return self._q_range
        ranges = self._q_range.copy()
        tied = np.flatnonzero(curve.mvar_per_mw)
        edge = curve.slope * p[curve.unit] + curve.intercept_mvar * self._on[curve.unit]
        top = curve.side > 0
        np.maximum.at(ranges[0], curve.unit[~top], edge[~top])
        np.minimum.at(ranges[1], curve.unit[top], edge[top])
        ranges[:, tied] = curve.mvar_per_mw[tied] * p[tied]
        return ranges

    def bus_range(self, p: Array) -> Array:
        return self._bus_range if self._curve is None else self._by_bus(self.q_range(p))

    def shared_out(self, setting: Setting, before: Array) -> Array:
        """Each source's part of its bus's reactive power. Each uses the same share of its room from ``before``."""
        ranges = self.q_range(setting.p)
        before = before.clip(*ranges)
        more = (setting.q - np.bincount(self.q_bus, before, self.count))[self.q_bus]
        room = np.where(more > 0, ranges[1] - before, before - ranges[0])
        return before + more * room / np.bincount(self.q_bus, room, self.count)[self.q_bus].clip(min=1e-12)

    def clipped(self, p: Array, q: Array, sent: Array) -> Setting:
        p = np.minimum(np.maximum(p, self.least), self.most)
        low, high = self.bus_range(p)
        sent = np.minimum(np.maximum(sent, self.dispatcher.lower), self.dispatcher.upper)
        return Setting(p, np.minimum(np.maximum(q, low), high), sent)

    def injection(self, setting: Setting) -> Array:
        """Active power at each bus."""
        active = np.bincount(self.bus, setting.p, self.count)
        if self.corridors.count:
            flows = self.dispatcher.line_flows(setting.sent) * [[-1.0], [1.0]]
            active += np.bincount(self.corridors.line_ends.ravel(), flows.ravel(), self.count)
        return active

    def stiffness(self, setting: Setting, one_sided: bool = False) -> tuple[Array, Array]:
        """How firmly each bus holds its voltage, by its room on both sides, and each corridor its angle."""
        low, high = self.bus_range(setting.p)
        room = (np.maximum if one_sided else np.minimum)(high - setting.q, setting.q - low).clip(0, STIFFEST_PU)
        return room / SAG_PU, (self.dispatcher.upper - self.dispatcher.lower).clip(max=STIFFEST_PU) / DC_SWING_RAD


def droop_entries(corridors: Corridors, by_angle: Array, by_voltage: Array, across: Array) -> Entries:
    """What these stiffnesses, of the buses and of the corridors, add to the Jacobian. Zeros are left out."""
    own = np.r_[by_angle, by_voltage]
    diagonal = np.flatnonzero(own)
    used = np.flatnonzero(across)
    one, other = corridors.ends[:, used]
    values = np.r_[own[diagonal], np.outer([1, 1, -1, -1], across[used]).ravel()]
    return values, np.r_[diagonal, one, other, one, other], np.r_[diagonal, one, other, other, one]
