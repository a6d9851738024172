"""Implied bounds, for limits that are infinite or needlessly large. Some optimal schedule keeps within them."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.costs import Costs
from ..data.loads import ENDLESS_MW
from ..data.problem import Problem
from ..data.units import Units
from ..grid.topology import corridors, islands
from .limits import Envelope, series_current_limit_pu, squared_current_reach_pu
from .outage import emergency_band_pu

MARGIN = 2.0  # so that no implied bound binds, or has a price
HIGH_PU = 3.0  # a higher VMAX is a way to write "none"
USELESS_PU = 1e3
PASSES = 100


def with_finite_limits(problem: Problem, linear: bool = False) -> Problem:
    """The ``linear`` model has no voltages to hold its flows back."""
    buses = problem.buses
    if linear:
        return _with_power_limits(
            replace(problem, buses=replace(buses, vmax_pu=buses.vmax_pu.clip(max=2))), linear
        )
    message = "VMAX is too high to limit anything, and no other limit holds this voltage down. Give it a real one."
    if problem.security:  # after an outage, its neighbours may not
        problem.inputs.case.refuse(
            "bus", buses.energised.any(axis=1) & (buses.vmax_pu.max(axis=1) > HIGH_PU), message
        )
    for _ in range(PASSES):
        problem = _with_power_limits(problem, linear)
        before = problem.buses.vmax_pu
        is_endless = before > HIGH_PU
        vmax_pu = np.where(is_endless, _voltage_reach_pu(problem)[:, None], before) if is_endless.any() else before
        problem = replace(problem, buses=replace(problem.buses, vmax_pu=vmax_pu))
        if (vmax_pu > 0.9 * before).all():
            break
    problem.inputs.case.refuse("bus", buses.energised.any(axis=1) & (vmax_pu.max(axis=1) > USELESS_PU), message)
    return _with_finite_overloads(problem)


def _with_finite_overloads(problem: Problem) -> Problem:
    limits = problem.priced
    if not (is_rating := limits.kind == "rating").any():
        return problem
    most = limits.most.copy()
    reach_mva = flow_reach_mva(problem)[limits.row[is_rating]]
    most[is_rating] = np.minimum(most[is_rating], MARGIN * reach_mva)
    return replace(problem, priced=replace(limits, most=most))


def flow_reach_mva(problem: Problem) -> Array:
    """The most that each branch of the AC network can carry at either end, before or after an outage."""
    return _end_reach_mva(_loosest(problem)).max(axis=0)


def _end_reach_mva(problem: Problem) -> Array:
    """The most that each branch can carry, at its from end and at its to end."""
    branches, widest, current = problem.branches, Envelope.of(problem), series_current_limit_pu(problem)
    volts = np.array([widest.vmax_pu[branches.from_bus] / widest.least_ratio, widest.vmax_pu[branches.to_bus]])
    return problem.base_mva * volts * (current + np.abs(branches.b_pu) * volts)


def _voltage_reach_pu(problem: Problem) -> Array:
    """A voltage exceeds its neighbour's by no more than the drop at the largest current."""
    branches, widest = problem.branches, Envelope.of(problem)
    reach = widest.vmax_pu
    drop = np.abs(branches.z_pu) * np.sqrt(squared_current_reach_pu(problem))
    drop = np.where(branches.in_service.all(axis=1), drop, np.inf)
    for _ in range(len(reach)):
        before = reach.copy()
        np.minimum.at(reach, branches.to_bus, reach[branches.from_bus] / widest.least_ratio + drop)
        np.minimum.at(reach, branches.from_bus, (reach[branches.to_bus] + drop) * widest.most_ratio)
        if (reach == before).all():
            break
    return np.where(problem.buses.energised.any(axis=1), np.maximum(reach, problem.buses.vmin_pu.max(axis=1)), 1.0)


def _bus_reach_mva(problem: Problem) -> tuple[Array, float]:
    """The most that each bus can trade with its branches, stations, load and shunt. Then what all these use up."""
    stations = problem.dc.stations
    buses, branches, current = problem.buses, problem.branches, series_current_limit_pu(problem)
    generation_mva = np.hypot(buses.fixed_generation_mw, buses.fixed_generation_mvar)  # what shedding all leaves
    own = np.maximum(np.hypot(buses.pd_mw, buses.qd_mvar), generation_mva).max(axis=1)
    widest = Envelope.of(problem)
    own += np.hypot(np.abs(buses.gs_mw).max(axis=1), widest.bs_mvar) * widest.vmax_pu**2
    own += np.bincount(stations.ac_bus, stations.terminal_pu * problem.base_mva, len(own))
    reach = own + problem.size_mva
    for bus, end_mva in zip((branches.from_bus, branches.to_bus), _end_reach_mva(problem), strict=True):
        reach += np.bincount(bus, end_mva, len(reach))
    return reach, own.sum() + problem.size_mva + problem.base_mva * np.abs(branches.z_pu.real) @ current**2


