"""The quick way to an operating point after an outage: a power flow, and small moves against each broken limit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..data.arrays import Array
from .intact import Intact
from .limits import Breach, Limits
from .post_contingency import PostContingency
from .power_flow import PowerFlows

MOVES, MOST_AT_ONCE, SETBACKS = 10, 10, 2
ROUGHLY = 300.0  # times the tolerance of a power flow, until the limits hold
ROOM = 0.002  # the share of each limit that a move aims to leave


class Nearest(NamedTuple):
    """The power flow that came nearest to secure."""

    state: PostContingency
    breach: Breach
    excess: float
    is_exact: bool  # or else only roughly converged


class Redispatch:
    """All outages move together. One that makes no headway so goes on by itself, with a Jacobian of its own."""

    def __init__(self, intact: Intact, allowed_pu: float) -> None:
        """A bus may lack ``allowed_pu`` in the end."""
        self._limits = Limits(intact, ROOM, 5 * allowed_pu)
        self._tolerance = 0.9 * allowed_pu
        self.nearest = dict[int, Nearest]()  # by outage, unless no power flow converged
        self.moves = dict[int, Array]()  # the sum of each outage's moves, as a setting in one column
        self._watched = dict[int, Array]()  # the limits that each outage has come near

    def secure(self, flow: PowerFlows) -> Iterator[tuple[Array, PostContingency]]:
        """Outages for which it finds an operating point within the limits, with those points.

        The nearest power flow of each other outage is converged in full, as the user will see its figures.
        """
        for outages, states in self._secure(flow, MOVES):
            self.nearest = {outage: each for outage, each in self.nearest.items() if outage not in outages}
            yield outages, states
        for outage, rough in [(outage, each) for outage, each in self.nearest.items() if not each.is_exact]:
            del self.nearest[outage]
            yield from self._secure(PowerFlows(flow.intact, flow.intact.after([outage]), rough.state), 0)
            self.nearest.setdefault(outage, rough)

    def _secure(self, flow: PowerFlows, moves: int) -> Iterator[tuple[Array, PostContingency]]:
        limits, tolerance = self._limits, np.full(len(flow), self._tolerance)
        setbacks = 0
        while len(flow):
            converged = flow.solve(tolerance)
            power = flow.power()
            excess = limits.excess(flow, power)
            within = converged & (excess.max(axis=0) <= limits.tolerance)
            is_exact = tolerance == self._tolerance
            if len(found := np.flatnonzero(within & is_exact)):
                yield flow.remains.outages[found], flow.operating_points(power, found)
            broken = np.flatnonzero(converged & ~within)
            has_gained = self._note(flow, power, excess, broken, is_exact)
            if len(flow) > 1:
                for column in (*np.flatnonzero(~converged), *broken[~has_gained]):
                    alone = flow.of(np.array([column]))
                    alone.jacobians = alone.jacobians if converged[column] else None  # these have had their try
                    yield from self._secure(alone, moves)
                broken = broken[has_gained]
            elif not has_gained.all():
                setbacks += 1
                if setbacks > SETBACKS or not flow.refactorise(flow.state, flow.setting):
                    return
            moves -= 1
            broken = broken if moves > 0 else broken[:0]
            self._move(flow, power, excess, broken)
            going = np.union1d(broken, np.flatnonzero(within & ~is_exact))
            if not len(going):
                return
            flow, tolerance = flow.of(going), np.where(within[going], 1.0, ROUGHLY) * self._tolerance

    def _note(self, flow: PowerFlows, power: Array, excess: Array, broken: Array, is_exact: Array) -> Array:
        """Keep each of these power flows that is its outage's nearest. Marks those that are clearly nearer."""
        if not len(broken):
            return np.zeros(0, dtype=bool)
        outages, worst = flow.remains.outages[broken].tolist(), excess[:, broken].max(axis=0)
        least = np.array([self.nearest[each].excess if each in self.nearest else np.inf for each in outages])
        states = flow.operating_points(power, broken)
        for k in np.flatnonzero(worst < least).tolist():
            breach = self._limits.breach(flow, excess, broken[k])
            self.nearest[outages[k]] = Nearest(states.of(k), breach, worst[k], is_exact[broken[k]])
        return worst < 0.8 * least

    def _move(self, flow: PowerFlows, power: Array, excess: Array, columns: Array) -> None:
        watched = []
        for column, outage in zip(columns.tolist(), flow.remains.outages[columns].tolist(), strict=True):
            near = _worst(excess[:, column], self._limits.room, MOST_AT_ONCE)
            self._watched[outage] = np.union1d(self._watched.get(outage, near), near)
            watched.append(self._watched[outage])
        if watched:
            moves = _moved(flow, self._limits, power, excess, dict(zip(columns.tolist(), watched, strict=True)))
            for column, outage in zip(columns.tolist(), flow.remains.outages[columns].tolist(), strict=True):
                self.moves[outage] = self.moves.get(outage, 0.0) + moves[:, column]

    def replay(self, flow: PowerFlows, known: dict[int, Array]) -> None:
        """Begin with the moves that secured these outages in another period or round."""
        setting = np.vstack(flow.setting)
        for column, outage in enumerate(flow.remains.outages.tolist()):
            if outage in known:
                self.moves[outage] = known[outage]
                setting[:, column] += known[outage]
        flow.setting = flow.sources.clipped(*flow.setting.like(setting))


def _worst(excess: Array, room: Array, most: int) -> Array:
    """The limits that lack this room, the worst first."""
    near = np.flatnonzero(excess > -room)
    return near[np.argsort(-excess[near], kind="stable")[:most]]


def _moved(flow: PowerFlows, limits: Limits, power: Array, excess: Array, watched: dict[int, Array]) -> Array:
    """Change the setting in these columns so that their ``watched`` limits get their room. Returns the change."""
    if flow.jacobians is None and not flow.refactorise(flow.state, flow.setting):
        return np.zeros(np.vstack(flow.setting).shape)
    assert flow.jacobians
    sites, count = flow.intact.sites, flow.flows.count
    chosen = np.concatenate(list(watched.values()))
    owner = np.repeat(list(watched), [len(each) for each in watched.values()])
    by_injection = flow.jacobians.solve_transposed(*limits.slopes(flow, power, chosen, owner), owner)
    ends = sites.corridors.ends
    effects = np.vstack(
        [
            by_injection[sites.unit_bus],
            by_injection[count + sites.bus],
            by_injection[ends[1]] - by_injection[ends[0]],
        ]
    ).T
    now = np.vstack(flow.setting)
    down, up = (limit - now for limit in flow.sources.limits(flow.setting.p))
    moves = np.zeros(now.shape)
    for column, own in watched.items():
        free = np.flatnonzero(up[:, column] - down[:, column] > 1e-9)
        balance = np.where(free < len(sites.unit_bus), 1.0, 0.0)
        effect = np.vstack([effects[owner == column][:, free], balance, -balance])
        due = np.r_[excess[own, column] + limits.room[own], 0.0, 0.0]
        moves[free, column] = least_move(effect, due, down[free, column], up[free, column])
    flow.setting = flow.sources.clipped(*flow.setting.like(now + moves))
    return moves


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
