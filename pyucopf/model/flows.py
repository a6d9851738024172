"""The flows of one period's grid and their derivatives as plain numbers, for power flows by the thousand."""

from abc import ABC, abstractmethod

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.graph import sums_by
from ..data.problem import Problem
from .ac_network import end_currents
from .device import Terminals
from .hvdc import add_hvdc
from .linear_network import LinearNetwork


class Flows(ABC):
    """A state is each bus's angle and then each bus's magnitude. ``voltage`` turns it into what the rest take.

    The branches are the live ones. ``at`` holds the voltages at the from and the to end of some ``rows`` of them.
    """

    holding = 0.0  # what a bus takes in reactive power, for each p.u. by which its magnitude is above 1

    def __init__(self, problem: Problem, period: int) -> None:
        branches, buses = problem.branches, problem.buses
        self.live, self.count = np.flatnonzero(problem.live_branches(period)), len(buses.number)
        self.ends = np.stack([branches.from_bus, branches.to_bus])[:, self.live]
        self.shunts = (buses.gs_mw[:, [period]] + 1j * buses.bs_mvar[:, [period]]) / problem.base_mva

    def voltage(self, state: Array) -> Array:
        return self.phasor(state[: self.count], state[self.count :])

    @abstractmethod
    def phasor(self, angle: Array, magnitude: Array) -> Array: ...

    @abstractmethod
    def draw(self, voltage: Array) -> Array:
        """The complex power that the branches and shunts take from each bus, with a column for each state."""

    @abstractmethod
    def power(self, at: Array, rows: Array) -> Array:
        """Into the from and the to end."""

    @abstractmethod
    def slopes(self, at: Array, rows: Array) -> Array:
        """Of the power at each end, in the angle at both ends and then in the magnitude at both."""

    @abstractmethod
    def shunt_power(self, voltage: Array, admittance: Array) -> Array: ...

    @abstractmethod
    def shunt_slopes(self, voltage: Array, admittance: Array) -> Array:
        """In the magnitude."""

    def all_power(self, voltage: Array) -> Array:
        """By end, branch and state."""
        return self.power(voltage[self.ends], np.arange(len(self.live))[:, None])


class AcFlows(Flows):
    def __init__(self, problem: Problem, period: int) -> None:
        super().__init__(problem, period)
        self._admittance = np.array(end_currents(problem.branches, period, self.live, *np.eye(2)[:, :, None]))
        place = (np.broadcast_to(each, self._admittance.shape).ravel() for each in (self.ends[:, None], self.ends))
        self._by_bus = sp.csr_array((self._admittance.ravel(), tuple(place)), (self.count,) * 2)
        self._by_bus += sp.diags_array(self.shunts[:, 0])
        ends = np.arange(self.ends.size).reshape(2, 1, -1)
        place = (np.broadcast_to(each, self._admittance.shape).ravel() for each in (ends, self.ends))
        self._by_end = sp.csr_array((self._admittance.ravel(), tuple(place)), (ends.size, self.count))

    def phasor(self, angle: Array, magnitude: Array) -> Array:
        voltage = np.empty(angle.shape, dtype=complex)  # by its parts, which is twice as fast as by np.exp
        np.multiply(magnitude, np.cos(angle), out=voltage.real)
        np.multiply(magnitude, np.sin(angle), out=voltage.imag)
        return voltage

    def draw(self, voltage: Array) -> Array:
        return voltage * (self._by_bus @ voltage).conj()

    def power(self, at: Array, rows: Array) -> Array:
        admittance = self._admittance[:, :, rows]
        return at * (admittance[:, 0] * at[0] + admittance[:, 1] * at[1]).conj()

    def all_power(self, voltage: Array) -> Array:
        power = (self._by_end @ voltage).reshape(2, len(self.live), voltage.shape[1])
        np.conjugate(power, out=power)
        power *= voltage[self.ends]
        return power

    def slopes(self, at: Array, rows: Array) -> Array:
        terms = at[:, None] * (self._admittance[:, :, rows] * at).conj()
        own = np.eye(2)[:, :, None] * terms.sum(axis=1, keepdims=True)
        return np.concatenate([1j * (own - terms), (own + terms) / np.abs(at)], axis=1)

    def shunt_power(self, voltage: Array, admittance: Array) -> Array:
        return np.abs(voltage) ** 2 * admittance.conj()

    def shunt_slopes(self, voltage: Array, admittance: Array) -> Array:
        return 2 * np.abs(voltage) * admittance.conj()


