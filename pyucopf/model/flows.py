"""The flows of one period's grid and their derivatives as plain numbers, for power flows by the thousand."""

from abc import ABC, abstractmethod

import numpy as np
import scipy.sparse as sp

from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .ac_network import end_currents
from .device import Terminals
from .hvdc import add_hvdc
from .linear_network import LinearNetwork

Rows = Array | slice  # among the live branches


class Flows(ABC):
    """A state is each bus's angle and then each bus's magnitude. ``voltage`` turns it into what the rest take."""

    def __init__(self, problem: Problem, period: int) -> None:
        branches, buses = problem.branches, problem.buses
        self.live, self.count = np.flatnonzero(problem.live_branches(period)), len(buses.number)
        self.ends = np.stack([branches.from_bus, branches.to_bus])[:, self.live]
        self._shunt = (buses.gs_mw[:, period] + 1j * buses.bs_mvar[:, period]) / problem.base_mva

    @abstractmethod
    def voltage(self, state: Array) -> Array: ...

    @abstractmethod
    def draw(self, voltage: Array) -> Array:
        """The complex power that the branches and shunts take from each bus."""

    @abstractmethod
    def power(self, voltage: Array, rows: Rows) -> Array:
        """Into the from and the to end of some branches."""

    @abstractmethod
    def slopes(self, voltage: Array, rows: Rows) -> Array:
        """Of the power at each end, in the angle at both ends and then in the magnitude at both."""

    @abstractmethod
    def own_slopes(self, voltage: Array) -> Array:
        """Of what each bus takes by itself, in its magnitude."""


class AcFlows(Flows):
    def __init__(self, problem: Problem, period: int) -> None:
        super().__init__(problem, period)
        self._admittance = np.array(end_currents(problem.branches, self.live, *np.eye(2)[:, :, None]))
        place = (np.broadcast_to(each, self._admittance.shape).ravel() for each in (self.ends[:, None], self.ends))
        self._by_bus = sp.csr_array((self._admittance.ravel(), tuple(place)), (self.count,) * 2)
        self._by_bus += sp.diags_array(self._shunt)

    def voltage(self, state: Array) -> Array:
        return state[self.count :] * np.exp(1j * state[: self.count])

    def draw(self, voltage: Array) -> Array:
        return voltage * (self._by_bus @ voltage).conj()

    def power(self, voltage: Array, rows: Rows) -> Array:
        at, admittance = voltage[self.ends[:, rows]], self._admittance[:, :, rows]
        return at * (admittance[:, 0] * at[0] + admittance[:, 1] * at[1]).conj()

    def slopes(self, voltage: Array, rows: Rows) -> Array:
        at = voltage[self.ends[:, rows]]
        terms = at[:, None] * (self._admittance[:, :, rows] * at).conj()
        own = np.eye(2)[:, :, None] * terms.sum(axis=1, keepdims=True)
        return np.concatenate([1j * (own - terms), (own + terms) / np.abs(at)], axis=1)

    def own_slopes(self, voltage: Array) -> Array:
        return 2 * np.abs(voltage) * self._shunt.conj()


class LinearFlows(Flows):
    """The linear model. Its reactive balance does no more than hold each magnitude at 1."""

    def __init__(self, problem: Problem, period: int) -> None:
        super().__init__(problem, period)
        flow = LinearNetwork(problem, period, problem.branches.rate_mva, False).flow[self.live]
        at_start = np.arange(len(self.live)), self.ends[0]
        self._susceptance = np.ravel(flow.matrix[at_start]) if len(self.live) else np.zeros(0)
        self._idle = flow.constant

    def voltage(self, state: Array) -> Array:
        return state[: self.count] + 1j * state[self.count :]

    def draw(self, voltage: Array) -> Array:
        sent = np.bincount(self.ends.ravel(), self.power(voltage, slice(None)).real.ravel(), self.count)
        return sent + self._shunt.real + 1j * (voltage.imag - 1)

    def power(self, voltage: Array, rows: Rows) -> Array:
        flow = np.subtract(*voltage.real[self.ends[:, rows]]) * self._susceptance[rows] + self._idle[rows]
        return np.array([flow, -flow], dtype=complex)

    def slopes(self, voltage: Array, rows: Rows) -> Array:
        return np.array([[1, -1, 0, 0], [-1, 1, 0, 0]], dtype=complex)[:, :, None] * self._susceptance[rows]

    def own_slopes(self, voltage: Array) -> Array:
        return np.full(self.count, 1j)


class Corridors:
    """The DC lines between two buses as one, which sends power from the lower row of the bus table or to it."""

    def __init__(self, problem: Problem, period: int) -> None:
        program, lines = Program(), problem.dclines
        self._links = links = add_hvdc(program, problem, period, Terminals(None))
        self._bounds = np.array([program.column(side)[links.flows] for side in ("lower", "upper")], dtype=float)
        self.count, self._width = int(links.corridor.max(initial=-1)) + 1, program.size
        self.line_ends, self._group = np.stack([lines.from_bus, lines.to_bus]), 2 * links.corridor + ~links.upward
        self.ends = np.zeros((2, self.count), dtype=int)
        self.ends[:, links.corridor[: len(lines.from_bus)]] = np.sort(self.line_ends, axis=0)

    def _by_direction(self, values: Array) -> Array:
        return np.bincount(self._group, values, 2 * self.count).reshape(-1, 2).T

    def sent(self, pf: Array, pt: Array) -> Array:
        """What each corridor carries when its lines carry this."""
        return np.subtract(*self._by_direction(np.r_[pf.clip(min=0), np.where(pf < 0, -pt, 0.0)]))

    def within(self, alive: Array) -> "Dispatcher":
        """With only the lines that are ``alive``."""
        least, most = self._bounds * np.tile(alive, 2)
        return Dispatcher(self, alive, least, most, self._by_direction(least), self._by_direction(most))


class Dispatcher:
    """Shares out each corridor's flow among its lines, of which none then runs against another."""

    def __init__(
        self, corridors: Corridors, alive: Array, least: Array, most: Array, forced: Array, full: Array
    ) -> None:
        links, self._group = corridors._links, corridors._group
        self._least, self._forced, self._alive = least, forced.T.ravel(), alive
        self._share = (most - least) / (full - forced).T.ravel()[self._group].clip(min=1e-12)
        self.lower = np.where(forced[0] > 0, forced[0], -full[1])
        self.upper = np.where(forced[1] > 0, -forced[1], full[0])
        self._links, self._x = links, np.zeros(corridors._width)

    def line_flows(self, sent: Array) -> Array:
        """PF and PT of each line."""
        beyond = (np.stack([sent, -sent], axis=1).ravel() - self._forced).clip(min=0)
        self._x[self._links.flows] = self._least + self._share * beyond[self._group]
        return np.array([self._links.pf.at(self._x), self._links.pt.at(self._x)]) * self._alive