def _loosest(problem: Problem) -> Problem:
    """With the wider of each usual and emergency limit."""
    if problem.security is None:
        return problem
    vmin_pu, vmax_pu = emergency_band_pu(problem)
    rate_mva = np.maximum(problem.branches.rate_mva, problem.security.rate_mva)
    buses = replace(problem.buses, vmin_pu=vmin_pu, vmax_pu=vmax_pu)
    return replace(problem, buses=buses, branches=replace(problem.branches, rate_mva=rate_mva))


def _with_power_limits(problem: Problem, linear: bool) -> Problem:
    units, lines, count = problem.units, problem.dclines, len(problem.buses.number)
    bus_mva, used_mw = _bus_reach_mva(_loosest(problem))
    ends, live = np.stack([lines.from_bus, lines.to_bus]), lines.in_service.any(axis=1)
    line_mw = np.where(live, np.maximum(np.abs(lines.pmin_mw), np.abs(lines.pmax_mw)) + lines.loss0_mw, 0.0)
    low = units.pmin_mw.min(axis=1, where=units.available, initial=0.0)
    high = units.pmax_mw.max(axis=1, where=units.available, initial=0.0)
    if linear:
        sizes = np.r_[high, -low, line_mw]
        bus_mva += used_mw + sizes[sizes < ENDLESS_MW].sum()

    # Buses that endless DC lines join count as one place.
    endless = line_mw > min(bus_mva.sum(), ENDLESS_MW)
    place, gain = islands(count, *ends[:, endless]), 1 / np.prod(1 - lines.loss1[endless])
    ordinary = np.bincount(ends.ravel(), np.tile(np.where(endless, lines.loss0_mw, line_mw), 2), count)
    spare_mw = sum(each.mw.max() for each in problem.reserves.requirements)
    outside = np.bincount(place, bus_mva + ordinary)[place] * gain + spare_mw
    forced = np.maximum(units.pmin_mw.max(axis=1), -units.pmax_mw.min(axis=1)).clip(min=0) + spare_mw
    trades = _trade_reach(units.cost, np.where(_only_priced(problem), forced, np.inf))
    reach = _implied(low, high, place[units.bus], outside[units.bus], trades)
    size = np.minimum(reach, [-low, high])
    used_mw += spare_mw + line_mw[lines.loss1 > 0] @ lines.loss1[lines.loss1 > 0] + lines.loss0_mw[live].sum()
    if np.isfinite(size).all():
        reach = np.minimum(reach, used_mw + size[::-1].sum(axis=1, keepdims=True) - size[::-1])

    line_reach = (outside + np.bincount(place[units.bus], size.sum(axis=0), count)[place])[lines.from_bus] * gain
    endless_corridors = corridors(ends[0, endless], ends[1, endless], line_mw[endless])[0]
    if len(endless_corridors) > count - place.max() - 1:  # power can go in circles
        lossy = lines.loss1[endless & (lines.loss1 > 0)]
        matters = lines.cost.priced | problem.constraints.holds("dc_from") | problem.constraints.holds("dc_to")
        line_reach = line_reach / lossy.min(initial=1.0) + np.where(endless & matters, np.inf, 0.0)

    # The ends of a DC line give reactive power like units with no cost.
    at, on = np.r_[units.bus, ends.ravel()], np.r_[units.usable, live, live]
    q_low, q_high = (
        np.r_[units.qmin_mvar, lines.qmin_mvar.ravel()],
        np.r_[units.qmax_mvar, lines.qmax_mvar.ravel()],
    )
    forced = np.maximum(q_low, -q_high).clip(min=0)
    forced[: len(low)][~_untied(units)] = np.inf
    ranges = np.where(on, [q_low, q_high], 0.0)
    q_reach = _implied(ranges[0], ranges[1], at, bus_mva[at], _trade_reach(units.reactive_cost, forced))

    pmin_mw, pmax_mw = _within(units.pmin_mw, units.pmax_mw, reach[:, :, None])
    q_low, q_high = _within(q_low, q_high, q_reach)
    lines = replace(lines, qmin_mvar=q_low[len(low) :].reshape(2, -1), qmax_mvar=q_high[len(low) :].reshape(2, -1))
    line_low, line_high = _within(
        lines.pmin_mw, lines.pmax_mw, np.where(endless | ~live, [line_reach] * 2, np.inf)
    )
    units = replace(units, qmin_mvar=q_low[: len(low)], qmax_mvar=q_high[: len(low)])
    never = pmin_mw - problem.size_mva  # a limit on starting or stopping that no output meets
    at_start, at_stop = np.maximum([units.startup_ramp_mw, units.shutdown_ramp_mw], never)
    units = replace(units, pmin_mw=pmin_mw, pmax_mw=pmax_mw, startup_ramp_mw=at_start, shutdown_ramp_mw=at_stop)
    problem = replace(problem, units=units, dclines=replace(lines, pmin_mw=line_low, pmax_mw=line_high))
    _refuse_endless(problem)
    return problem


