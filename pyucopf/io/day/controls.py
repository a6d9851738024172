"""Which taps, phase shifters and shunts move: those that the case marks, those of a table, all or none."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.case import ASSUMED, Case
from ...data.columns import Branch, Bus
from ...data.controls import COLUMNS, IN_A_PROFILE, devices_in, stated_settings, steps_as_cells
from ...data.end_shunts import closed_in_the_case, end_shunts_mva
from ...data.ignored import Ignored
from ...data.names import Names, full_name
from ...data.profile import columns_of
from ...data.table import Cell, Table
from ...errors import InputError
from ..matpower.oltc_pst import oltc_pst_rows
from ..tables.headers import CONTROLS, INDEX
from ..tables.references import with_keys
from ..tables.tidy import tidied
from .sources import given_table, own_table

USUAL_TAPS, USUAL_STEP = (0.9, 1.1), 0.00625
_RANGE = ("min", "max", "step", "steps")

Device = tuple[str, int]  # its kind, and its row of the branch or the bus table
Cells = dict[str, Cell]


def control_table(case: Case, sources: list[Any], profile: Table, ignored: Ignored) -> Table:
    """In our columns. A device that the ``profile`` sets is no decision.

    A transformer whose tap changer is at its to end is turned round in the ``case``.
    """
    choice = sources[0].strip().casefold() if len(sources) == 1 and isinstance(sources[0], str) else None
    if choice == "none":
        return Table()
    is_left_out = "controls" not in case or ignored.leaves_out("controls")
    own = Table() if is_left_out else _tidied(own_table(case, "controls"), case, ignored)
    own.refuse("moving", ~np.isin(np.nan_to_num(own.numbers("moving", "1 or 0")), (0, 1)), "1 or 0")
    known = [*oltc_pst_rows(case), *_rows(case, own)]
    is_set = _set_by(profile, case)
    if sources and choice != "all":
        given = [_tidied(given_table(source, "controls"), case, ignored) for source in sources]
        chosen = _with_own_ranges(case, given, dict(known), is_set)
        place = given[0] if len(given) == 1 else Table(source=" with ".join(each.source for each in given))
    else:
        chosen = {device: cells for device, cells in known if choice == "all" or cells.get("moving") != 0}
        chosen |= _usual_ranges(case, chosen) if choice == "all" else {}
        chosen = {device: cells for device, cells in chosen.items() if device not in is_set}
        chosen = {device: cells for device, cells in chosen.items() if not _stays(case, device, cells)}
        place = Table(source=own.source if own.columns else "controls")
    if turned := [row for (kind, row), cells in chosen.items() if kind == "tap" and cells.get("side") == "to"]:
        for row in turned:
            _turn_round(case, row, chosen, profile)
        sides = np.where(np.isin(own.numbers("branch") - 1, turned), "from", own.texts("side"))
        case["controls"] = own.with_columns({"side": sides.tolist()}).as_field()
    columns = {name: [cells.get(name) for cells in chosen.values()] for name in COLUMNS}
    return replace(place, columns={name: own for name, own in columns.items() if set(own) - {None}})


def _tidied(table: Table, case: Case, ignored: Ignored) -> Table:
    if not table.columns:
        return table
    table = tidied(table, CONTROLS, ignored).without(INDEX)
    for column in ("branch", "bus"):
        table = with_keys(table, column, column, Names(case))
    table.refuse("side", ~np.isin(table.texts("side"), ("", "from", "to")), "from, to or a blank")
    return table


def _rows(case: Case, table: Table) -> list[tuple[Device, Cells]]:
    if not len(table):
        return []
    kinds, rows = devices_in(case, table)
    cells = [{name.casefold(): own[line] for name, own in table.columns.items()} for line in range(len(table))]
    return [
        ((str(kind), int(row)), own | {"kind": str(kind)})
        for kind, row, own in zip(kinds, rows, cells, strict=True)
    ]


def _set_by(profile: Table, case: Case) -> dict[Device, str]:
    """The devices that have a column in the profile, each with its header."""
    bus_row = {number: row for row, number in enumerate(case["bus"][:, Bus.BUS_I].tolist())}
    return {
        (kind, bus_row.get(key, -1) if kind == "shunt" else key - 1): profile.header(name)
        for kind, column in IN_A_PROFILE.items()
        for key, name in columns_of(profile, column).items()
    }


def _with_own_ranges(
    case: Case, tables: list[Table], known: dict[Device, Cells], is_set: dict[Device, str]
) -> dict[Device, Cells]:
    """A row that gives no range takes the one that the case has for its device."""
    chosen = dict[Device, Cells]()
    for table in tables:
        table.require_known(COLUMNS)
        for line, (device, cells) in enumerate(_rows(case, table)):
            if device in chosen:
                raise InputError(
                    f"{table.where(line)}: this {device[0]} has an earlier row. Give each device one."
                )
            if device in is_set:
                cause = f'this {device[0]} is also set by the column "{is_set[device]}" of the profile'
                raise InputError(f"{table.where(line)}: {cause}. Keep one of the two.")
            stated: Cells = {name: cell for name, cell in cells.items() if cell is not None}
            chosen[device] = stated if stated.keys() & set(_RANGE) else known.get(device, {}) | stated
    return chosen


def _usual_ranges(case: Case, known: Collection[Device]) -> dict[Device, Cells]:
    """For each branch with a TAP, and each shunt, that has no range of its own.

    A tap that lies more than a step outside the usual range gets as many more steps as it takes to reach it.
    """
    stated, usual = stated_settings(case), dict[Device, Cells]()
    for row in np.flatnonzero(case.table("branch")[:, Branch.TAP]).tolist():
        if ("tap", row) not in known and ("shift", row) not in known:
            steps_below = (USUAL_TAPS[0] - stated["tap"][row]) / USUAL_STEP
            steps_above = (stated["tap"][row] - USUAL_TAPS[1]) / USUAL_STEP
            least = USUAL_TAPS[0] - (np.ceil(steps_below) * USUAL_STEP if steps_below > 1 else 0)
            most = USUAL_TAPS[1] + (np.ceil(steps_above) * USUAL_STEP if steps_above > 1 else 0)
            usual["tap", row] = {"kind": "tap", "branch": row + 1.0, "min": least, "max": most, "step": USUAL_STEP}
    off_mvar = (end_shunts_mva(case) @ closed_in_the_case(case).astype(float)).imag
    for row in np.flatnonzero(~np.isclose(stated["shunt"], off_mvar, rtol=0, atol=1e-9)).tolist():
        if ("shunt", row) not in known:
            cells: Cells = {"kind": "shunt", "bus": float(case["bus"][row, Bus.BUS_I])}
            usual["shunt", row] = cells | steps_as_cells(np.array([off_mvar[row], stated["shunt"][row]]))
    return usual


def _stays(case: Case, device: Device, cells: Cells) -> bool:
    """Whether its range holds no more than the setting that it has."""
    least, most = cells.get("min"), cells.get("max")
    is_single = isinstance(least, float) and least == most
    return is_single and bool(
        np.isclose(float(least or 0), stated_settings(case)[device[0]][device[1]], rtol=1e-12)
    )


def _turn_round(case: Case, row: int, chosen: Collection[Device], profile: Table) -> None:
    """The same transformer, seen from its other end."""
    name = full_name(case, "branch", row)
    if ("shift", row) in chosen or row + 1 in columns_of(profile, "shift"):
        raise InputError(f"{case.source}: {name} has its tap at the to end, so its shift cannot change as well.")
    branch = case["branch"][row]
    ratio = branch[Branch.TAP] or 1.0
    branch[[Branch.F_BUS, Branch.T_BUS]] = branch[[Branch.T_BUS, Branch.F_BUS]]
    branch[[Branch.BR_R, Branch.BR_X]] *= ratio**2
    branch[Branch.BR_B] /= ratio**2
    branch[[Branch.TAP, Branch.SHIFT]] = 1 / ratio, 0.0 - branch[Branch.SHIFT]
    if len(branch) > Branch.ANGMAX:
        branch[[Branch.ANGMIN, Branch.ANGMAX]] = 0.0 - branch[[Branch.ANGMAX, Branch.ANGMIN]]
    case.note(ASSUMED, f"{name} is turned round, so that its tap changer is at its from end")
