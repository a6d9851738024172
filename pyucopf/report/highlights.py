"""What a planner asks of a schedule first: its peak, its starts, what limits it, and what was assumed."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..data.arrays import Array
from ..data.case import ASSUMED
from ..data.columns import Bus
from ..data.loading import line_tables, loading_percent
from ..data.market import curtailed_mw, is_curtailable, reference_buses
from ..data.problem import Problem
from ..data.profile import columns_of
from ..data.reason import amount, element_name, listed
from ..data.result import Result
from ..data.unit_table import gen_rows
from ..io.tables.stamps import are_times
from ..verify.units import states
from .names import period_spans
from .quantities import all_demand_mw, is_full
from .unit_assumptions import unit_assumptions

Row = tuple[str, str]
LISTED_LINES = 3


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def money(dollars: float) -> str:
    size = abs(dollars)
    return "-" * bool(dollars < -1e-9) + (f"${size:.4g}" if 1e-9 < size < 1 else f"${size:,.2f}")


def period_noun(problem: Problem) -> str:
    return "hour" if problem.inputs.period_hours == 1 else "period"


def period_list(problem: Problem, periods: Sequence[int]) -> str:
    """Such as "hours 9 to 14, 18"."""
    return f"{period_noun(problem)}{'s' if len(periods) > 1 else ''} {listed(period_spans(problem, periods))}"


def when(problem: Problem, period: int) -> str:
    label = problem.labels[period]
    return f"at {label}" if are_times([label]) else f"in {period_noun(problem)} {label}"


def highlight_rows(result: Result) -> Iterator[Row]:
    assert result.schedule
    problem, demand_mw = result.problem, all_demand_mw(result)
    peak, (on, was_on) = int(demand_mw.round(3).argmax()), states(problem, result.schedule)
    running = f"{int(on[:, peak].sum())} of {counted(len(on), 'unit')} on"
    if fixed_mw := problem.fixed_generation_mw[peak]:
        running += f" and {amount(fixed_mw)} MW of fixed generation"
    yield "Peak", f"{amount(demand_mw[peak])} MW {when(problem, peak)}, with {running}"
    if problem.periods > 1 or (on != was_on).any():
        yield "Starts", f"{int((on & ~was_on).sum())}, and {counted(int((was_on & ~on).sum()), 'stop')}"
    yield from _full_lines(result)
    if result.method != "dc":
        yield from _voltages(result)
    yield from _curtailment(result)
    if "lmp_p" in result.bus:
        yield from _prices(result)
    if payments := result.details.get("payments"):
        load, units, rent = (money(round(sum(payments[name]), 2)) for name in ("load", "units", "congestion_rent"))
        yield "Payments", f"load pays {load} and units earn {units}; the congestion rent is {rent}"


def _voltages(result: Result) -> Iterator[Row]:
    problem = result.problem
    vm_pu = np.where(problem.buses.energised, result.bus["vm_pu"].round(3), np.nan).T
    if np.isnan(vm_pu).all():
        return
    ends = []
    for word, find in (("lowest", np.nanargmin), ("highest", np.nanargmax)):
        period, bus = np.unravel_index(find(vm_pu), vm_pu.shape)
        place = f"{element_name(problem, 'bus', bus)} {when(problem, int(period))}"
        ends.append(f"{word} {vm_pu[period, bus]:.3f} p.u. at {place}")
    yield "Voltages", "; ".join(ends)


def _curtailment(result: Result) -> Iterator[Row]:
    assert result.schedule
    problem, hours = result.problem, result.problem.inputs.period_hours
    if not (offered_mw := problem.units.pmax_mw[is_curtailable(problem)].sum()):
        return
    unused_mw = curtailed_mw(problem, result.schedule)
    offered = f"the {amount(offered_mw * hours)} MWh that cost nothing or come from wind and sun"
    if unused_mw.max() <= problem.rounding_mw:
        yield "Curtailed", f"none of {offered}"
        return
    most = element_name(problem, "gen", unused_mw.sum(axis=1).argmax())
    share = f"{amount(100 * unused_mw.sum() / offered_mw)} %"
    yield "Curtailed", f"{amount(unused_mw.sum() * hours)} MWh, or {share} of {offered}; most at {most}"


def _full_lines(result: Result) -> Iterator[Row]:
    problem, noun = result.problem, period_noun(result.problem)
    percent = {table: np.nan_to_num(loading_percent(result, table), nan=-1.0) for table in line_tables(problem)}
    lines = [
        (int(full.sum()), float(own.max()), table, row)
        for table, rows in percent.items()
        for row, (own, full) in enumerate(zip(rows, is_full(result, table), strict=True))
    ]
    lines.sort(key=lambda line: (-line[0], -line[1]))
    full = [f"{element_name(problem, *line[2:])} is full in {counted(line[0], noun)}" for line in lines if line[0]]
    if not lines or lines[0][1] < 0:
        full = ["none has a rating"]
    elif not full:
        full = [f"none binds; the fullest is {element_name(problem, *lines[0][2:])} at {lines[0][1]:.0f} %"]
    elif len(full) > LISTED_LINES + 1:
        full[LISTED_LINES:] = [f"and {len(full) - LISTED_LINES} more bind"]
    yield from (("" if number else "Lines", text) for number, text in enumerate(full))


def _prices(result: Result) -> Iterator[Row]:
    problem = result.problem
    price = np.where(problem.buses.energised, result.bus["lmp_p"].round(2) + 0.0, np.nan)
    if np.isnan(price).all():
        return
    period, bus = np.unravel_index(np.nanargmax(price.T), price.T.shape)
    place = f"{element_name(problem, 'bus', bus)} {when(problem, int(period))}"
    yield "Prices", f"highest {_per_mwh(price[bus, period])} at {place}; lowest {_per_mwh(np.nanmin(price))}"
    if "lmp_energy" in result.bus:
        parts = (
            _per_mwh(result.bus[f"lmp_{name}"][bus, period].round(2)) for name in ("energy", "loss", "congestion")
        )
        reference = element_name(problem, "bus", reference_buses(problem, int(period))[bus])
        yield (
            "",
            "the highest is {1} of energy at {0}, {2} of losses and {3} of congestion".format(reference, *parts),
        )
    if rough := result.details.get("exact_prices", []).count(False):
        yield "", f"in {counted(rough, period_noun(problem))} they may differ from the cost of more demand"


def _per_mwh(dollars: float) -> str:
    return f"{'-' * bool(dollars < 0)}${abs(dollars):,.2f}/MWh"


def assumed_rows(problem: Problem) -> list[Row]:
    """What the user chose to leave out, and the defaults that stood in for what the inputs do not say."""
    ignored = [("Ignored", ", ".join(problem.inputs.ignored))] if problem.inputs.ignored else []
    assumed = [*problem.inputs.case.notes(ASSUMED), *problem.inputs.assumed, *_assumptions(problem)]
    return ignored + [("" if number else "Assumed", text) for number, text in enumerate(assumed)]


def _assumptions(problem: Problem) -> Iterator[str]:
    inputs, units = problem.inputs, problem.units
    if not inputs.profile.columns:
        yield "one period at the case's demand, as there is no profile (--profile)"
    elif inputs.period_hours == 1 and not are_times(problem.labels):
        yield "periods of one hour"
    if count := _buses_with_own_active_demand_alone(problem):
        yield f"reactive demand does not follow pd:BUS at {count} bus{'es' * (count != 1)} (qd:BUS)"
    if problem.periods > 1:
        moving = units.usable & (units.pmax_mw > units.pmin_mw).any(axis=1)
        switching = np.asarray((units.available & ~units.must_run).any(axis=1))
        moving[problem.storage.unit] = switching[problem.storage.unit] = False
        up, down = (~_stated(problem, name) for name in ("MinUp", "MinDown"))
        rise = np.isinf(units.ramp_up_mw) & ~_stated(problem, "RampUp")
        fall = np.isinf(units.ramp_down_mw) & ~_stated(problem, "RampDown")
        ramped = _stated(problem, "RampUp") | _stated(problem, "RampDown")
        ramped &= (units.pmin_mw >= 0).any(axis=1)
        starts, stops = (ramped & ~_stated(problem, name) for name in ("StartupRamp", "ShutdownRamp"))
        for what, concerned, lacking in (
            ("no minimum up or down times", switching, up & down),
            ("no minimum up time", switching, up & ~down),
            ("no minimum down time", switching, down & ~up),
            ("no ramp limits", moving, rise & fall),
            ("no limit on ramping up", moving, rise & ~fall),
            ("no limit on ramping down", moving, fall & ~rise),
            ("starts and stops at PMIN (StartupRamp, ShutdownRamp)", switching & moving, starts & stops),
            ("starts at PMIN (StartupRamp)", switching & moving, starts & ~stops),
            ("stops from PMIN (ShutdownRamp)", switching & moving, stops & ~starts),
            ("no initial state, so no start cost in the first period", switching, units.initial_state == 0),
        ):
            count, among = int((concerned & lacking).sum()), int(concerned.sum())
            if count:
                yield what if count == among else f"{what} for {count} of {among} units"
    yield from unit_assumptions(problem)
    given = {"reserves": problem.reserves.requirements, "outages": problem.security}
    if absent := [name for name, own in given.items() if not own]:
        yield "no " + " and no ".join(absent)


def _stated(problem: Problem, column: str) -> Array:
    """Marks the units for which the table gives a value."""
    table, stated = problem.inputs.units, np.zeros(len(problem.units.bus), dtype=bool)
    stated[gen_rows(table, len(stated))] = ~np.isnan(table.numbers(column))
    return stated


def _buses_with_own_active_demand_alone(problem: Problem) -> int:
    """Of those that draw reactive power."""
    active, reactive = (columns_of(problem.inputs.profile, kind).keys() for kind in ("pd", "qd"))
    alone = np.isin(problem.inputs.case["bus"][:, Bus.BUS_I], list(active - reactive))
    return int((alone & problem.buses.constant_load_mva.imag.any(axis=1)).sum())
