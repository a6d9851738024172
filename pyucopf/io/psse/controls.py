"""The ranges of tap changers, phase shifters and switched shunts, as the table ``mpc.controls``."""

from collections.abc import Iterator

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Branch, Bus
from ...data.controls import MOST_STEPS, stated_settings, steps_as_cells
from ...data.names import full_name
from ...data.reason import listed
from ...data.table import Cell, Table
from ...errors import InputError
from .buses import at_buses, bus_rows
from .layouts import BLOCKS
from .records import Records
from .transformers import MOVES_ITS_ANGLE, Windings

Cells = dict[str, Cell]
_LOCKED, _CONTINUOUS = 0, 2  # values of MODSW


def read_controls(case: Case, windings: list[tuple[Windings, Array]], shunts: Records) -> None:
    """A row for each device with a range. It is ``moving`` if COD or MODSW says so."""
    rows = [cells for each in windings for cells in _tap_changers(case, *each)]
    rows += _switched_shunts(case, shunts.take(shunts.in_service()))
    if rows:
        names = dict.fromkeys(name for cells in rows for name in cells)
        case["controls"] = Table({name: [cells.get(name) for cells in rows] for name in names}).as_field()


def _tap_changers(case: Case, windings: Windings, rows: Array) -> Iterator[Cells]:
    records, k = windings.records, windings.number
    mode = records.codes(f"cod{k}", range(-5, 6), 0)
    limits = np.sort([windings.numbers("rmi", 0.9), windings.numbers("rma", 1.1)], axis=0)
    taps = limits * windings.tap_per_unit
    are_taps = (taps[0] >= 0.2) & (taps[1] <= 5)
    # A winding with no control has a range all the same, and only its size tells what it is a range of.
    is_shifter = np.isin(np.abs(mode), MOVES_ITS_ANGLE) | ((mode == 0) & (limits[0] < 0) & (limits[1] <= 180))
    positions = windings.numbers("ntp", 33)
    lacks_a_range = ~is_shifter & ~are_taps
    causes = {
        "the impedance would change with it": windings.is_corrected,
        "RMI to RMA is no range": lacks_a_range & ~windings.is_corrected,
    }
    for cause, marked in causes.items():
        if len(held := rows[marked & (mode > 0) & windings.in_service]):
            names = listed(full_name(case, "branch", row) for row in held.tolist())
            case.note(ASSUMED, f"held at the stored setting, as {cause}: {names}")
    for own, row in enumerate(rows.tolist()):
        kind, column = ("shift", Branch.SHIFT) if is_shifter[own] else ("tap", Branch.TAP)
        least, most = (limits if is_shifter[own] else taps)[:, own].tolist()
        if windings.is_corrected[own]:
            least = most = float(case["branch"][row, column])
        elif lacks_a_range[own]:
            continue
        cells: Cells = {"kind": kind, "branch": row + 1.0, "min": least, "max": most}
        if most > least and 2 <= positions[own] <= MOST_STEPS + 1:
            cells["step"] = (most - least) / float(np.floor(positions[own]) - 1)
        yield cells | {"moving": 1.0 if mode[own] > 0 else 0.0}


def _switched_shunts(case: Case, records: Records) -> Iterator[Cells]:
    """A bus has one setting: all its shunts together. Where some of them move, the locked ones stay."""
    buses, mode = bus_rows(case, records), records.codes("modsw", range(7), 1)
    stored_mvar, in_any_order = records.numbers("binit", 0), records.codes("adjm", (0, 1), 0) == 1
    counts = np.stack([records.codes(f"n{k}", range(100), 0) * records.codes(f"s{k}", (0, 1), 1) for k in BLOCKS])
    sizes_mvar = np.stack([records.numbers(f"b{k}", 0) for k in BLOCKS])
    is_used = np.logical_and.accumulate([records.numbers(f"n{k}", 0) * sizes_mvar[k - 1] != 0 for k in BLOCKS])
    counts = np.where(is_used, counts, 0)

    moves = mode != _LOCKED
    is_chosen = moves | (at_buses(case, buses, moves.astype(int))[buses] == 0)
    others_mvar = stated_settings(case)["shunt"] - at_buses(case, buses[is_chosen], stored_mvar[is_chosen])
    by_bus = dict[int, list[int]]()
    for own in np.flatnonzero(is_chosen).tolist():
        by_bus.setdefault(int(buses[own]), []).append(own)
    for bus, shunts in by_bus.items():
        settings = others_mvar[[bus]]
        is_continuous = (mode[shunts] == _CONTINUOUS).any()
        for own in shunts:
            banks_mvar = np.repeat(sizes_mvar[:, own], counts[:, own])
            if not len(banks_mvar) or (is_continuous and mode[own] != _CONTINUOUS):  # steps would leave gaps
                steps = stored_mvar[[own]]
            elif is_continuous:
                steps = np.array([banks_mvar.clip(max=0).sum(), banks_mvar.clip(min=0).sum()])
            else:
                steps = _steps_mvar(banks_mvar, in_any_order[own])
            settings = _sums(settings, steps)
            if len(settings) > MOST_STEPS + 1:
                cause = f"the switched shunts at this bus have more than {MOST_STEPS:,} steps"
                raise InputError(f"{records.where(own)}: {cause}. Give them a MODSW of 2, which has none.")
        ends: Cells = {"min": float(settings[0]), "max": float(settings[-1])}
        cells: Cells = {"kind": "shunt", "bus": float(case["bus"][bus, Bus.BUS_I])}
        yield cells | (ends if is_continuous else steps_as_cells(settings)) | {"moving": float(moves[shunts[0]])}


def _steps_mvar(banks_mvar: Array, in_any_order: bool) -> Array:
    """In rising order. Unless any mix is allowed, reactors come on in their order, and so do capacitors."""
    if not in_any_order:
        return np.unique(np.r_[0.0, banks_mvar[banks_mvar < 0].cumsum(), banks_mvar[banks_mvar > 0].cumsum()])
    steps = np.zeros(1)
    for mvar in banks_mvar:
        if len(steps := _sums(steps, np.array([0.0, mvar]))) > MOST_STEPS + 1:
            break  # which is too many, and so refused
    return steps


def _sums(first: Array, second: Array) -> Array:
    return np.unique(np.round(np.add.outer(first, second), 9))
