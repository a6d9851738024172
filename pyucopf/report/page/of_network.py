"""The sections on the network: its diagram, its flows and voltages, its converters, and its taps and shunts."""

from collections.abc import Iterator

import numpy as np

from ...data import controls
from ...data.arrays import Array
from ...data.loading import line_loading_percent, loading_percent
from ...data.preventive import SETTINGS, settings_in
from ...data.result import Result
from ...studies.measures import dc_grid_losses_mw, losses_mw
from ...verify.settings import moves
from ..colours import BLUE, GREEN, ORANGE
from ..names import DEVICE_NOUNS, element_names, line_names, node_names
from ..quantities import is_line_full, node_values, sent_mw
from .parts import (
    FILLING,
    SINGLE_LINES,
    Chart,
    Diagram,
    Hourly,
    Menu,
    Note,
    Part,
    Strips,
    Table,
    by_element,
    figures,
    power_digits,
    spread,
    stacked,
)

FULLEST = 25  # lines whose loading is shown over time, beside all that are ever full
# For each kind of control: the title of its chart, its unit, its decimals and its neutral setting.
_DEVICES = {
    "tap": ("Taps", "ratio", 4, 1.0),
    "shift": ("Phase shifts", "degrees", 2, 0.0),
    "shunt": ("Shunts", "Mvar at 1 p.u.", 2, 0.0),
}


def diagram(result: Result) -> Iterator[Part]:
    has = {"loading": True, "voltage": result.method != "dc", "price": "lmp_p" in result.bus}
    yield Menu("colour", "Colour by", [name for name in has if has[name]])
    yield Diagram()
    digits = power_digits(result.problem)
    if has["price"]:
        yield Chart("Price at the chosen buses", "$/MWh", (), follows=("nodes", "price"))
    if has["voltage"]:
        yield Chart("Voltage at the chosen buses", "p.u.", (), 4, follows=("nodes", "voltage"))
    yield Chart("Flow on the chosen lines", "MW", (), digits, follows=("lines", "mw"))
    yield Chart("Output of the chosen units", "MW", (), digits, follows=("units", "mw"))


def values() -> Iterator[Part]:
    yield Note("Click a heading to sort by it, and a name to find it on the grid.", "note control")
    yield from map(Hourly, ("Lines", "Buses", "Units"), ("lines", "nodes", "units"))


def flows_and_voltages(result: Result) -> Iterator[Part]:
    problem = result.problem
    yield _loading(result)
    if result.method == "dc":
        yield Note("The dc method has no voltage magnitudes.")
    else:
        vm_pu, names = node_values(result, "vm_pu"), node_names(problem)
        live = np.flatnonzero(~np.isnan(vm_pu).all(axis=1))
        yield spread("Bus voltages", "p.u.", [names[row] for row in live], vm_pu[live], 4)
    ac_mw, dc_mw = losses_mw(result)
    series = [*stacked("AC branches", ac_mw, BLUE), *stacked("DC lines", dc_mw, ORANGE)]
    series += stacked("DC grids", dc_grid_losses_mw(result), GREEN) if problem.dc else []
    if series:
        yield Chart("Losses", "MW", series, power_digits(problem) + 1)


def _loading(result: Result) -> Part:
    problem = result.problem
    percent = line_loading_percent(result)
    full = is_line_full(result)
    rated = np.flatnonzero(~np.isnan(percent).all(axis=1))
    if not len(rated):
        return Note("No line has a rating.")
    rows = rated[np.lexsort((-np.nanmax(percent[rated], axis=1), -full[rated].sum(axis=1)))]
    rows = rows[: max(FULLEST, full.any(axis=1).sum())]
    which = f"{len(rows):,} fullest of {len(rated):,} " if len(rows) < len(rated) else ""
    shares = np.where(full, 1.0, (percent / 100).clip(max=0.9))[rows]
    names = line_names(problem)
    title = f"Loading of the {which}rated lines"
    return Strips(title, "%", [names[row] for row in rows], percent[rows], 1, shares, FILLING, ("0 %", "full"))


