"""Power flow for a MATPOWER case, on PYPOWER's iterations and matrices and nothing else of its ``runpf``."""

from dataclasses import dataclass

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Bus, BusType
from ..data.reason import amount, listed
from .powerflow_grid import AcGrid, Grid, Iteration, LinearGrid, PowerFlowError
from .powerflow_sources import Sources

__all__ = ["Iteration", "PowerFlow", "PowerFlowError", "solve_linear_power_flow", "solve_power_flow"]

NEWTON = Iteration()
SETTLED_MVA = 1e-5  # a smaller mismatch or excess is round-off
MOST_PASSES = 50


@dataclass(frozen=True)
class PowerFlow:
    """The case's tables with their solution columns filled, and zeros for what is out of service."""

    bus: Array
    gen: Array
    branch: Array
    dcline: Array
    slack_buses: Array  # rows of the bus table
    limited_buses: Array  # the rows that became PQ at a reactive limit


def solve_power_flow(
    case: Case,
    *,
    enforce_q_limits: bool = False,
    keep_slack: bool = False,
    one_at_a_time: bool = False,
    iteration: Iteration = NEWTON,
) -> PowerFlow:
    """Solve from the case's voltages and set points, as MATPOWER does, or raise ``PowerFlowError``.

    Units and DC line ends hold the voltage of a PV or reference bus, and give their stated reactive power
    at a PQ bus. Each island has its own slack: its reference buses with a unit online, else its first PV
    bus with one, else any unit, else the DC line that feeds it most. With ``enforce_q_limits`` a bus that
    runs out of reactive power becomes PQ, and if it was the slack the next PV bus takes over. With
    ``one_at_a_time``, only the bus that is furthest beyond its limits does so before the next solve.

    A slack may be a synchronous condenser. With ``keep_slack``, only units whose output can vary are slacks,
    and they go on balancing active power when another bus has to hold the voltage.
    """
    grid = AcGrid(case, iteration)
    sources = Sources(case, grid.energised, skip_fixed=keep_slack)
    kind = grid.bus[:, Bus.BUS_TYPE]
    held = sources.present & (kind != BusType.PQ)
    slack = _first_slacks(grid, sources, held)
    held |= slack & sources.present
    anchor = _first_in_each_island(grid.island, slack | ~grid.energised)[grid.island]
    magnitude = np.where(grid.bus[:, Bus.VM] > 0, grid.bus[:, Bus.VM], 1.0)
    magnitude[sources.bus] = np.where(held[sources.bus], sources.vm_pu, magnitude[sources.bus])
    voltage = magnitude * np.exp(1j * np.deg2rad(grid.start_deg(slack, anchor)))
    payer = np.arange(len(voltage))  # the bus whose source makes up each slack's shortfall
    limited = np.zeros(len(voltage), dtype=bool)
    while True:
        voltage = _balance(grid, sources, voltage, slack, held, payer)
        excess_mvar = held * sources.reactive_excess_mvar()
        spent = (excess_mvar > SETTLED_MVA) & (excess_mvar >= one_at_a_time * excess_mvar.max())
        if not (enforce_q_limits and spent.any()):
            break
        sources.clip_reactive(spent)
        held &= ~spent
        limited |= spent
        kept = slack & ~spent
        slack = _next_slacks(grid, kept, held if keep_slack else held & sources.has_unit, excess_mvar)
        if keep_slack:
            payer[slack & ~kept] = anchor[slack & ~kept]
    turn_rad = np.deg2rad(grid.bus[:, Bus.VA]) - np.angle(voltage)  # back to the first slack's stated angle
    bus, branch = grid.tables(voltage * np.exp(1j * turn_rad[anchor]))
    gen, dcline = sources.tables()
    return PowerFlow(bus, gen, branch, dcline, payer[slack], np.flatnonzero(limited))


def solve_linear_power_flow(case: Case) -> PowerFlow:
    """MATPOWER's DC power flow, with the slacks of ``solve_power_flow``."""
    grid = LinearGrid(case)
    sources = Sources(case, grid.energised, skip_fixed=False)
    slack = _first_slacks(grid, sources, sources.present & (grid.bus[:, Bus.BUS_TYPE] != BusType.PQ))
    rows, none = np.arange(len(slack)), np.zeros_like(slack)
    bus, branch = grid.tables(_balance(grid, sources, np.deg2rad(grid.bus[:, Bus.VA]), slack, none, rows))
    gen, dcline = sources.tables()
    return PowerFlow(bus, gen, branch, dcline, rows[slack], rows[none])


def _first_in_each_island(island: Array, candidate: Array) -> Array:
    rows = np.flatnonzero(candidate)
    return rows[np.unique(island[rows], return_index=True)[1]]


def _fill(grid: Grid, slack: Array, candidate: Array) -> Array:
    """Give each island that has no slack its first candidate."""
    filled = slack.copy()
    filled[_first_in_each_island(grid.island, candidate & ~np.isin(grid.island, grid.island[slack]))] = True
    return filled


def _first_slacks(grid: Grid, sources: Sources, held: Array) -> Array:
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


def _next_slacks(grid: Grid, slack: Array, candidate: Array, excess_mvar: Array) -> Array:
    slack = _fill(grid, slack, candidate)
    adrift = grid.energised & ~np.isin(grid.island, grid.island[slack])
    if adrift.any():
        number = grid.bus[(excess_mvar * adrift).argmax(), Bus.BUS_I]
        beyond = f"{amount(excess_mvar[adrift].sum())} Mvar beyond it at bus {number:.0f}"
        raise PowerFlowError(
            f"every source that could balance {grid.name(adrift)} is at a reactive limit, the last {beyond}"
        )
    return slack


def _balance(grid: Grid, sources: Sources, voltage: Array, slack: Array, held: Array, payer: Array) -> Array:
    """Solve and set the sources. Repeat while that changes the power at a bus which is not a slack."""
    for _ in range(MOST_PASSES):
        voltage = grid.solve(sources.supply_mva(), voltage, slack, held)
        needed = grid.needed_mva(voltage)
        unsupplied = slack & ~sources.present & (np.abs(needed) > SETTLED_MVA)
        if unsupplied.any():
            drawn = f"which draws {amount(abs(needed[unsupplied][0]))} MVA"
            raise PowerFlowError(f"no unit or DC line supplies {grid.name(unsupplied)}, {drawn}")
        sources.share_reactive(needed.imag, held)
        if (moved_mw := sources.take_up_slack(needed.real, slack, payer)) <= SETTLED_MVA:
            return voltage
    numbers = listed(f"{number:.0f}" for number in grid.bus[slack, Bus.BUS_I])
    raise PowerFlowError(
        f"the slack power does not settle: at bus {numbers} it still moves by {amount(moved_mw)} MW"
    )
