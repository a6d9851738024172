"""The conditions on operating points after outages. Each column of a schedule here is one outage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, BranchDc, Bus, Gen
from ..data.outages import EMERGENCY_VOLTAGE
from ..data.pre_contingency import PreContingency, dc_after, kept_buses
from ..data.problem import Problem
from ..data.reason import element_name
from ..data.schedule import Schedule, Violation
from .dc_grids import dc_grid_excesses
from .dclines import dcline_excesses
from .findings import KINDS, Excess, outside, tolerance
from .network import network_excesses
from .units import reactive_excess

AFTER = " after an outage"


def alike(problem: Problem, outages: Sequence[int]) -> list[list[int]]:
    """The outages in groups that leave the same circuits in each closed branch, and the same voltages held."""
    left, held = problem.rules.left("branch", outages), problem.rules.held_buses(outages)
    partial, groups = (left > 0) & (left < 1), dict[tuple[bytes, ...], list[int]]()
    for column, outage in enumerate(outages):
        rows = np.flatnonzero(partial[:, column])
        key = rows.tobytes(), left[rows, column].tobytes(), np.flatnonzero(held[:, column]).tobytes()
        groups.setdefault(key, []).append(outage)
    return list(groups.values())


def check_states(
    problem: Problem, before: PreContingency, outages: Sequence[int], states: Schedule, ac: bool
) -> tuple[Array, list[Violation]]:
    """Which of the states pass, and the worst violation of each kind among those.

    The outages must be ``alike``.
    """
    kept = kept_buses(problem, before.period, outages)
    after, columns = _after(problem, before, outages, kept), np.arange(len(outages))
    with np.errstate(all="ignore"):
        excesses = [
            *network_excesses(after, states, columns, ac),
            *dcline_excesses(after, states, columns, ac),
            *dc_grid_excesses(after, states, columns, ac),
            *_unit_excesses(problem, before, outages, kept, states, ac),
        ]
    size_mva, passed = max(problem.size_mva, before.pg_mw.clip(min=0).sum()), np.ones(len(outages), dtype=bool)
    most = [excess.amounts.max(axis=0, initial=0.0) for excess in excesses]
    for excess, amounts in zip(excesses, most, strict=True):
        passed &= amounts <= tolerance(excess.kind, size_mva)
    worst = []
    for excess, amounts in zip(excesses, most, strict=True):
        column = int(np.where(passed, amounts, -1.0).argmax())
        found = Violation(excess.kind + AFTER, 0.0, tolerance(excess.kind, size_mva), KINDS[excess.kind][1])
        if passed[column] and amounts[column] > 0:
            element = element_name(problem, excess.table, excess.amounts[:, column].argmax())
            lost = (element_name(problem, *each) for each in problem.rules.outages[outages[column]].elements)
            found = replace(
                found,
                amount=float(amounts[column]),
                element=f"{element} without {' and '.join(lost)}",
                period=before.period + 1,
                label=problem.labels[before.period],
            )
        worst.append(found)
    return passed, worst


def _after(problem: Problem, before: PreContingency, outages: Sequence[int], kept: Array) -> Problem:
    """A problem whose periods are these outages, and whose case has the emergency limits."""
    period, stated, buses = [before.period], problem.inputs.case, problem.buses
    bus, branch, left = stated.table("bus"), stated.table("branch"), problem.rules.left("branch", outages)
    usual, emergency = bus[:, [Bus.VMIN, Bus.VMAX]], np.reshape(stated.get(EMERGENCY_VOLTAGE, [0, 0]), (-1, 2))
    widened = np.where(emergency > 0, emergency, usual + np.array([-1, 1]) * problem.inputs.emergency_band)
    bus[:, [Bus.VMIN, Bus.VMAX]] = np.where(problem.rules.held_buses(outages[:1]), usual, widened)
    branch[:, Branch.RATE_A] = np.where(branch[:, Branch.RATE_C] > 0, *branch[:, [Branch.RATE_C, Branch.RATE_A]].T)
    branch[:, [Branch.ANGMIN, Branch.ANGMAX]] = 0.0
    circuits = np.where(left[:, [0]] > 0, left[:, [0]], 1.0)
    branch[:, [Branch.BR_R, Branch.BR_X]] /= circuits
    branch[:, [Branch.BR_B, Branch.RATE_A]] *= circuits
    demand = ((buses.pd_mw + 1j * buses.qd_mvar)[:, period] - before.shed_mva[:, None]) * kept
    lines, dc_branch = problem.dclines, stated.table("branchdc")
    emergency = dc_branch[:, BranchDc.rateC]
    dc_branch[:, BranchDc.rateA] = np.where(emergency > 0, emergency, dc_branch[:, BranchDc.rateA])
    return replace(
        problem,
        inputs=replace(problem.inputs, case=Case({**stated, "bus": bus, "branch": branch, "branchdc": dc_branch})),
        dc=dc_after(problem, before.period, outages, kept),
        buses=replace(
            buses.in_periods(period * len(outages)), pd_mw=demand.real, qd_mvar=demand.imag, energised=kept
        ),
        branches=replace(problem.branches, in_service=problem.branches.in_service[:, period] & (left > 0)),
        dclines=replace(
            lines,
            in_service=lines.in_service[:, period]
            & (problem.rules.left("dcline", outages) > 0)
            & kept[lines.from_bus],
        ),
    )


def _unit_excesses(
    problem: Problem, before: PreContingency, outages: Sequence[int], kept: Array, states: Schedule, ac: bool
) -> Iterator[Excess]:
    case, units, store, period = problem.inputs.case, problem.units, problem.storage, [before.period]
    gen, pg, hours = case.table("gen"), states.gen["pg_mw"], problem.inputs.period_hours
    on = (before.on > 0.5)[:, None] & kept[case.bus_rows("gen", Gen.GEN_BUS)]
    on &= problem.rules.left("gen", outages) > 0
    beyond = outside(pg, units.pmin_mw[:, period], units.pmax_mw[:, period])
    yield Excess("unit active limit", "gen", np.where(on, beyond, abs(pg)))
    if ac:
        qg = states.gen["qg_mvar"]
        yield Excess("unit reactive limit", "gen", np.where(on, reactive_excess(gen, pg, qg), abs(qg)))

    up, down = _response_mw(problem)[:, :, None]
    yield Excess("ramp", "gen", np.where(on, outside(pg - before.pg_mw[:, None], -down, up), 0))
    for kind, switching, most_mw in (
        ("start-up ramp", before.starts, units.startup_ramp_mw),
        ("shut-down ramp", before.stops, units.shutdown_ramp_mw),
    ):
        yield Excess(kind, "gen", np.where(on & (np.reshape(switching, (-1, 1)) == 1), pg - most_mw[:, period], 0))

    if len(store.unit):
        level, beyond, output = before.stored_mwh[:, None], np.zeros(pg.shape), pg[store.unit]
        leak = store.loss_per_hour[:, None] * hours * (level + store.max_mwh[:, None]) / 2
        beyond[store.unit] = np.fmax(
            output * hours / store.out_eff[:, None] - (level - store.min_mwh[:, None]),
            -output * hours * store.in_eff[:, None] - (store.max_mwh[:, None] - level + leak),
        )
        yield Excess("storage level", "gen", beyond)


def _response_mw(problem: Problem) -> Array:
    """How far each unit may move up and down, in two rows."""
    inputs, units = problem.inputs, problem.units
    ramp_10, per_hour, demand = inputs.case.table("gen")[:, Gen.RAMP_10], units.known_ramp_mw, units.is_load
    if inputs.free_response:
        per_hour = np.array([units.ramp_up_mw, units.ramp_down_mw]) / inputs.period_hours
        demand = demand & (units.pmax_mw <= 0).all(axis=1)
    per_hour = np.where(ramp_10 > 0, 6 * ramp_10, per_hour)
    ramped = ~np.isnan(per_hour) & (inputs.response_minutes > 0)
    at_reference = problem.buses.is_reference[units.bus]
    allowed = np.select([ramped, at_reference], [per_hour * inputs.response_minutes / 60, np.inf], 0.0)
    allowed[demand & np.isinf(allowed)] = 0.0
    return np.minimum(allowed, units.most_response_mw)
