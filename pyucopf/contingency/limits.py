"""The ratings and voltage bands that hold after an outage, as a power flow sees them."""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from .intact import Intact
from .power_flow import PowerFlows

VOLTAGE_WEIGHT = 5.0  # p.u. of power that count as much as a p.u. of voltage


class Breach(NamedTuple):
    """The limit that an operating point breaks by the largest share. The figures are in p.u."""

    table: str  # branch or bus
    row: int
    value: float
    limit: float

    @property
    def share(self) -> float:
        return abs(self.value / self.limit - 1)


class Limits:
    """Numbered: the live branches, and then the buses."""

    def __init__(self, intact: Intact, room: float, tolerance: float) -> None:
        """A move aims to leave the share ``room`` of each rating, and as many p.u. of weighted voltage."""
        problem, self._flows, self.tolerance = intact.problem, intact.flows, tolerance
        self._kind = problem.inputs.flow_limit if intact.reactive else "P"
        self._has_voltages = intact.reactive
        rate_mva = problem.rules.rate_mva[:, intact.before.period]
        paid_mva = problem.priced.by_row("rating", intact.before.excess, len(rate_mva))
        self._rate = (rate_mva + paid_mva)[intact.flows.live] / problem.base_mva
        low, high = intact.whole.band[:, :, 0]
        voltage_room = np.minimum(room, VOLTAGE_WEIGHT * (high - low) / 2)  # none at a held voltage
        self.room = np.r_[room * np.nan_to_num(self._rate, posinf=0.0), voltage_room]

    def _sizes(self, power: Array, vm_at_ends: Array) -> Array:
        size = np.abs(power.real if self._kind == "P" else power)
        return size / vm_at_ends if self._kind == "I" else size

    def excess(self, flow: PowerFlows, power: Array) -> Array:
        """Over each limit, with a column for each outage."""
        vm, (low, high) = flow.state[self._flows.count :], flow.remains.band
        beyond = np.where(flow.remains.kept & self._has_voltages, np.maximum(low - vm, vm - high), -1.0)
        sizes = self._sizes(power, vm[self._flows.ends] if self._kind == "I" else vm)
        return np.vstack([np.maximum(*sizes) - self._rate[:, None], VOLTAGE_WEIGHT * beyond])

    def breach(self, flow: PowerFlows, excess: Array, column: int) -> Breach:
        branches, excess = len(self._rate), excess[:, column]
        vm, (low, high) = flow.state[self._flows.count :, column], flow.remains.band[:, :, column]
        broken = np.flatnonzero(excess > self.tolerance)
        limit = np.r_[self._rate, np.where(vm > high, high, low)][broken]
        value = np.where(broken < branches, limit + excess[broken], np.r_[self._rate, vm][broken])
        worst = int(np.abs(value / limit - 1).argmax())
        if (number := int(broken[worst])) >= branches:
            return Breach("bus", number - branches, float(value[worst]), float(limit[worst]))
        left = flow.remains.branches[number, column]
        return Breach(
            "branch", int(self._flows.live[number]), float(value[worst] * left), float(limit[worst] * left)
        )

    def slopes(self, flow: PowerFlows, power: Array, chosen: Array, columns: Array) -> tuple[Array, Array]:
        """Of the excess over each ``chosen`` limit in its column: four places in the state, and their slopes."""
        flows, count = self._flows, self._flows.count
        places, slopes = np.zeros((4, len(chosen)), dtype=int), np.zeros((4, len(chosen)))

        rated = np.flatnonzero(chosen < len(self._rate))
        rows, outages, each = chosen[rated], columns[rated], np.arange(len(rated))
        ends = flows.ends[:, rows]
        places[:, rated] = np.vstack([ends, ends + count])
        va, vm = flow.state[ends, outages], flow.state[count + ends, outages]
        sizes = self._sizes(power[:, rows, outages], vm)
        end = sizes.argmax(axis=0)
        carried = power[end, rows, outages].real if self._kind == "P" else power[end, rows, outages]
        per_power = carried.conj() * sizes[end, each] / np.maximum(np.abs(carried) ** 2, 1e-18)
        slopes[:, rated] = (flows.slopes(flows.phasor(va, vm), rows)[end, :, each] * per_power[:, None]).real.T
        if self._kind == "I":
            slopes[2 + end, rated] -= sizes[end, each] / vm[end, each]

        banded = np.flatnonzero(chosen >= len(self._rate))
        buses, outages = chosen[banded] - len(self._rate), columns[banded]
        middle = flow.remains.band[:, buses, outages].mean(axis=0)
        places[0, banded] = count + buses
        slopes[0, banded] = VOLTAGE_WEIGHT * np.sign(flow.state[count + buses, outages] - middle)
        return places, slopes
