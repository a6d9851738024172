"""Why a single period has no solution: where power is missing, and the limits in its way."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ..algebra.form import Solution, Status, least_give
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.loading import converter_use, loading_mva
from ..data.network import wrapped_deg
from ..data.problem import Problem
from ..data.reason import Place, Reason, amount, named, places, reason
from ..data.schedule import Schedule
from ..model.coupling import least_shortfall
from ..model.exact_network import ExactNetwork
from ..model.fleet import Fleet
from ..model.limits import hard_band_pu
from ..model.network import Network
from ..solvers.clarabel import solve_convex
from ..solvers.clock import Clock
from ..solvers.local import LocalSolver
from ..subproblem.horizon import Horizon
from ..subproblem.operating_point import OperatingPoint, schedule_of
from ..subproblem.tasks import NO_SHORTFALL_PU, Outcome, Task, written_into
from ..verify.check import check_network

NOTICEABLE_PU = 1e-5
NEAR = 1e-4  # as a share of a limit
GRACE_S = 10.0  # beyond the time limit, for a period in which the search came to no point at all
TELLING = 0.1  # of the price of a shortfall

Limit = tuple[str, str, Array]  # its kind, its table, and the rows that are at it


def hourly_reasons(
    problem: Problem, horizon: Horizon, networks: Sequence[Network], clock: Clock
) -> Iterator[Reason]:
    """Each period gets as near to balance as it can. What is left, and the limits in its way, are the reason."""
    fleet, units, noticeable = horizon.fleet, problem.units, NOTICEABLE_PU * problem.base_mva
    for period, network in enumerate(networks):
        task = horizon.probe(period, (fleet.form.lower, fleet.form.upper))
        coupled = task.coupled([network], elastic=True)
        solution = solve_convex(least_shortfall(coupled), clock)
        if solution.status is Status.INFEASIBLE and solve_convex(network.form, clock).status is Status.INFEASIBLE:
            text = "the voltage, angle and branch limits contradict each other, whatever the units do"
            of_dc_grids = _dc_grid_reason(problem, fleet, period, network, clock)
            yield of_dc_grids or reason(problem, period, "network limits", [], 0.0, "MW", text)
        mismatch = np.zeros((2, len(problem.buses.number)))  # active, then reactive; positive where short
        if solution.status is Status.SOLVED:
            mismatch.ravel()[: fleet.balances] = coupled.missing(solution.x)[: fleet.balances] * problem.base_mva
        demand = problem.demand_mw[period]
        supply = units.pmax_mw[:, period].clip(min=0) @ units.available[:, period]
        if np.abs(mismatch).max() < noticeable:
            continue
        if demand > supply and problem.inputs.shed_price is None:
            text = f"demand is {amount(demand)} MW and the units can give {amount(supply)} MW"
            short_mw = max(mismatch[0].sum(), demand - supply)
            text += f", {amount(demand - supply)} MW short"
            if short_mw > demand - supply + 50 * noticeable:
                text += f" ({amount(short_mw)} MW with losses and network limits)"
            available = places("gen", units.available[:, period])
            yield reason(problem, period, "unit capacity", available, short_mw, "MW", text)
            continue
        x = np.zeros(len(fleet.period))
        x[task.columns], x[fleet.on] = solution.x[coupled.units], units.available
        point = OperatingPoint.of(network, solution.x[coupled.columns[0]], np.zeros(0))
        nearest = schedule_of(problem, fleet, x, [point], [period])
        yield _limit_reason(problem, period, nearest, mismatch, len(fleet.q) > 0, proved=True)


def _dc_grid_reason(problem: Problem, fleet: Fleet, period: int, network: Network, clock: Clock) -> Reason | None:
    """Where DC buses cannot be balanced, whatever the AC buses give or take."""
    if not (dc := network.dc):
        return None
    count, width = len(dc.balance), len(network.form.cost)
    give = Triplets(np.tile(dc.balance, 2), np.arange(2 * count), np.repeat([1.0, -1.0], count), (0, 0))
    solution = solve_convex(least_give(network.form, give, np.ones(2 * count)), clock)
    if solution.status is not Status.SOLVED:
        return None
    mismatch = np.zeros(len(dc.energised))
    mismatch[dc.energised] = np.subtract(*solution.x[width:].reshape(2, -1)) * problem.base_mva
    if np.abs(mismatch).max() < NOTICEABLE_PU * problem.base_mva:
        return None
    point = OperatingPoint.of(network, solution.x[:width], np.zeros(0))
    nearest = schedule_of(problem, fleet, np.zeros(len(fleet.period)), [point], [period])
    binding = _binding(_dc_grid_limits(problem, period, nearest, len(fleet.q) > 0))
    binding = binding or _binding([("network limits", "busdc", _noticeable(problem, mismatch) != 0)])
    text = "at best " + _imbalance(problem, "busdc", mismatch[None], binding)
    kind = next(iter(binding))
    return reason(problem, period, kind, binding[kind], np.abs(mismatch).sum(), "MW", text)


def missed_reason(fleet: Fleet, task: Task, network: ExactNetwork, outcome: Outcome, alone: bool = True) -> Reason:
    """From a failed dispatch of one period, which proves nothing. It may fail ``alone`` or through the others."""
    problem = network.problem
    if not outcome.shortfall_pu:
        outcome = _nearest_point(task, network)
    x, size = written_into(np.zeros(len(fleet.period)), [task], [outcome]), np.zeros(len(fleet.period))
    size[task.columns] = np.abs(task.units.lower) + np.abs(task.units.upper)
    x[fleet.on] = size[fleet.p] + size[fleet.q] > 0
    nearest = schedule_of(problem, fleet, x, outcome.points, [task.period])
    if outcome.status is not Status.INFEASIBLE:
        return _unfinished_reason(problem, task.period, nearest)
    at_buses, of_flows = np.split(outcome.missing_pu * problem.base_mva, [fleet.balances])
    found = _constraint_reason(task, problem, outcome, np.abs(at_buses).sum() + np.abs(of_flows).sum())
    found = found or _limit_reason(problem, task.period, nearest, at_buses.reshape(2, -1), ac=True, proved=False)
    together = " It has one on its own, but none that fits the ramps, minimum times and storage around it."
    return found if alone else found | {"text": found["text"] + together}


def _constraint_reason(task: Task, problem: Problem, outcome: Outcome, size_mw: float) -> Reason | None:
    """Where more room in some constraints would take away a good part of what is missing."""
    point = outcome.points[0]
    prices = np.abs(point.row_prices[len(problem.reserves.requirements) :])
    if not (in_the_way := places("constraint", prices > TELLING * np.abs(point.prices).max())):
        return None
    cause = f"the nearest point misses by {amount(size_mw)} MW, because of {named(problem, in_the_way)}"
    return reason(problem, task.period, "constraint", in_the_way, size_mw, "MW", cause, proved=False)


def _nearest_point(task: Task, network: ExactNetwork) -> Outcome:
    """The least imbalance with every bus elastic. The outcome is ``FAILED`` unless it shows one."""
    coupled = task.coupled([network], elastic=True)
    start = np.zeros(len(coupled.form.cost))
    start[coupled.columns[0]] = network.point(*network.layout.idle_voltages)
    solution = LocalSolver(1.0).solve_patiently(least_shortfall(coupled), start, Clock(GRACE_S))
    if not len(solution.x):
        solution = Solution(Status.FAILED, start, np.zeros(len(coupled.form.kind)))
    short = solution.status is Status.SOLVED and solution.x[coupled.shortfall].max() > NO_SHORTFALL_PU
    return Outcome.of(Status.INFEASIBLE if short else Status.FAILED, task, coupled, [network], solution)


def _unfinished_reason(problem: Problem, period: int, nearest: Schedule) -> Reason:
    """Where the solver ends at no least imbalance: the limit that its last point breaks most, or comes nearest."""
    verdict = check_network(problem, nearest, [period])
    worst = max(verdict.worst, key=lambda each: each.amount / each.tolerance)
    cause = f"the nearest point misses the {worst.kind} of {worst.element} by {amount(worst.amount)} {worst.unit}"
    if verdict.passed:
        cause = "a point within every limit exists, but the search for the cheapest did not converge from it"
    return reason(problem, period, worst.kind, [], worst.amount, worst.unit, cause, proved=False)


def _limit_reason(
    problem: Problem, period: int, nearest: Schedule, mismatch: Array, ac: bool, proved: bool
) -> Reason:
    mismatch = _noticeable(problem, mismatch)
    sizes = np.abs(mismatch).sum(axis=1)
    binding = _binding(_at_limits(problem, period, nearest, mismatch, ac, proved))
    binding = binding or _binding([("islanding", "bus", np.abs(mismatch).max(axis=0) > 0)])
    text = ("at best " if proved else "the nearest point is ") + _imbalance(problem, "bus", mismatch, binding)
    if sizes[1] and not (problem.units.qmin_mvar.any() or problem.units.qmax_mvar.any()):
        text += "; QMIN and QMAX are 0 for every unit, which suits the dc method alone"
    kind = next(iter(binding))
    return reason(problem, period, kind, binding[kind], sizes.max(), ("MW", "Mvar")[sizes.argmax()], text, proved)


def _noticeable(problem: Problem, mismatch: Array) -> Array:
    size = np.abs(mismatch)
    return np.where(size >= min(NOTICEABLE_PU * problem.base_mva, size.max()), mismatch, 0)


def _binding(limits: Iterable[Limit]) -> dict[str, list[Place]]:
    return {kind: places(table, marked) for kind, table, marked in limits if marked.any()}


def _imbalance(problem: Problem, table: str, mismatch: Array, binding: dict[str, list[Place]]) -> str:
    """``mismatch`` has a row of MW, and may have one of Mvar."""
    parts = []
    for values, unit in zip(_noticeable(problem, mismatch), ("MW", "Mvar"), strict=False):
        for sign, word in ((1, "short"), (-1, "too much")):
            if buses := [row for row in np.argsort(-sign * values) if sign * values[row] > 0]:
                names = named(problem, ((table, row) for row in buses))
                parts.append(f"{amount(sign * values[buses].sum())} {unit} {word} at {names}")
    causes = "; ".join(f"{kind} ({named(problem, elements)})" for kind, elements in binding.items())
    return f"{' and '.join(parts)}, because of {causes}"


def _reaches(problem: Problem, value: Array, limit: Array) -> Array:
    return np.isfinite(limit) & np.isclose(value, limit, rtol=NEAR, atol=NEAR * problem.base_mva / 100)


def _dc_grid_limits(problem: Problem, period: int, nearest: Schedule, ac: bool) -> Iterator[Limit]:
    dc, flows = problem.dc, nearest.branchdc
    full = converter_use(problem, nearest, ac)[:, 0] > 1 - NEAR
    yield "converter limit", "convdc", dc.stations.in_service[:, period] & full
    full = _reaches(problem, np.maximum(flows["pf_mw"], flows["pt_mw"])[:, 0], dc.branches.rate_mw)
    yield "DC branch rating", "branchdc", dc.branches.in_service[:, period] & full
    at_an_end = _reaches(problem, nearest.busdc["vm_pu"][:, 0], np.stack([dc.buses.vmin_pu, dc.buses.vmax_pu]))
    spanned = at_an_end.any(axis=1).all()  # one end alone only makes the losses least
    yield "DC voltage limit", "busdc", dc.buses.energised[:, period] & at_an_end.any(axis=0) & spanned


def _at_limits(
    problem: Problem, period: int, nearest: Schedule, mismatch: Array, ac: bool, proved: bool
) -> Iterator[Limit]:
    """The limits that the nearest point rests on, the most telling first. Interior points avoid all others."""
    buses, branches, lines, units = problem.buses, problem.branches, problem.dclines, problem.units
    gen, bus, dcline = ({k: v[:, 0] for k, v in t.items()} for t in (nearest.gen, nearest.bus, nearest.dcline))
    reaches = partial(_reaches, problem)
    on, closed = gen["on"] > 0, branches.in_service[:, period]
    if (cut_off := buses.in_service & ~buses.energised[:, period] & mismatch.any(axis=0)).any():
        yield "islanding", "bus", cut_off
        return
    at_pmax = on & reaches(gen["pg_mw"], units.pmax_mw[:, period])
    if (at_pmax == on).all() and mismatch[0].sum() > 0:
        yield "unit capacity", "gen", at_pmax
        return
    if mismatch[0].min() < 0:
        yield (
            "minimum output",
            "gen",
            (units.must_run[:, period] if proved else on) & reaches(gen["pg_mw"], units.pmin_mw[:, period]),
        )
    yield (
        "branch rating",
        "branch",
        closed & reaches(loading_mva(problem, nearest)[:, 0], branches.rate_mva[:, period]),
    )
    full = reaches(dcline["pf_mw"], lines.pmax_mw) & (lines.pmax_mw != 0)
    full |= reaches(np.where(lines.pmin_mw < 0, dcline["pt_mw"], dcline["pf_mw"]), lines.pmin_mw) & (
        lines.pmin_mw != 0
    )
    yield "DC line limit", "dcline", lines.in_service[:, period] & full
    if problem.dc:
        yield from _dc_grid_limits(problem, period, nearest, ac)
    across = bus["va_deg"][branches.from_bus] - bus["va_deg"][branches.to_bus]
    across = wrapped_deg(across - branches.shift_deg[:, period]) + wrapped_deg(branches.shift_deg[:, period])
    yield (
        "angle limit",
        "branch",
        closed
        & (reaches(across, branches.angmin_deg[:, period]) | reaches(across, branches.angmax_deg[:, period])),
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
            buses.energised[:, period]
            & reaches(bus["vm_pu"], np.array(hard_band_pu(problem, [period]))[:, :, 0]).any(axis=0),
        )
    yield "unit capacity", "gen", at_pmax & (mismatch[0].max() > 0)
