"""AC power flow for a MATPOWER case, on PYPOWER's Newton iteration and nothing else of its ``runpf``."""

import warnings
from dataclasses import dataclass

import numpy as np
from pypower.makeYbus import makeYbus
from pypower.newtonpf import newtonpf
from pypower.ppoption import ppoption
from scipy.sparse.linalg import MatrixRankWarning

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, Bus, BusType
from .powerflow_sources import Sources
from .topology import islands

TOLERANCE_PU = 1e-8
SETTLED_MVA = 1e-5  # a smaller mismatch or excess is round-off
MOST_PASSES = 50


class PowerFlowError(RuntimeError):
    """The power flow found no solution. The message says why."""


@dataclass(frozen=True)
class PowerFlow:
    """The case's tables with their solution columns filled, and zeros for what is out of service."""

    bus: Array
    gen: Array
    branch: Array
    dcline: Array
    slack_buses: Array  # rows of the bus table


def solve_power_flow(case: Case, *, enforce_q_limits: bool = False, keep_slack: bool = False) -> PowerFlow:
    """Solve from the case's voltages and set points, as MATPOWER does, or raise ``PowerFlowError``.

    Units and DC line ends hold the voltage of a PV or reference bus, and give their stated reactive power
    at a PQ bus. Each island has its own slack: its reference buses with a unit online, else its first PV
    bus with one, else any unit, else the DC line that feeds it most. With ``enforce_q_limits`` a bus that
    runs out of reactive power becomes PQ, and if it was the slack the next PV bus takes over.

    That may be a synchronous condenser. With ``keep_slack``, only units whose output can vary are slacks,
    and they go on balancing active power when another bus has to hold the voltage.
    """
    grid = _Grid(case)
    sources = Sources(case, grid.energised, skip_fixed=keep_slack)
    kind = grid.bus[:, Bus.BUS_TYPE]
    held = sources.present & (kind != BusType.PQ)
    slack = _first_slacks(grid, sources, held)
    held |= slack & sources.present
    anchor = _first_in_each_island(grid.island, slack | ~grid.energised)[grid.island]
    magnitude = np.where(grid.bus[:, Bus.VM] > 0, grid.bus[:, Bus.VM], 1.0)
    magnitude[sources.bus] = np.where(held[sources.bus], sources.vm_pu, magnitude[sources.bus])
    voltage = magnitude * np.exp(1j * np.deg2rad(grid.bus[:, Bus.VA]))
    payer = np.arange(len(voltage))  # the bus whose source makes up each slack's shortfall
    while True:
        voltage = _balance(grid, sources, voltage, slack, held, payer)
        spent = held & sources.beyond_reactive_range(SETTLED_MVA)
        if not (enforce_q_limits and spent.any()):
            break
        sources.clip_reactive(spent)
        held &= ~spent
        kept = slack & ~spent
        slack = _next_slacks(grid, kept, held if keep_slack else held & sources.has_unit)
        if keep_slack:
            payer[slack & ~kept] = anchor[slack & ~kept]
    turn_rad = np.deg2rad(grid.bus[:, Bus.VA]) - np.angle(voltage)  # back to the first slack's stated angle
    bus, branch = grid.tables(voltage * np.exp(1j * turn_rad[anchor]))
    gen, dcline = sources.tables()
    return PowerFlow(bus, gen, branch, dcline, payer[slack])


