"""Why a period is infeasible on its own, whatever the others do."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..algebra.form import Status
from ..data.arrays import Array
from ..data.loading import loading_mva
from ..data.problem import Problem
from ..data.reason import Reason, amount, listed, reason
from ..data.schedule import Schedule
from ..engine.candidate import OperatingPoint, schedule_of
from ..engine.periods.hours import Hours
from ..model.coupling import couple, least_shortfall
from ..model.network import Network
from ..solvers.clarabel import solve_convex
from ..solvers.clock import Clock
from ..verify.findings import element_name

NOTICEABLE_MW = 1e-3
NEAR = 1e-4  # as a share of a limit


def hourly_reasons(problem: Problem, hours: Hours, networks: Sequence[Network], clock: Clock) -> Iterator[Reason]:
    """Each period gets as near to balance as it can. What is left, and the limits in its way, are the reason."""
    fleet, units = hours.fleet, problem.units
    for period, network in enumerate(networks):
        task = hours.probe(period, (fleet.form.lower, fleet.form.upper))
        coupled = couple(task.units, task.injection, [network], elastic=True)
        solution = solve_convex(least_shortfall(coupled), clock)
        if solution.status is Status.INFEASIBLE and solve_convex(network.form, clock).status is Status.INFEASIBLE:
            text = "the voltage, angle and branch limits contradict each other, whatever the units do"
            yield reason(problem, period, "network limits", [], 0.0, "MW", text)
        mismatch = np.zeros((2, len(problem.buses.number)))  # active, then reactive; positive where short
        if solution.status is Status.SOLVED:
            short, spare = solution.x[coupled.shortfall].reshape(2, -1) * problem.base_mva
            mismatch.ravel()[: len(short)] = short - spare
        demand = problem.buses.pd_mw[:, period].sum()
        supply = units.pmax_mw[:, period].clip(min=0) @ units.available[:, period]
        if np.abs(mismatch).max() < NOTICEABLE_MW:
            continue
        if demand > supply and problem.inputs.shed_price is None:
            text = f"demand is {amount(demand)} MW and the units can give {amount(supply)} MW"
            text += f", {amount(demand - supply)} MW short"
            if (total := mismatch[0].sum()) > demand - supply + 0.05:
                text += f" ({amount(total)} MW with losses and network limits)"
            names = [element_name(problem, "gen", row) for row in np.flatnonzero(units.available[:, period])]
            yield reason(problem, period, "unit capacity", names, demand - supply, "MW", text)
            continue
        x = np.zeros(len(fleet.period))
        x[task.columns], x[fleet.on] = solution.x[coupled.units], units.available
        point = OperatingPoint.of(network, solution.x[coupled.columns[0]], np.zeros(0))
        yield _limit_reason(
            problem, period, schedule_of(problem, fleet, x, [point], [period]), mismatch, len(fleet.q) > 0
        )


def _limit_reason(problem: Problem, period: int, nearest: Schedule, mismatch: Array, ac: bool) -> Reason:
    sizes, parts = np.abs(mismatch).sum(axis=1), []
    for values, unit in zip(mismatch, ("MW", "Mvar"), strict=True):
        for sign, word in ((1, "short"), (-1, "too much")):
            buses = [row for row in np.argsort(-sign * values) if sign * values[row] > NOTICEABLE_MW]
            if buses:
                names = listed(element_name(problem, "bus", row) for row in buses)
                parts.append(f"{amount(sign * values[buses].sum())} {unit} {word} at {names}")
    binding = {
        kind: [element_name(problem, table, row) for row in np.flatnonzero(at_limit)]
        for kind, table, at_limit in _at_limits(problem, period, nearest, mismatch, ac)
        if at_limit.any()
    } or {
        "islanding": [
            element_name(problem, "bus", row)
            for row in np.flatnonzero(np.abs(mismatch).max(axis=0) > NOTICEABLE_MW)
        ]
    }
    text = (
        "at best "
        + " and ".join(parts)
        + ", because of "
        + "; ".join(f"{kind} ({listed(names)})" for kind, names in binding.items())
    )
    kind = next(iter(binding))
    return reason(problem, period, kind, binding[kind], sizes.max(), ("MW", "Mvar")[sizes.argmax()], text)


def _at_limits(
    problem: Problem, period: int, nearest: Schedule, mismatch: Array, ac: bool
) -> Iterator[tuple[str, str, Array]]:
    """The limits that the nearest point rests on, the most telling first. Interior points avoid all others."""
    buses, branches, lines, units = problem.buses, problem.branches, problem.dclines, problem.units
    gen, bus, dcline = ({k: v[:, 0] for k, v in t.items()} for t in (nearest.gen, nearest.bus, nearest.dcline))

    def reaches(value: Array, limit: Array) -> Array:
        return np.isfinite(limit) & np.isclose(value, limit, rtol=NEAR, atol=NEAR)

    on, closed = units.available[:, period], branches.in_service[:, period]
    at_pmax = on & reaches(gen["pg_mw"], units.pmax_mw[:, period])
    if (at_pmax == on).all() and mismatch[0].sum() > NOTICEABLE_MW:
        yield "unit capacity", "gen", at_pmax
        return
    if mismatch[0].min() < -NOTICEABLE_MW:
        yield "minimum output", "gen", units.must_run[:, period] & reaches(gen["pg_mw"], units.pmin_mw[:, period])
    yield "branch rating", "branch", closed & reaches(loading_mva(problem, nearest)[:, 0], branches.rate_mva)
    full = reaches(dcline["pf_mw"], lines.pmax_mw) & (lines.pmax_mw != 0)
    full |= reaches(np.where(lines.pmin_mw < 0, dcline["pt_mw"], dcline["pf_mw"]), lines.pmin_mw) & (
        lines.pmin_mw != 0
    )
    yield "DC line limit", "dcline", lines.in_service[:, period] & full
    across = bus["va_deg"][branches.from_bus] - bus["va_deg"][branches.to_bus]
    yield (
        "angle limit",
        "branch",
        closed & (reaches(across, branches.angmin_deg) | reaches(across, branches.angmax_deg)),
    )
    if ac:
        yield (
            "reactive limit",
            "gen",
            on & (reaches(gen["qg_mvar"], units.qmin_mvar) | reaches(gen["qg_mvar"], units.qmax_mvar)),
        )
        yield (
            "voltage limit",
            "bus",
            buses.in_service & (reaches(bus["vm_pu"], buses.vmin_pu) | reaches(bus["vm_pu"], buses.vmax_pu)),
        )
    yield "unit capacity", "gen", at_pmax & (mismatch[0].max() > NOTICEABLE_MW)