def converters(result: Result) -> Iterator[Part]:
    problem, digits = result.problem, power_digits(result.problem)
    names, joins, mw = np.array(line_names(problem), dtype=object), problem.joins, sent_mw(result)
    lines, stations = (joins.in_service.any(axis=1) & (joins.tables == each) for each in ("dcline", "convdc"))
    if lines.any():
        yield by_element(
            "DC lines, from their first bus to their second", "MW", list(names[lines]), mw[lines], digits
        )
    if stations.any():
        yield by_element("Stations, from AC to DC", "MW", list(names[stations]), mw[stations], digits)
    converter_names, mvar = _reactive_power(result)
    if mvar.round(digits).any():
        yield by_element("Reactive power that the converters give", "Mvar", converter_names, mvar, digits)
    if problem.dc:
        yield _stations(result)


def _reactive_power(result: Result) -> tuple[list[str], Array]:
    problem, lines = result.problem, result.problem.dclines
    buses, names, mvar = element_names(problem, "bus"), [], []
    for row, name in enumerate(element_names(problem, "dcline")):
        if lines.in_service[row].any():
            names += [f"{name} at {buses[bus[row]]}" for bus in (lines.from_bus, lines.to_bus)]
            mvar += [result.dcline["qf_mvar"][row], result.dcline["qt_mvar"][row]]
    if problem.dc:
        names += element_names(problem, "convdc")
        mvar += list(result.convdc["qac_mvar"])
    return names, np.array(mvar)


def _stations(result: Result) -> Table:
    flows, hours = result.convdc, result.problem.inputs.period_hours
    columns = (-flows["pac_mw"], flows["pac_mw"], flows["loss_mw"])
    energies = [each.clip(min=0).sum(axis=1) * hours for each in columns]
    values = np.column_stack([*energies, loading_percent(result, "convdc").max(axis=1)])
    names = element_names(result.problem, "convdc", numbered=True)
    rows = [[name, *figures(*own)] for name, own in zip(names, values, strict=True)]
    return Table(("Station", "MWh from AC", "MWh to AC", "MWh lost", "Highest loading, %"), rows, range(1, 5))


def settings(result: Result) -> Iterator[Part]:
    """Of the controls, and of what the profile sets. Of many devices, only those that move are drawn."""
    problem, devices = result.problem, result.problem.controls
    for kind, (table, key) in SETTINGS.items():
        if (values := getattr(result, table).get(key)) is None or (result.method == "dc" and kind != "shift"):
            continue
        title, unit, digits, neutral = _DEVICES[kind]
        before, controlled = values[:, 0].copy(), devices.row[devices.kind == kind]
        before[controlled] = devices.initial[devices.kind == kind]
        travel = np.abs(np.diff(values, prepend=before[:, None])).sum(axis=1).round(digits + 1)
        rows = np.union1d(
            controlled if len(controlled) <= SINGLE_LINES else controlled[:0], np.flatnonzero(travel)
        )
        if len(rows := rows[np.argsort(-travel[rows], kind="stable")]):
            names = element_names(problem, table)
            yield by_element(title, unit, [names[row] for row in rows], values[rows], digits, middle=neutral)
    if rows_of_controls := _controls(result):
        head = "Where", "Device", "Least allowed", "Most allowed", "Initial", "Lowest", "Highest", "Steps moved"
        yield Table(head, rows_of_controls, range(2, 8), "The controls")


def _controls(result: Result) -> list[list[str]]:
    assert result.schedule
    problem, devices, ac = result.problem, result.problem.controls, result.method != "dc"
    values, steps = settings_in(problem, result.schedule), moves(problem, result.schedule, ac).sum(axis=1)
    names = {table: element_names(problem, table, numbered=True) for table in ("branch", "bus")}
    rows, is_stepped = [], devices.is_stepped
    for k in np.argsort(-steps, kind="stable"):
        if ac or devices.kind[k] == "shift":
            noun, (_, _, digits, _) = DEVICE_NOUNS[devices.kind[k]], _DEVICES[devices.kind[k]]
            where = names[controls.KINDS[devices.kind[k]]][devices.row[k]]
            own = devices.least[k], devices.most[k], devices.initial[k], values[k].min(), values[k].max()
            rows.append([where, noun, *figures(*own, digits=digits), f"{steps[k]:,.0f}" if is_stepped[k] else ""])
    return rows