class _Grid:
    """The buses and closed branches, numbered by row as PYPOWER needs them."""

    def __init__(self, case: Case) -> None:
        self.base_mva = float(case["baseMVA"])
        self.bus, self.branch = case.table("bus").astype(float), case.table("branch").astype(float)
        self.energised = self.bus[:, Bus.BUS_TYPE] != BusType.NONE
        self.demand_mva = self.bus[:, Bus.PD] + 1j * self.bus[:, Bus.QD]
        ends = np.stack([case.bus_rows("branch", Branch.F_BUS), case.bus_rows("branch", Branch.T_BUS)])
        self.closed = (self.branch[:, Branch.BR_STATUS] > 0) & self.energised[ends].all(axis=0)
        self.ends = ends[:, self.closed]
        bus, branch = self.bus.copy(), self.branch[self.closed]
        bus[:, Bus.BUS_I] = np.arange(len(bus))
        branch[:, [Branch.F_BUS, Branch.T_BUS]], branch[:, Branch.BR_STATUS] = self.ends.T, 1
        self.y_bus, *self.y_ends = makeYbus(self.base_mva, bus, branch)
        self.island = islands(len(bus), *self.ends)

    def name(self, buses: Array) -> str:
        return f"the island of bus {self.bus[buses, Bus.BUS_I][0]:.0f}"

    def newton(self, supply_mva: Array, start: Array, slack: Array, held: Array) -> Array:
        free = self.energised & ~slack
        if not free.any():
            return start
        kinds = map(np.flatnonzero, (slack, free & held, free & ~held))
        options = ppoption(VERBOSE=0, PF_TOL=TOLERANCE_PU, PF_MAX_IT=20)
        injection = (supply_mva - self.demand_mva) / self.base_mva
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", MatrixRankWarning)  # it ends as a failure to converge
            voltage, converged, _ = newtonpf(self.y_bus, injection, start, *kinds, options)
        if not converged:
            raise PowerFlowError("Newton's method diverged")
        return voltage

    def needed_mva(self, voltage: Array) -> Array:
        return self.base_mva * voltage * np.conj(self.y_bus @ voltage) + self.demand_mva

    def tables(self, voltage: Array) -> tuple[Array, Array]:
        bus = self.bus.copy()
        bus[:, Bus.VM] = np.abs(voltage) * self.energised
        bus[:, Bus.VA] = np.angle(voltage, deg=True) * self.energised
        branch = np.pad(self.branch[:, : Branch.PF], ((0, 0), (0, 4)))
        for active, end, admittance in zip((Branch.PF, Branch.PT), self.ends, self.y_ends, strict=True):
            flow = self.base_mva * voltage[end] * np.conj(admittance @ voltage)
            branch[self.closed, active], branch[self.closed, active + 1] = flow.real, flow.imag
        return bus, branch


def _first_in_each_island(island: Array, candidate: Array) -> Array:
    rows = np.flatnonzero(candidate)
    return rows[np.unique(island[rows], return_index=True)[1]]


def _fill(grid: _Grid, slack: Array, candidate: Array) -> Array:
    """Give each island that has no slack its first candidate."""
    filled = slack.copy()
    filled[_first_in_each_island(grid.island, candidate & ~np.isin(grid.island, grid.island[slack]))] = True
    return filled


def _first_slacks(grid: _Grid, sources: Sources, held: Array) -> Array:
    """An island with no source gets a slack too, which ``_balance`` requires to stay idle."""
    slack = sources.has_unit & (grid.bus[:, Bus.BUS_TYPE] == BusType.REF)
    for candidate in (
        sources.has_unit & held,
        sources.has_unit,
        sources.feeders(grid.island),
        sources.present,
        grid.energised,
    ):
        slack = _fill(grid, slack, candidate)
    return slack


def _next_slacks(grid: _Grid, slack: Array, candidate: Array) -> Array:
    slack = _fill(grid, slack, candidate)
    adrift = grid.energised & ~np.isin(grid.island, grid.island[slack])
    if adrift.any():
        raise PowerFlowError(f"every source that could balance {grid.name(adrift)} is at a reactive limit")
    return slack


def _balance(grid: _Grid, sources: Sources, voltage: Array, slack: Array, held: Array, payer: Array) -> Array:
    """Solve and set the sources. Repeat while that changes the power at a bus which is not a slack."""
    for _ in range(MOST_PASSES):
        voltage = grid.newton(sources.supply_mva(), voltage, slack, held)
        needed = grid.needed_mva(voltage)
        unsupplied = slack & ~sources.present & (np.abs(needed) > SETTLED_MVA)
        if unsupplied.any():
            raise PowerFlowError(f"no unit or DC line supplies {grid.name(unsupplied)}")
        sources.share_reactive(needed.imag, held)
        if sources.take_up_slack(needed.real, slack, payer) <= SETTLED_MVA:
            return voltage
    raise PowerFlowError("the slack power does not settle")