def _within(low: Array, high: Array, reach: Array) -> tuple[Array, Array]:
    return np.maximum(low, np.minimum(-MARGIN * reach[0], high)), np.minimum(
        high, np.maximum(MARGIN * reach[1], low)
    )


def _untied(units: Units) -> Array:
    """The units whose active and reactive power do not limit each other."""
    return (units.capability.mvar_per_mw == 0) & ~np.isin(np.arange(len(units.bus)), units.capability.unit)


def _only_priced(problem: Problem) -> Array:
    """The units whose output in a period matters for its running cost alone."""
    units = problem.units
    free = (np.minimum(units.ramp_up_mw, units.ramp_down_mw) >= ENDLESS_MW) & _untied(units)
    free &= ~problem.constraints.holds("pg")
    free[problem.storage.unit] = False
    if rules := problem.security:
        free &= np.minimum(rules.rise_mw, rules.fall_mw) >= ENDLESS_MW
    return free & (units.ramp_up_cost + units.ramp_down_cost + units.ramp_wear_cost == 0)


def _trade_reach(costs: Costs, forced: Array) -> Array:
    """For each source: its curvature, slope far up and far down, and where "far" begins. Extra ones are free."""
    count, far = len(costs.linear), forced.copy()
    owner, mw = costs.kinks()
    np.maximum.at(far, owner, np.abs(mw) * costs.piece_stretch.max(axis=1)[owner])
    up, down = (costs.linear + costs.over_pieces(each, costs.piece_slope) for each in (np.maximum, np.minimum))
    keenest = costs.quadratic.min(axis=1), up.min(axis=1), down.max(axis=1)  # in any period
    return np.vstack([np.pad(keenest, ((0, 0), (0, len(far) - count))), far])


def _implied(low: Array, high: Array, place: Array, outside: Array, trades: Array) -> Array:
    """The most that each source takes, and gives: what can leave its place, and what the others there can match.

    Between two that have no limit to speak of, it does not pay to trade beyond where their marginal costs meet.
    """
    size = np.array([-low, high]).clip(min=0)
    endless = size > outside
    reach = outside + np.array([np.bincount(place, each)[place] for each in np.where(endless, 0.0, size)[::-1]])
    curvature, asked, offered, far = trades
    for buyer in np.flatnonzero(endless[0]):
        for seller in np.flatnonzero(endless[1] & (place == place[buyer]) & (np.arange(len(low)) != buyer)):
            profit, bend = offered[buyer] - asked[seller], 2 * (curvature[buyer] + curvature[seller])
            traded = max(far[buyer], far[seller], 0.0 if profit <= 0 else profit / bend if bend else np.inf)
            reach[0, buyer] += min(size[1, seller], traded)
            reach[1, seller] += min(size[0, buyer], traded)
    return reach


def _refuse_endless(problem: Problem) -> None:
    units, lines, case = problem.units, problem.dclines, problem.inputs.case
    for table, limits, names in (
        ("gen", np.hstack([units.pmin_mw, units.pmax_mw]).T, "PMIN and PMAX"),
        ("gen", [units.qmin_mvar, units.qmax_mvar], "QMIN and QMAX"),
        ("dcline", [lines.pmin_mw, lines.pmax_mw], "PMIN and PMAX"),
        ("dcline", np.vstack([lines.qmin_mvar, lines.qmax_mvar]), "reactive limits"),
    ):
        message = f"it could trade without end with another that has no limit. Give one of them finite {names}."
        case.refuse(table, np.asarray(np.isinf(limits).any(axis=0)), message)
