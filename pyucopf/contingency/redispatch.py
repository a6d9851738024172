"""The quick way to an operating point after an outage: a power flow, and small moves against each broken limit."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..data.arrays import Array
from ..model.outage import band_after_pu
from .intact import Intact
from .power_flow import PostContingency, PowerFlow

MOVES, MOST_AT_ONCE, SETBACKS = 10, 10, 2
ROUGHLY = 300.0  # times the tolerance of a power flow, until the limits hold
VOLTAGE_WEIGHT = 5.0  # p.u. of power that count as much as a p.u. of voltage
ROOM = 0.002  # the share of a rating that a move aims to leave, and the same in p.u. of weighted voltage


class Breach(NamedTuple):
    """The limit that an operating point breaks by the largest share. The figures are in p.u."""

    table: str  # branch or bus
    row: int
    value: float
    limit: float

    @property
    def share(self) -> float:
        return abs(self.value / self.limit - 1)


class Redispatched(NamedTuple):
    """With no state, no power flow converged. With a breach, this is the nearest to secure that was found."""

    state: PostContingency | None = None
    breach: Breach | None = None


class Limits:
    """Numbered: the live branches, and then the buses."""

    def __init__(self, intact: Intact, outage: int, tolerance: float) -> None:
        problem, self._flows, self.tolerance = intact.problem, intact.flows, tolerance
        self._kind = problem.inputs.flow_limit if intact.reactive else "P"
        self._rate = problem.rules.rate_mva[intact.flows.live] / problem.base_mva
        self._low, self._high = band_after_pu(problem, outage)
        if not intact.reactive:
            self._low, self._high = 0 * self._low, 0 * self._low + 2
        voltage_room = np.minimum(ROOM, VOLTAGE_WEIGHT * (self._high - self._low) / 2)  # none at a held voltage
        self.room = np.r_[ROOM * np.nan_to_num(self._rate, posinf=0.0), voltage_room]

    def _sizes(self, power: Array, vm: Array, rows: Array | slice) -> Array:
        size = np.abs(power.real if self._kind == "P" else power)
        return size / vm[self._flows.ends[:, rows]] if self._kind == "I" else size

    def excess(self, flow: PowerFlow, power: Array) -> Array:
        vm = flow.state[self._flows.count :]
        beyond = np.where(flow.kept, np.maximum(self._low - vm, vm - self._high), -1.0)
        return np.concatenate(
            [self._sizes(power, vm, slice(None)).max(axis=0) - self._rate, VOLTAGE_WEIGHT * beyond]
        )

    def breach(self, flow: PowerFlow, excess: Array) -> Breach:
        vm = flow.state[self._flows.count :]
        branches = len(self._rate)
        limit = np.r_[self._rate, np.where(vm > self._high, self._high, self._low)]
        broken = np.flatnonzero(excess > self.tolerance)
        value = np.where(broken < branches, (limit + excess.clip(min=0))[broken], np.r_[self._rate, vm][broken])
        worst = int(np.abs(value / limit[broken] - 1).argmax())
        if (number := int(broken[worst])) >= branches:
            return Breach("bus", number - branches, float(value[worst]), float(limit[number]))
        left = flow.left[number]
        return Breach(
            "branch", int(self._flows.live[number]), float(value[worst] * left), float(limit[number] * left)
        )

    def slopes(self, flow: PowerFlow, power: Array, chosen: Array) -> Array:
        """Of the excess in the state, with a column for each of these limits, which are sorted."""
        flows = self._flows
        count = self._flows.count
        vm = flow.state[self._flows.count :]
        rows = chosen[chosen < len(self._rate)]
        buses = chosen[chosen >= len(self._rate)] - len(self._rate)
        slopes = np.zeros((2 * count, len(chosen)), order="F")
        place = np.arange(len(rows))
        sizes = self._sizes(power[:, rows], vm, rows)
        end = sizes.argmax(axis=0)
        carried = power[end, rows].real if self._kind == "P" else power[end, rows]
        ends = flows.ends[:, rows]
        per_power = carried.conj() * sizes[end, place] / np.maximum(np.abs(carried) ** 2, 1e-18)
        own = flows.slopes(flows.voltage(flow.state), rows)[end, :, place]
        slopes[np.vstack([ends, ends + count]), place] = (own * per_power[:, None]).real.T
        if self._kind == "I":
            slopes[count + ends[end, place], place] -= sizes[end, place] / vm[ends[end, place]]
        side = np.sign(2 * vm - self._low - self._high)[buses]
        slopes[count + buses, len(rows) + np.arange(len(buses))] = VOLTAGE_WEIGHT * side
        return slopes


def redispatch(flow: PowerFlow, limits: Limits) -> Redispatched:
    nearest = Redispatched()
    least = np.inf
    setbacks = 0
    watched = np.zeros(0, dtype=int)
    roughly = 1.0
    for _ in range(MOVES):
        if not flow.solve(roughly):
            break
        excess = limits.excess(flow, power := flow.power())
        if roughly > 1 and excess.max() <= limits.tolerance:
            if not flow.solve(roughly := 1.0):
                break
            excess = limits.excess(flow, power := flow.power())
        if (worst := excess.max()) <= limits.tolerance:
            return Redispatched(flow.operating_point(power))
        if worst < least:
            nearest = Redispatched(flow.operating_point(power), limits.breach(flow, excess))
        if worst > 0.8 * least and (
            (setbacks := setbacks + 1) > SETBACKS or not flow.refactorise(flow.state, flow.setting)
        ):
            break
        least = min(least, worst)
        broken = np.flatnonzero(excess > -limits.room)
        watched = np.union1d(watched, broken[np.argsort(-excess[broken], kind="stable")[:MOST_AT_ONCE]])
        roughly = ROUGHLY
        _move(flow, limits.slopes(flow, power, watched), (excess + limits.room)[watched])
    return nearest


def _move(flow: PowerFlow, slopes: Array, due: Array) -> None:
    """Change the set points so that each limit's excess falls by what is ``due``."""
    assert flow.factors
    sources, (p, q, sent), count = flow.sources, flow.setting, flow.flows.count
    active, reactive = np.split(flow.factors.solve(slopes, "T"), [count])
    ends = sources.corridors.ends
    lines = sources.dispatcher
    low, high = sources.bus_range(p)
    now = np.concatenate([p, q, sent])
    down, up = (
        np.concatenate(each) - now
        for each in ([sources.least, low, lines.lower], [sources.most, high, lines.upper])
    )
    free = np.flatnonzero(up - down > 1e-9)
    effect = np.vstack([active[sources.bus], reactive, active[ends[1]] - active[ends[0]]])[free].T
    balance = (free < len(p)) * 1.0
    now[free] += least_move(np.vstack([effect, balance, -balance]), np.r_[due, 0.0, 0.0], down[free], up[free])
    flow.setting = sources.clipped(*np.split(now, [len(p), len(p) + count]))


def least_move(effect: Array, due: Array, down: Array, up: Array) -> Array:
    """A short move between ``down`` and ``up`` with ``effect @ move + due <= 0``, or one that comes near.

    What runs into a bound is held there, and the rest is solved again.
    """
    weight = np.minimum(up - down, 3.0)
    move = np.zeros(len(up))
    for _ in range(25):
        gram = (effect * weight) @ effect.T
        root = np.linalg.cholesky(gram + np.diag(1e-6 * gram.diagonal() + 1e-7 * weight.max(initial=0) + 1e-12))
        prices = nnls(root.T, np.linalg.solve(root, due + effect @ move), maxiter=1000)[0]
        wanted = move - weight * (prices @ effect)
        within = wanted.clip(down, up)
        if not (held := np.abs(within - wanted) > 1e-9).any():
            break
        move[held] = within[held]
        weight[held] = 0.0
    return within
