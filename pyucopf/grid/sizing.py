"""The rating of the DC line that takes a branch's place."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, Bus, ConvDc, DcLine, Gen
from ..data.loads import read_loads
from ..data.network import UNLIMITED_MVA, require_numbers
from .ac_graph import AcGraph
from .topology import incidence

AT_ONCE = 200  # branches whose distribution factors are held together
DIGITS = 3  # to which a size is rounded up
NO_FLOW = 1e-9  # of the load: less is rounding


def unrated(case: Case) -> Array:
    """Marks the branches with no limit."""
    rate_mva = case["branch"][:, Branch.RATE_A]
    return (rate_mva == 0) | (rate_mva >= UNLIMITED_MVA)


def case_load_mw(case: Case) -> float:
    """All that the case's own loads draw, the dispatchable ones included."""
    return float(read_loads(case, unscaled=np.zeros(0, dtype=int)).sizes[0].clip(min=0).sum())


def ratings_mw(grid: AcGraph, rows: Array) -> Array:
    """For these branches ``RATE_A``, or without one the most that the branch carries at the case's load."""
    case = grid.case
    rate_mva, chosen = grid.branch[:, Branch.RATE_A].copy(), np.isin(np.arange(len(grid.branch)), rows)
    case.refuse("branch", chosen & (rate_mva < 0), "RATE_A is {}; expected 0 (unlimited) or more.", rate_mva)
    to_size = chosen & unrated(case)
    if to_size.any():
        load_mw = case_load_mw(case)
        cause = "the line has no RATE_A, and the case no load whose flow could size its converters. Give a rating."
        case.refuse("branch", to_size & (load_mw == 0), cause)
        flow_mw = _most_flow_mw(grid, np.flatnonzero(to_size), load_mw)
        rate_mva[to_size] = [_rounded_up(mw) if mw > NO_FLOW * load_mw else 0.0 for mw in flow_mw]
    return rate_mva[rows]


def _rounded_up(value: float) -> float:
    decimals = DIGITS - 1 - int(np.floor(np.log10(value)))
    return float(np.round(np.ceil(np.round(value * 10.0**decimals, 6)) / 10.0**decimals, decimals))


def _most_flow_mw(grid: AcGraph, rows: Array, load_mw: float) -> Array:
    """Either way and under any dispatch, in a lossless grid whose paths share a flow by their impedances."""
    count, island = len(grid.numbers), grid.islands(grid.live)
    admittance = 1 / np.hypot(grid.branch[:, Branch.BR_R], grid.branch[:, Branch.BR_X]).clip(min=1e-9)
    across = incidence(count, *grid.ends.T)
    flow_per_angle = sp.csr_array(sp.diags_array(admittance) @ across)
    grounded = np.isin(np.arange(count), np.unique(island, return_index=True)[1])
    laplacian = across.T @ sp.diags_array(grid.live * 1.0) @ flow_per_angle + sp.diags_array(grounded * 1.0)
    solver = splu(sp.csc_matrix(laplacian))

    source_bus, least_mw, most_mw = _sources(grid.case)
    least_mw, most_mw = least_mw.clip(-load_mw, 0), most_mw.clip(0, load_mw)
    taken_mw = grid.case["bus"][:, [Bus.PD, Bus.GS]].sum(axis=1) - np.bincount(source_bus, least_mw, count)
    flows = []
    for first in range(0, len(rows), AT_ONCE):
        batch = rows[first : first + AT_ONCE]
        factors = solver.solve(flow_per_angle[batch].toarray().T).T  # of the flow, on each bus's injection
        inside = island == island[grid.ends[batch, :1]]
        room_mw = (most_mw - least_mw) * inside[:, source_bus]
        each_way = [
            _most_supplied(way[:, source_bus], room_mw, inside @ taken_mw) - way @ taken_mw
            for way in (factors, -factors)
        ]
        flows.append(np.maximum(*each_way))
    return np.concatenate(flows)


def _most_supplied(factors: Array, room_mw: Array, need_mw: Array) -> Array:
    """For each row, the flow when the sources with the largest factors meet the need."""
    order = np.argsort(-factors, axis=1)
    factors, room_mw = (np.take_along_axis(each, order, axis=1) for each in (factors, room_mw))
    before_mw = np.cumsum(room_mw, axis=1) - room_mw
    return (factors * np.clip(need_mw[:, None] - before_mw, 0, room_mw)).sum(axis=1)


def _sources(case: Case) -> tuple[Array, Array, Array]:
    """The bus row, and the least and the most MW, of each unit, end of a DC line and station in service."""
    require_numbers(case, "gen", [], [Gen.PMIN, Gen.PMAX])
    gen, dcline, station = case.table("gen"), case.table("dcline"), case.table("convdc")
    line_on, line_low, line_high = dcline[:, [DcLine.BR_STATUS, DcLine.PMIN, DcLine.PMAX]].T
    station_mw = np.abs(station[:, [ConvDc.Pacmin, ConvDc.Pacmax]]).max(axis=1)
    kinds = [
        (case.bus_rows("gen", Gen.GEN_BUS), gen[:, Gen.GEN_STATUS], gen[:, Gen.PMIN], gen[:, Gen.PMAX]),
        (case.bus_rows("dcline", DcLine.F_BUS), line_on, -line_high, -line_low),
        (case.bus_rows("dcline", DcLine.T_BUS), line_on, line_low, line_high),
        (case.bus_rows("convdc", ConvDc.busac_i), station[:, ConvDc.status], -station_mw, station_mw),
    ]
    bus, status, least_mw, most_mw = map(np.concatenate, zip(*kinds, strict=True))
    return bus[status > 0], least_mw[status > 0], most_mw[status > 0]
