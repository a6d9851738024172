"""The DC grids of one period: their buses and branches, and the balance with the stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.dc_grids import DcState, dc_tables
from ..data.problem import Problem
from ..grid.topology import corridors
from .device import Device, Tables, Terminals
from .stations import add_linear_stations, add_stations


@dataclass(frozen=True)
class DcNetwork(Device):
    base_mva: float
    level: Expr  # each bus's squared voltage or, in the linear model, its voltage
    is_linear: bool
    drawn: Expr  # complex, by each station from its AC bus
    given: Expr  # by each station to its DC bus
    pf: Expr
    pt: Expr
    energised: Array
    balance: Array  # rows, of the energised buses

    def state(self, x: Array) -> DcState:
        level, drawn = self.level.at(x).clip(min=0), self.drawn.at(x)
        powers = -drawn.real, -drawn.imag, self.given.at(x), self.pf.at(x), self.pt.at(x)
        return DcState(
            level if self.is_linear else np.sqrt(level), *(each * self.base_mva + 0.0 for each in powers)
        )

    @staticmethod
    def tables(states: Sequence[DcState], base_mva: float) -> Tables:
        return dc_tables(states)

    def prices(self, dual: Array) -> Array:
        """The cost of one p.u. more load at each bus, from the multipliers of the network's rows."""
        prices = np.zeros(len(self.energised))
        prices[self.energised] = dual[self.balance]
        return prices


def add_dc_grids(program: Program, problem: Problem, period: int, terminals: Terminals) -> DcNetwork | None:
    if not (grids := problem.dc):
        return None
    voltage2, exact = terminals.voltage2, terminals.is_exact
    buses, branches, stations, first = grids.buses, grids.branches, grids.stations, program.size
    energised, count, power = buses.energised[:, period], len(buses.number), 1 if voltage2 is None else 2
    level = program.variables((count,), buses.vmin_pu**power * energised, buses.vmax_pu**power * energised)
    if voltage2 is None:
        pf, pt = _add_linear_branches(program, problem, period, level)
        drawn, given = add_linear_stations(program, stations, period)
    else:
        pf, pt = _add_branches(program, problem, period, level, exact)
        drawn, given = add_stations(program, problem, period, voltage2, exact)
    taken = Expr.concatenate([pf, pt]).sum_by(np.r_[branches.from_bus, branches.to_bus], count)
    balance = program.equal(
        given.sum_by(stations.dc_bus, count) - taken, buses.load_mw / problem.base_mva, energised
    )
    columns, draw = np.arange(first, program.size), drawn.sum_by(stations.ac_bus, len(problem.buses.number))
    idle = np.clip(np.isin(columns, level.columns), *(program.column(end)[columns] for end in ("lower", "upper")))
    return DcNetwork(
        draw, columns, idle, problem.base_mva, level, voltage2 is None, drawn, given, pf, pt, energised, balance
    )


def _most_flow_pu(problem: Problem, period: int, rate_mw: Array) -> Array:
    """The rating, or else well above all that enters the DC grids, as no flow gains by going in circles."""
    grids = problem.dc
    entering_pu = grids.stations.terminal_pu.sum() + np.abs(grids.buses.load_mw).sum() / problem.base_mva
    rate_pu = np.minimum(rate_mw / problem.base_mva, 2 * entering_pu)
    return np.where(grids.branches.in_service[:, period], rate_pu, 0.0)


def _add_linear_branches(program: Program, problem: Problem, period: int, voltage: Expr) -> tuple[Expr, Expr]:
    """With no losses, and with the voltages near 1 p.u."""
    branches, most = problem.dc.branches, _most_flow_pu(problem, period, problem.dc.branches.rate_mw)
    flow, tied = program.variables(most.shape, -most, most), branches.in_service[:, period] & (branches.r_pu > 0)
    program.equal(voltage[branches.from_bus] - voltage[branches.to_bus], flow * branches.r_pu, tied)
    return flow, -flow


def _add_branches(
    program: Program, problem: Problem, period: int, voltage2: Expr, exact: bool
) -> tuple[Expr, Expr]:
    """In branch-flow variables: the power into the from end, and the squared current."""
    buses, branches = problem.dc.buses, problem.dc.branches
    start, end, r = branches.from_bus, branches.to_bus, branches.r_pu
    top_pu = np.where(branches.rated_by_current, np.maximum(buses.vmax_pu[start], buses.vmax_pu[end]), 1.0)
    most = _most_flow_pu(problem, period, branches.rate_mw * top_pu)
    tied = branches.in_service[:, period] & (r > 0)
    lossy = tied & (most > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.where(lossy, np.fmin((most / buses.vmin_pu[start]) ** 2, 2 * most / r), 0.0)
    pf = program.variables(r.shape, -most, most)
    # The exact surface keeps it within these bounds. Stated as well, they would be degenerate at no flow.
    free = np.where(lossy & exact, np.inf, 0.0)
    current2 = program.variables(r.shape, -free, reach + free)
    pt, product = current2 * r - pf, voltage2[start] - pf * r
    program.equal(voltage2[end], product + pt * r, tied)
    program.at_most(pt, most, lossy)
    rated = lossy & branches.rated_by_current & np.isfinite(branches.rate_mw)
    program.at_most(current2, np.where(rated, branches.rate_mw / problem.base_mva, 0.0) ** 2, rated)
    program.at_most(0.0, product, tied & (r * most > buses.vmin_pu[start] ** 2))
    sides = voltage2[start][lossy], current2[lossy], pf[lossy], np.zeros(lossy.sum())
    program.tuples(Kind.SURFACE if exact else Kind.CONE, sides)
    if not exact and tied.any():  # parallel branches share the product of their voltages
        leader, pair = corridors(start[tied], end[tied], r[tied])
        program.equal(product[tied], product[tied][leader[pair]], leader[pair] != np.arange(len(pair)))
    return pf, pt
