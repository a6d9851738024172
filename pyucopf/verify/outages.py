"""The conditions on operating points after outages. Each column of a schedule here is one outage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, BranchDc, Bus, Gen
from ..data.controls import NO_CONTROLS
from ..data.outages import outage_words
from ..data.parallel_parts import DIVISIBLE, with_parts_left
from ..data.pre_contingency import PreContingency, dc_after
from ..data.priced_limits import NO_PRICED_LIMITS
from ..data.problem import Problem
from ..data.reason import element_name
from ..data.schedule import Schedule, Violation
from ..data.security import EMERGENCY_VOLTAGE
from ..data.splitting import kept_buses
from ..data.table import Table
from .dc_grids import dc_grid_excesses
from .dclines import dcline_excesses
from .findings import KINDS, Excess, outside, tolerance
from .network import network_excesses
from .settings import InForce, given_grid
from .units import reactive_excess

AFTER = " after an outage"


def alike(problem: Problem, outages: Sequence[int]) -> list[list[int]]:
    """The positions of the outages, in groups that leave the same circuits, poles and held voltages."""
    rules, groups = problem.rules, dict[tuple[bytes, ...], list[int]]()
    left = np.vstack([rules.left(table, outages) for table in DIVISIBLE])
    differs = np.vstack([(left > 0) & (left < 1), rules.held_buses(outages)])
    rows = np.flatnonzero(differs.any(axis=1))
    for position, marks in enumerate(differs[rows].T):
        key = marks.tobytes(), left[rows[marks & (rows < len(left))], position].tobytes()
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def check_states(
    problem: Problem,
    before: PreContingency,
    outages: Sequence[int],
    states: Schedule,
    ac: bool,
    island: Array | None = None,
) -> tuple[Array, list[Violation]]:
    """Which of the states pass, and the worst violation of each kind among those.

    The outages must be ``alike``. The states are of the parts that must go on, or of the buses in an ``island``.
    """
    kept = kept_buses(problem, before.period, outages) if island is None else island[:, None]
    after, columns = _after(problem, before, outages, kept), slice(None)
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
            lost = outage_words(problem.inputs.case, problem.rules.outages[outages[column]].elements)
            found = replace(
                found,
                amount=float(amounts[column]),
                element=f"{element} without {lost}",
                period=before.period + 1,
                label=problem.labels[before.period],
            )
        worst.append(found)
    return passed, worst


def _after(problem: Problem, before: PreContingency, outages: Sequence[int], kept: Array) -> Problem:
    """A problem whose periods are these outages, and whose case has the emergency limits."""
    period, stated, buses, rules = [before.period], problem.inputs.case, problem.buses, problem.rules
    left = {table: rules.left(table, outages) for table in (*DIVISIBLE, "load", "shunt")}
    tables = {table: stated.table(table) for table in ("bus", *DIVISIBLE)}
    grid = given_grid(problem, period)
    shunt_mvar = _with_settings(problem, before, grid, tables["branch"])
    _set_emergency_limits(problem, grid, rules.held_buses(outages[:1]), tables)
    tables |= {table: with_parts_left(table, tables[table], left[table][:, 0]) for table in DIVISIBLE}
    _allow(problem, before, tables["bus"], tables["branch"])

    load = buses.constant_load_mva[:, period] - before.shed_mva[:, None]
    generation = buses.fixed_generation_mw[:, period] + 1j * buses.fixed_generation_mvar[:, period]
    demand = (load * left["load"] - generation) * kept
    load_mw, load_mvar = buses.impedance_load_mw[:, period], buses.impedance_load_mvar[:, period]
    closed, end_shunts_mva = problem.branches.in_service[:, period].astype(float), problem.branches.end_shunts_mva
    own_mva = buses.gs_mw[:, period] - load_mw + 1j * shunt_mvar - end_shunts_mva @ closed
    shunts_mva = own_mva * left["shunt"] + (load_mw - 1j * load_mvar) * left["load"]
    shunts_mva += end_shunts_mva @ (closed * left["branch"])
    gs_mw, bs_mvar = shunts_mva.real, shunts_mva.imag
    lines = problem.dclines
    return replace(
        problem,
        inputs=replace(problem.inputs, case=Case({**stated, **tables}), profile=Table()),
        controls=NO_CONTROLS,
        priced=NO_PRICED_LIMITS,
        dc=dc_after(problem, before.period, outages, kept),
        buses=replace(buses, pd_mw=demand.real, qd_mvar=demand.imag, gs_mw=gs_mw, bs_mvar=bs_mvar, energised=kept),
        branches=replace(
            problem.branches, in_service=problem.branches.in_service[:, period] & (left["branch"] > 0)
        ),
        dclines=replace(
            lines,
            in_service=lines.in_service[:, period] & (left["dcline"] > 0) & kept[lines.from_bus],
        ),
    )


def _with_settings(problem: Problem, before: PreContingency, grid: InForce, branch: Array) -> Array:
    """Write the period's taps and shifts into ``branch``. Returns its shunts in Mvar, as a column."""
    controls, load_mvar = problem.controls, problem.buses.impedance_load_mvar[:, [before.period]]
    values = {"tap": grid.ratio.copy(), "shift": grid.shift_deg.copy(), "shunt": grid.bs_mvar + load_mvar}
    for kind, column in values.items():
        column[controls.row[controls.kind == kind], 0] = before.settings[controls.kind == kind]
    branch[:, [Branch.TAP, Branch.SHIFT]] = np.hstack([values["tap"], values["shift"]])
    return values["shunt"]


def _set_emergency_limits(problem: Problem, grid: InForce, held: Array, tables: dict[str, Array]) -> None:
    """In place of the usual ones. ``held`` marks the buses that keep their band."""
    usual = np.hstack([grid.vmin_pu, grid.vmax_pu])
    emergency = np.reshape(problem.inputs.case.get(EMERGENCY_VOLTAGE, [0, 0]), (-1, 2))
    widened = np.where(emergency > 0, emergency, usual + np.array([-1, 1]) * problem.inputs.emergency_band)
    tables["bus"][:, [Bus.VMIN, Bus.VMAX]] = np.where(held, usual, widened)
    branch, cables = tables["branch"], tables["branchdc"]
    rate_a, rate_c, now = branch[:, Branch.RATE_A], branch[:, Branch.RATE_C], grid.rate_mva[:, 0]
    is_changed = (rate_a > 0) & (rate_a < 1e10)
    factor = np.divide(now, rate_a, where=is_changed, out=np.ones(len(now)))
    branch[:, Branch.RATE_A] = np.multiply(rate_c, factor, where=rate_c > 0, out=now.copy())
    branch[:, [Branch.ANGMIN, Branch.ANGMAX]] = 0.0
    rate_c = cables[:, BranchDc.rateC]
    cables[:, BranchDc.rateA] = np.where(rate_c > 0, rate_c, cables[:, BranchDc.rateA])


def _allow(problem: Problem, before: PreContingency, bus: Array, branch: Array) -> None:
    """Widen the limits by the excesses that the schedule pays for."""
    limits = problem.priced
    branch[:, Branch.RATE_A] += limits.by_row("rating", before.excess, len(branch))
    bus[:, Bus.VMIN] -= limits.by_row("vmin", before.excess, len(bus))
    bus[:, Bus.VMAX] += limits.by_row("vmax", before.excess, len(bus))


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
