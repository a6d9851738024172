"""The limits that a schedule rests on, or is beyond."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..data.arrays import Array
from ..data.loading import converter_state, loading_mva
from ..data.result import Result
from ..verify.findings import KINDS, tolerance
from .names import element_names
from .preventive_text import rating_unit
from .quantities import FULL_PERCENT, is_full

OF_FULL_LINES: tuple[str, ...] = ("branch rating", "DC line active limit", "DC branch rating")
OF_FULL_LINES += ("converter current", "converter active limit")

# A kind of limit, the check's name for it, the table, the values, their limits, and where these apply.
_Range = tuple[str, str, str, Array, Array | float, Array | float, Array]


@dataclass(frozen=True)
class Binding:
    kind: str
    element: str
    limit: tuple[float, float]  # the least and the most that it is in those periods
    unit: str
    periods: list[int]  # counted from zero


def binding_limits(result: Result) -> list[Binding]:
    """Each limit met to within the check's tolerance, or by a full line. The most often met of a kind is first."""
    found = []
    for kind, checked_as, table, values, lower, upper, applies in _ranges(result):
        near, unit = tolerance(checked_as, result.problem.size_mva), KINDS[checked_as][1]
        names = element_names(result.problem, table, numbered=True)
        unit = rating_unit(result) if checked_as == "branch rating" else unit
        for side, sign, limit in (("upper", 1, upper), ("lower", -1, lower)):
            limits = np.broadcast_to(limit, values.shape)
            met = sign * (values - limits) >= -near
            if checked_as in OF_FULL_LINES:  # a limit that keeps a flow away from zero fills nothing
                is_filled = is_full(result, table) & (100 * sign * values > FULL_PERCENT * sign * limits)
                met = np.where(sign * limits > 0, is_filled, met)
            met &= applies & (lower != upper)
            title = kind if np.isscalar(lower) else f"{kind}, {side} limit"
            for row in np.argsort(-met.sum(axis=1), kind="stable")[: met.any(axis=1).sum()]:
                span = float(limits[row, met[row]].min()), float(limits[row, met[row]].max())
                found.append(Binding(title, names[row], span, unit, np.flatnonzero(met[row]).tolist()))
    return found


def _ranges(result: Result) -> Iterator[_Range]:
    problem, gen, bus = result.problem, result.gen, result.bus
    buses, branches, lines, units = problem.buses, problem.branches, problem.dclines, problem.units
    assert result.schedule is not None

    def ends(lower: Array, upper: Array) -> tuple[Array, Array]:
        return lower[:, None], upper[:, None]

    loading, closed = loading_mva(problem, result.schedule), branches.in_service
    yield "Branch rating", "branch rating", "branch", loading, -np.inf, branches.rate_mva, closed
    pf_mw, pt_mw = result.dcline["pf_mw"], result.dcline["pt_mw"]
    sent_mw, limits = np.where(pf_mw < 0, pt_mw, pf_mw), ends(lines.pmin_mw, lines.pmax_mw)
    is_idle = np.abs(sent_mw) <= tolerance("DC line active limit", problem.size_mva)  # and so not congested
    carries = lines.in_service & ~is_idle
    yield "DC line flow", "DC line active limit", "dcline", sent_mw, *limits, carries
    if problem.dc:
        yield from _dc_grid_ranges(result)
    across_deg = (bus["va_deg"][branches.from_bus] - bus["va_deg"][branches.to_bus] + 180) % 360 - 180
    limits = branches.angmin_deg, branches.angmax_deg
    yield "Angle difference", "angle difference", "branch", across_deg, *limits, closed
    on, pg_mw = gen["on"] > 0, gen["pg_mw"]
    yield "Unit output", "unit active limit", "gen", pg_mw, units.pmin_mw, units.pmax_mw, on
    rise_mw = np.diff(pg_mw, prepend=units.initial_pg_mw[:, None])
    stays_on = on & np.c_[units.initial_state > 0, on[:, :-1]]
    yield "Ramp up", "ramp", "gen", rise_mw, -np.inf, units.ramp_up_mw[:, None], stays_on
    yield "Ramp down", "ramp", "gen", -rise_mw, -np.inf, units.ramp_down_mw[:, None], stays_on
    if len(stores := problem.storage.unit):
        least, most = np.zeros((2, len(on)))
        least[stores], most[stores] = problem.storage.min_mwh, problem.storage.max_mwh
        yield "Storage level", "storage level", "gen", gen["energy_mwh"], *ends(least, most), on | True
    if result.method == "dc":
        return
    yield "Voltage", "voltage", "bus", bus["vm_pu"], buses.vmin_pu, buses.vmax_pu, buses.energised
    limits = ends(units.qmin_mvar, units.qmax_mvar)
    yield "Unit reactive output", "unit reactive limit", "gen", gen["qg_mvar"], *limits, on
    for end, (word, key) in enumerate((("from", "qf_mvar"), ("to", "qt_mvar"))):
        kind, limits = f"Converter reactive output ({word} end)", ends(lines.qmin_mvar[end], lines.qmax_mvar[end])
        yield kind, "DC line reactive limit", "dcline", result.dcline[key], *limits, lines.in_service


def _dc_grid_ranges(result: Result) -> Iterator[_Range]:
    assert result.schedule is not None
    grids, ac = result.problem.dc, result.method != "dc"
    buses, stations, branches, on = grids.buses, grids.stations, grids.branches, grids.stations.in_service
    sent_mw, rate_mw = branches.loading_mw(result.schedule, ac), branches.rate_mw[:, None]
    yield "DC branch rating", "DC branch rating", "branchdc", sent_mw, -np.inf, rate_mw, branches.in_service
    band = buses.vmin_pu[:, None], buses.vmax_pu[:, None]
    yield "DC voltage", "DC voltage", "busdc", result.busdc["vm_pu"], *band, buses.energised
    (volts, current, power), base_mva = converter_state(result.problem, result.schedule, ac), stations.base_mva
    (pmin, pmax), (qmin, qmax) = np.array([stations.p_range_pu, stations.q_range_pu])[..., None] * base_mva
    most_mva = stations.imax_pu[:, None] * base_mva
    yield "Station current", "converter current", "convdc", current * base_mva, -np.inf, most_mva, on
    yield "Station active power", "converter active limit", "convdc", power.real * base_mva, pmin, pmax, on
    if ac:
        yield "Station reactive power", "converter reactive limit", "convdc", power.imag * base_mva, qmin, qmax, on
        band = stations.vmin_pu[:, None], stations.vmax_pu[:, None]
        yield "Station voltage", "converter voltage", "convdc", volts, *band, on
