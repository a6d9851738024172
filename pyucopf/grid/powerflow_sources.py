"""What injects power in a power flow: the units online and both ends of the DC lines in service."""

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import DcLine, Gen


class Sources:
    """The units, then the from ends, then the to ends. Their output changes as the power flow proceeds."""

    def __init__(self, case: Case, energised: Array, skip_fixed: bool) -> None:
        """With ``skip_fixed``, a unit whose PMIN is its PMAX does not count for taking up slack."""
        self._gen, self._dcline = case.table("gen").astype(float), case.table("dcline").astype(float)
        at = case.bus_rows("gen", Gen.GEN_BUS)
        start, end = case.bus_rows("dcline", DcLine.F_BUS), case.bus_rows("dcline", DcLine.T_BUS)
        self._online = (self._gen[:, Gen.GEN_STATUS] > 0) & energised[at]
        self._closed = (self._dcline[:, DcLine.BR_STATUS] > 0) & energised[start] & energised[end]
        gen, line = self._gen[self._online], self._dcline[self._closed]
        self._units = np.arange(len(gen))
        self._from, self._to = len(gen) + np.arange(2 * len(line)).reshape(2, -1)
        self._loss0_mw, self._kept = line[:, DcLine.LOSS0], 1 - line[:, DcLine.LOSS1]

        def column(unit: int, from_end: int, to_end: int) -> Array:
            return np.concatenate([gen[:, unit], line[:, from_end], line[:, to_end]])

        self.bus = np.concatenate([at[self._online], start[self._closed], end[self._closed]])
        self.present = np.isin(np.arange(len(energised)), self.bus)
        self._slack_units = self._units[(gen[:, Gen.PMAX] > gen[:, Gen.PMIN]) | (not skip_fixed)]
        self.has_unit = np.isin(np.arange(len(energised)), self.bus[self._slack_units])
        self.vm_pu = column(Gen.VG, DcLine.VF, DcLine.VT)
        self._qmin_mvar = column(Gen.QMIN, DcLine.QMINF, DcLine.QMINT)
        self._qmax_mvar = column(Gen.QMAX, DcLine.QMAXF, DcLine.QMAXT)
        self._q_mvar = column(Gen.QG, DcLine.QF, DcLine.QT)
        self._p_mw = column(Gen.PG, DcLine.PF, DcLine.PT)
        self._send(line[:, DcLine.PF])

    def _send(self, pf_mw: Array) -> None:
        """Set both ends of each DC line, which loses power in either direction."""
        self._p_mw[self._from] = -pf_mw
        self._p_mw[self._to] = pf_mw * self._gain(pf_mw) - self._loss0_mw

    def _gain(self, direction: Array) -> Array:
        return np.where(direction >= 0, self._kept, 1 / self._kept)

    def _per_bus(self, values: Array) -> Array:
        return np.bincount(self.bus, values, len(self.present))

    def supply_mva(self) -> Array:
        return self._per_bus(self._p_mw) + 1j * self._per_bus(self._q_mvar)

    def feeders(self, island: Array) -> Array:
        """Mark in each island the bus of the DC line end that brings the most power."""
        ends = np.concatenate([self._from, self._to])
        ends = ends[np.argsort(-self._p_mw[ends], kind="stable")]
        best = ends[np.unique(island[self.bus[ends]], return_index=True)[1]]
        return np.isin(np.arange(len(island)), self.bus[best])

    def take_up_slack(self, needed_mw: Array, slack: Array, payer: Array) -> float:
        """Put each slack's shortfall on its payer's first unit, or else its DC line end that brings the most.

        Returns the most MW that this moves at a bus other than the slack.
        """
        rank = -self._p_mw
        rank[self._units], rank[self._slack_units] = np.inf, -np.inf
        order = np.argsort(rank, kind="stable")
        buses, first = np.unique(self.bus[order], return_index=True)
        shortfall, change = np.where(slack, needed_mw - self._per_bus(self._p_mw), 0), np.zeros(len(self.bus))
        change[order[first]] = np.bincount(payer, shortfall, len(payer))[buses]
        self._p_mw += change
        arriving = self._p_mw[self._to] + self._loss0_mw
        self._send(np.where(change[self._to] != 0, arriving / self._gain(arriving), -self._p_mw[self._from]))
        moved = np.r_[change[len(self._units) :], shortfall[payer != np.arange(len(payer))]]
        return float(np.abs(moved).max(initial=0))

    def share_reactive(self, needed_mvar: Array, held: Array) -> None:
        """Put the sources of each ``held`` bus at the same point of their ranges, as MATPOWER does."""
        needed, limits = needed_mvar[self.bus], np.stack([self._qmin_mvar, self._qmax_mvar])
        ample = np.abs(needed) + self._per_bus(np.abs(limits).sum(axis=0, where=np.isfinite(limits)))[self.bus]
        low, high = limits.clip(-ample, ample)
        weight = np.where(self._per_bus(high - low)[self.bus] > 0, high - low, 1.0)
        shared = low + (needed - self._per_bus(low)[self.bus]) * weight / self._per_bus(weight)[self.bus]
        self._q_mvar = np.where(held[self.bus], shared, self._q_mvar)

    def _within_limits(self) -> Array:
        return self._q_mvar.clip(self._qmin_mvar, self._qmax_mvar)

    def reactive_excess_mvar(self) -> Array:
        return self._per_bus(np.abs(self._q_mvar - self._within_limits()))

    def clip_reactive(self, buses: Array) -> None:
        self._q_mvar = np.where(buses[self.bus], self._within_limits(), self._q_mvar)

    def tables(self) -> tuple[Array, Array]:
        """The ``gen`` and ``dcline`` tables with the present output."""
        gen, dcline, p, q = self._gen.copy(), self._dcline.copy(), self._p_mw, self._q_mvar
        gen[:, Gen.PG : Gen.QG + 1] = dcline[:, DcLine.PF : DcLine.QT + 1] = 0
        gen[self._online, Gen.PG : Gen.QG + 1] = np.column_stack([p[self._units], q[self._units]])
        flows = [-p[self._from], p[self._to], q[self._from], q[self._to]]
        dcline[self._closed, DcLine.PF : DcLine.QT + 1] = np.column_stack(flows)
        return gen, dcline