class LinearFlows(Flows):
    """The linear model. Its reactive balance does no more than hold each magnitude at 1."""

    holding = 1.0

    def __init__(self, problem: Problem, period: int) -> None:
        super().__init__(problem, period)
        flow = LinearNetwork(problem, period).flow[self.live]
        at_start = np.arange(len(self.live)), self.ends[0]
        self._susceptance = np.ravel(flow.matrix[at_start]) if len(self.live) else np.zeros(0)
        self._idle = flow.constant
        self._at_ends = sums_by(self.ends.ravel(), self.count)

    def phasor(self, angle: Array, magnitude: Array) -> Array:
        return angle + 1j * magnitude

    def draw(self, voltage: Array) -> Array:
        sent = self._at_ends @ self.all_power(voltage).real.reshape(-1, voltage.shape[1])
        return sent + self.shunt_power(voltage, self.shunts) + 1j * self.holding * (voltage.imag - 1)

    def power(self, at: Array, rows: Array) -> Array:
        flow = (at[0] - at[1]).real * self._susceptance[rows] + self._idle[rows]
        return np.array([flow, -flow], dtype=complex)

    def slopes(self, at: Array, rows: Array) -> Array:
        return np.array([[1, -1, 0, 0], [-1, 1, 0, 0]], dtype=complex)[:, :, None] * self._susceptance[rows]

    def shunt_power(self, voltage: Array, admittance: Array) -> Array:
        return admittance.real

    def shunt_slopes(self, voltage: Array, admittance: Array) -> Array:
        return 0 * admittance


class Corridors:
    """The DC lines between two buses as one, which sends power from the lower row of the bus table or to it.

    What they carry has a column for each outage.
    """

    def __init__(self, problem: Problem, period: int) -> None:
        program, lines = Program(), problem.dclines
        links = add_hvdc(program, problem, period, Terminals(None))
        self.bounds = np.array([program.column(side)[links.flows] for side in ("lower", "upper")], dtype=float)
        self.count = int(links.corridor.max(initial=-1)) + 1
        self.line_ends = np.stack([lines.from_bus, lines.to_bus])
        self.ends = np.zeros((2, self.count), dtype=int)
        self.ends[:, links.corridor[: len(lines.from_bus)]] = np.sort(self.line_ends, axis=0)
        self.direction = np.where(links.upward, 0, self.count) + links.corridor  # of each one-way flow
        self.by_direction = sums_by(self.direction, 2 * self.count)
        self.at_ends = program.widen(Expr.concatenate([links.pf, links.pt])).over(links.flows)

    def sent(self, pf: Array, pt: Array) -> Array:
        """What each corridor carries when its lines carry this."""
        up, down = np.split(self.by_direction @ np.vstack([pf.clip(min=0), np.where(pf < 0, -pt, 0.0)]), 2)
        return up - down


class Dispatcher:
    """Shares out each corridor's flow among its lines, of which none then runs against another."""

    def __init__(self, corridors: Corridors, alive: Array) -> None:
        """``alive`` marks the lines, with a column for each outage."""
        self._corridors, self._alive = corridors, np.vstack([alive, alive])
        self._least, most = corridors.bounds[:, :, None] * self._alive
        self._forced, full = corridors.by_direction @ self._least, corridors.by_direction @ most
        self._share = (most - self._least) / (full - self._forced)[corridors.direction].clip(min=1e-12)
        (forced_up, forced_down), (full_up, full_down) = np.split(self._forced, 2), np.split(full, 2)
        self.lower = np.where(forced_up > 0, forced_up, -full_down)
        self.upper = np.where(forced_down > 0, -forced_down, full_up)

    def line_flows(self, sent: Array) -> Array:
        """PF of each line, and below that PT."""
        corridors = self._corridors
        beyond = (np.vstack([sent, -sent]) - self._forced).clip(min=0)
        one_way = self._least + self._share * beyond[corridors.direction]
        return (corridors.at_ends.matrix @ one_way + corridors.at_ends.constant[:, None]) * self._alive
