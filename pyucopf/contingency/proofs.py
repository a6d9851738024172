"""What a relaxation proves of an outage: a cut for the master, or that no schedule survives it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from ..algebra.duality import dual_bound
from ..algebra.expr import Expr
from ..algebra.form import Form, Status
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.problem import Problem
from ..model.coupling import Coupled, couple, least_shortfall
from ..model.dispatch import add_output
from ..model.linear_network import LinearNetwork
from ..model.network import Network
from ..model.outage import net_after_pu
from ..model.relaxed_network import Relaxation
from ..model.response import UnitStatus, add_corrective_range
from ..model.shedding import add_shedding, demand_pu
from ..solvers.clarabel import solve_convex
from ..solvers.clock import Clock
from ..solvers.highs import LinearProgram
from ..subproblem.grid import Grid, OutagedGrid
from .examination import examine
from .outage_cuts import OutageCut
from .subproblem import ContingencySubproblem

PROVED_PU = 1e-6  # the least shortfall that counts
SURVIVED_PU = 1e-4
MISSES = 2  # after which an outage's milder periods are left alone


class Rung(IntEnum):
    """The relaxations that a proof climbs through. The first two hold the grid after the outage alone."""

    CONES = 1
    LOOPS = 2
    WITH_INTACT = 3  # and the intact grid, which the units must come from
    SEMIDEFINITE = 4


def relaxed_cut(
    grid: Grid, topology: int, outage: int, before: PreContingency, relaxation: Relaxation, clock: Clock
) -> OutageCut | None:
    """None where the AC equations show that the outage is survived.

    Otherwise their nearest miss has the voltages at which the loop cones should be tightest.
    """
    after = grid.after(topology, outage)
    found = examine(after, before, [], np.inf, clock)
    if found and np.abs(found.missing_pu).sum() < SURVIVED_PU:
        return None
    return _relaxed_cut(after, before, relaxation, found.state.voltage if found else before.voltage, clock)


def _relaxed_cut(
    after: OutagedGrid, before: PreContingency, relaxation: Relaxation, near: Array, clock: Clock
) -> OutageCut | None:
    """Where the solver fails on a relaxation, a looser one stands in."""
    network = after.relaxed(relaxation, near)
    subproblem = ContingencySubproblem(after, network, before)
    solution = solve_convex(subproblem.form, clock)
    if solution.status is Status.FAILED and relaxation.looser is not None:
        return _relaxed_cut(after, before, relaxation.looser, near, clock)
    if solution.status is not Status.SOLVED:
        return None
    cut = subproblem.proved(solution.dual)
    return cut if np.isfinite(cut.level) else None


def unavoidable(
    grid: Grid,
    topology: int,
    outage: int,
    intact_states: Sequence[PreContingency],
    rungs: Sequence[Rung],
    near: Array,
    clock: Clock,
) -> list[bool]:
    """For each period, worst first, whether it is proved that no commitment and dispatch survive the outage.

    ``near`` has complex voltages after it.
    """
    after = grid.after(topology, outage)
    proved = list[bool]()
    last: tuple[list[Network], Array] | None = None  # a proof, which often holds in other periods too
    for before in intact_states:
        if last and _refutes(_both(after, before.period, last[0]), *last):
            proved.append(True)
            continue
        proved.append(False)
        for networks in _ladder(grid, after, before, rungs, near) if proved.count(False) <= MISSES else ():
            coupled = _both(after, before.period, networks)
            form = least_shortfall(coupled)
            if after.is_linear:
                solution = LinearProgram(form).solve(form.lower, form.upper, clock)
                proved[-1] = solution.status is Status.SOLVED and solution.bound > PROVED_PU
            elif len((solution := solve_convex(form, clock)).dual) and _refutes(coupled, networks, solution.dual):
                proved[-1] = True
                last = (networks, solution.dual)
            if proved[-1]:
                break
    return proved


def _ladder(
    grid: Grid, after: OutagedGrid, before: PreContingency, rungs: Sequence[Rung], near: Array
) -> Iterator[list[Network]]:
    if after.is_linear:
        yield [after.linear, LinearNetwork(grid.problem, after.topology)]
        return
    relaxations = {Rung.CONES: Relaxation.SOC, Rung.SEMIDEFINITE: Relaxation.SDP}
    meshed = grid.layout(after.topology).meshed
    steps = (
        (relaxations.get(rung, Relaxation.LOOPS) if meshed else Relaxation.SOC, rung >= Rung.WITH_INTACT)
        for rung in rungs
    )
    for relaxation, with_intact in dict.fromkeys(steps):
        intact = [grid.relaxed(after.topology, relaxation, before.voltage)] if with_intact else []
        yield [after.relaxed(relaxation, near), *intact]


def _refutes(coupled: Coupled, networks: Sequence[Network], dual: Array) -> bool:
    """Farkas: by these multipliers, no point balances every bus."""
    form: Form = coupled.form
    if len(dual) != len(form.kind):
        return False
    reach = np.full(len(form.cost), np.inf)
    reach[coupled.shortfall] = 0.0
    for network, columns in zip(networks, coupled.columns, strict=True):
        reach[columns] = network.reach
    aimless = replace(form, cost=0 * form.cost, square=0 * form.square, constant=0.0)
    return dual_bound(aimless, dual, reach) > PROVED_PU


def _both(after: OutagedGrid, period: int, networks: Sequence[Network]) -> Coupled:
    """One period with the statuses relaxed, before and after. Energy, reserves and the past are left out."""
    problem = _one_period(after.intact, period)
    program = Program()
    units = problem.units
    count = len(after.kept)
    reactive = not after.is_linear
    starts, stops = _forced_switches(after.problem, period)
    on = program.variables((len(units.bus), 1), units.must_run & units.available, units.available)
    before = add_output(program, units, on, problem.base_mva, reactive)
    left = after.surviving[:, None]
    survivors = replace(units, available=units.available & left)
    later = add_output(program, survivors, on * left, problem.base_mva, reactive)
    status = UnitStatus(on, on * starts, on * stops)
    most, least = add_corrective_range(program, problem, status, before.p, None)[0]
    program.at_most(later.p, most, where=left)
    program.at_most(least, later.p, where=left)
    net = add_shedding(program, problem) - demand_pu(problem, slice(None))
    sides = []
    remaining = net_after_pu(problem, 0, [after.outage], net)
    for output, rest, live in ((later, remaining, after.kept[:, None]), (before, net, True))[: len(networks)]:
        injection = ((output.p + output.q * 1j).sum_by(units.bus, count) + rest) * live
        sides += [injection.real, injection.imag][: 1 + reactive]
    injection = program.widen(Expr.concatenate(sides).flat)
    elastic = np.r_[np.tile(after.kept, 1 + reactive), np.zeros((len(networks) - 1) * (1 + reactive) * count)]
    return couple(program.form(), injection, networks, elastic=elastic > 0)


def _forced_switches(problem: Problem, period: int) -> tuple[Array, Array]:
    """Two columns, which mark the units that are out of service in the period before, and in the one after.

    The initial state is left out, as a window of a rolling horizon has it from the windows before.
    """
    before = max(period - 1, 0)
    after = min(period + 1, problem.periods - 1)
    return ~problem.units.available[:, [before]], ~problem.units.available[:, [after]]


def _one_period(problem: Problem, period: int) -> Problem:
    """As far as the units and the demand go."""
    units = problem.units
    own = [period]
    names = ("available", "must_run", "pmin_mw", "pmax_mw", "startup_ramp_mw", "shutdown_ramp_mw")
    return replace(
        problem,
        labels=(problem.labels[period],),
        units=replace(units, **{name: getattr(units, name)[:, own] for name in names}),
        buses=problem.buses.in_periods(own),
    )
