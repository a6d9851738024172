"""Converter stations in one period. Each gives what it draws from its AC bus, and what it gives to its DC bus.

Nothing enters a station between its ends, so two phasors span all its voltages and currents, as in ``pairs``: the
voltage behind the tap, and the current into the transformer. One cone then relaxes the whole chain.
"""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import ROUNDED, Kind
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.dc_grids import FILTER_ROOM, Stations
from ..data.problem import Problem
from .pairs import Pairs

SLIP_MW = 0.001  # the most that rounding the kink adds to the loss of an idle converter, and less on a small grid


def converter_loss(stations: Stations, current: Expr | Array, current2: Expr | Array) -> Expr | Array:
    constant, linear, quadratic = stations.loss_pu
    return current * linear + current2 * quadratic + constant


def add_linear_stations(program: Program, stations: Stations, period: int) -> tuple[Expr, Expr]:
    """Only the constant loss counts, and the current is the active power."""
    live, limit = stations.in_service[:, period], stations.imax_pu
    drawn = program.variables(live.shape, *(stations.p_range_pu.clip(-limit, limit) * live))
    return drawn * (1 + 0j), drawn - stations.loss_pu[0] * live


def add_stations(
    program: Program, problem: Problem, period: int, voltage2: Expr, exact: bool
) -> tuple[Expr, Expr]:
    stations = problem.dc.stations
    live, shape = stations.in_service[:, period], stations.tap.shape
    free, most_current2 = np.where(live, np.inf, 0.0), stations.terminal_current_pu**2 * live
    p, q = (program.variables(shape, -free, free, reach=stations.terminal_pu) for _ in range(2))
    current2 = program.variables(shape, *((-free, free) if exact else (0.0, most_current2)))
    behind_tap = voltage2[stations.ac_bus] * (live / stations.tap**2)
    program.tuples(Kind.SURFACE if exact else Kind.CONE, [each[live] for each in (behind_tap, current2, p, q)])

    chain = Pairs(
        stations.ac_bus, stations.dc_bus, stations.transformer_pu, stations.tap, behind_tap, p + q * 1j, current2
    )
    at_filter, voltage, current = stations.inside(*np.eye(2)[:, :, None])
    taken, inner2 = chain.product(voltage, current), chain.product(current, current).real
    inside2, band = chain.product(voltage, voltage).real, np.array([stations.vmin_pu, stations.vmax_pu])
    for limits, value in (
        (stations.p_range_pu, taken.real),
        (stations.q_range_pu, taken.imag),
        (band**2, inside2),
        ((band * [[1 / FILTER_ROOM], [FILTER_ROOM]]) ** 2, chain.product(at_filter, at_filter).real),
    ):
        program.between(limits[0], value, limits[1], live & np.isfinite(limits).any(axis=0))
    size = _add_current(program, problem, live, (inside2, inner2), taken, exact)
    return chain.s, (taken.real - converter_loss(stations, size, inner2)) * live


def _add_current(
    program: Program, problem: Problem, live: Array, squares: tuple[Expr, Expr], taken: Expr, exact: bool
) -> Expr:
    """The size of the converter's current, where a loss goes by it. It carries the limit."""
    stations, (voltage2, current2) = problem.dc.stations, squares
    priced, limit = live & (stations.loss_pu[1] > 0) & (stations.imax_pu > 0), stations.imax_pu
    size = program.variables(live.shape, 0.0, limit * priced)  # without the bound of 0, Ipopt stalls at the kink
    program.at_most(current2, limit**2, live & ~priced)
    power = taken.real[priced], taken.imag[priced]
    if exact:
        slip_pu = SLIP_MW * min(problem.size_mva / 10, 1.0) / problem.base_mva
        idle_pu = np.minimum(slip_pu / stations.loss_pu[1, priced], limit[priced] / 100)
        sharper = (np.sqrt(ROUNDED) / idle_pu).clip(min=1)
        program.tuples(Kind.ROOT, [voltage2[priced], *(each * sharper for each in (size[priced], *power))])
        return size
    one, most = np.ones(priced.sum()), (size * stations.vmax_pu)[priced]
    program.tuples(Kind.CONE, [current2[priced], one, size[priced], 0 * one])
    program.at_most(current2, size * limit, priced)
    program.tuples(Kind.CONE, [most, most, *power])
    return size
