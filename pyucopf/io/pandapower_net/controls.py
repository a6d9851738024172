"""A net's tap changers and switched shunts, as the table ``mpc.controls``, and back."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Bus
from ...data.controls import MOST_STEPS, devices_in, nearest_step, ranges_in, stated_settings, steps_as_cells
from ...data.ignored import Ignored
from ...data.table import Cell, Table
from ...errors import InputError
from .read_network import Network
from .shared import assume, column, flag, listed

# The controllers that move a setting, and whether they do so without steps.
CONTROLLERS = {"DiscreteTapControl": False, "ContinuousTapControl": True, "DiscreteShuntController": False}
TARGETS = ("element", "element_index", "shunt_index")  # their attributes that say what they move
_WINDINGS = ("hv", "mv", "lv")

Cells = dict[str, Cell]


def controller_of(entry: Any) -> dict[str, Any] | None:
    """Its class and its ``TARGETS``, if it is one of the ``CONTROLLERS``. A file holds it in this form."""
    if isinstance(entry, dict):
        return entry if entry.get("class") in CONTROLLERS else None
    if (name := type(entry).__name__) not in CONTROLLERS:
        return None
    return {"class": name} | {target: getattr(entry, target, None) for target in TARGETS}


def read_controls(net: Any, network: Network, case: Case, ignored: Ignored) -> None:
    """Give the case a row for each device with a range. It is ``moving`` if the net marks it so."""
    if stored := net.get("pyucopf", {}).get("controls"):
        order = network.branch_source["order"].dropna().to_numpy()
        if (order != np.arange(len(order)) + 1).any():
            raise InputError(
                f"{case.source}: branches were removed, so the controls in net.pyucopf no longer fit."
            )
        case["controls"] = Table(stored).as_field()
        return
    marks = {table: _Marks(net, table, case, ignored) for table in ("trafo", "trafo3w", "shunt")}
    rows = [*_tap_changers(net, network, case, marks), *_shunts(net, network, case, marks["shunt"])]
    if rows:
        names = dict.fromkeys(name for cells in rows for name in cells)
        case["controls"] = Table({name: [cells.get(name) for cells in rows] for name in names}).as_field()


class _Marks:
    """Which elements of one table move, and which of those have no steps."""

    def __init__(self, net: Any, table: str, case: Case, ignored: Ignored) -> None:
        rows, self._table, self._case, self._ignored = net[table], table, case, ignored
        self._index, live = rows.index, flag(rows, "in_service")
        self._by: dict[str, Array] = {
            f"{table}.{name}": flag(rows, name) & live for name in ("oltc", "controllable")
        }
        self._by["controller"], self.is_continuous = np.zeros((2, len(rows)), dtype=bool)
        for entry in filter(
            None, map(controller_of, net.controller["object"][flag(net.controller, "in_service")])
        ):
            is_of_a_shunt = entry["class"] == "DiscreteShuntController"
            if ("shunt" if is_of_a_shunt else entry["element"]) == table:
                moved = live & rows.index.isin(
                    np.ravel(entry["shunt_index" if is_of_a_shunt else "element_index"])
                )
                self._by["controller"] |= moved
                self.is_continuous |= moved & CONTROLLERS[entry["class"]]
        self._by = {
            name: marked for name, marked in self._by.items() if marked.any() and not ignored.leaves_out(name)
        }
        self.moves = np.any([np.zeros(len(rows), dtype=bool), *self._by.values()], axis=0)
        text = "it is set for the least cost within the buses' limits, and not by its controller's own rule"
        assume(case, table, rows.index[self._by.get("controller", [])], text)

    def refuse(self, place: int, cause: str) -> None:
        """For the element at this place in the table, if it is marked as moving."""
        for name, marked in self._by.items():
            if marked[place]:
                element = listed(self._table, self._index[[place]])
                self._ignored.refuse(name, f"{self._case.source}, {element}: {cause} cannot be moved")


def _tap_changers(net: Any, network: Network, case: Case, marks: dict[str, _Marks]) -> Iterator[Cells]:
    source, stated = network.branch_source, stated_settings(case)
    for table in ("trafo", "trafo3w"):
        elements, own_marks = net[table], marks[table]
        of_table = np.flatnonzero(source["table"] == table)
        numbers = {name: column(elements, f"tap_{name}") for name in ("min", "max", "neutral", "pos")}
        percent, degrees = (column(elements, f"tap_step_{name}", 0.0) for name in ("percent", "degree"))
        is_odd = flag(elements, "tap_dependency_table") | flag(elements, "tap_at_star_point")
        for place, index in enumerate(elements.index):
            kind, side = (str(elements.get(f"tap_{name}", {}).get(index)) for name in ("changer_type", "side"))
            first, last, neutral, now = (numbers[name][place] for name in ("min", "max", "neutral", "pos"))
            has_range = 0 < abs(last - first) <= MOST_STEPS and np.isfinite(neutral + now) and side in _WINDINGS
            if not (
                has_range
                and (percent[place] or degrees[place])
                and kind in ("Ratio", "Symmetrical", "Ideal", "Tabular")
            ):
                own_marks.refuse(place, "a tap changer with no type, side, step or range")
                continue
            rows = of_table[source["element"].to_numpy()[of_table] == index]
            row = int(rows[_WINDINGS.index(side) if table == "trafo3w" else 0])
            cells: Cells = {"kind": "tap", "branch": row + 1.0, "moving": 1.0 if own_marks.moves[place] else 0.0}
            offsets = np.r_[now, np.arange(min(first, last), max(first, last) + 1)] - neutral
            if is_odd[place] or kind == "Tabular" or (kind != "Ideal" and degrees[place]):
                own_marks.refuse(place, "a tap changer with a table, at the star point or with a skew step")
                yield cells | steps_as_cells(stated["tap"][[row]])
                continue
            if kind == "Ideal":
                turn_deg = offsets * degrees[place] + np.rad2deg(2 * np.arcsin(offsets * percent[place] / 200))
                steps = stated["shift"][row] + (turn_deg[1:] - turn_deg[0]) * (1 if side == "hv" else -1)
                cells["kind"] = "shift"
            else:
                factor = 1 + offsets * percent[place] / 100
                steps = (stated["tap"][row] if side == "hv" else 1 / stated["tap"][row]) * factor[1:] / factor[0]
                cells |= {} if side == "hv" else {"side": "to"}
            ends: Cells = {"min": float(steps.min()), "max": float(steps.max())}
            yield cells | (ends if own_marks.is_continuous[place] else steps_as_cells(steps))


def _shunts(net: Any, network: Network, case: Case, marks: _Marks) -> Iterator[Cells]:
    """Those at one bus are one device. It has a row for the banks that move, and then one for all of them."""
    shunts, stated = net.shunt, stated_settings(case)["shunt"]
    rows, most, now = network.rows(shunts.bus), column(shunts, "max_step", 1.0), column(shunts, "step", 1.0)
    bus_kv = case["bus"][rows, Bus.BASE_KV]
    per_step = -column(shunts, "q_mvar", 0.0) * (bus_kv / column(shunts, "vn_kv", bus_kv)) ** 2
    is_used = flag(shunts, "in_service") & ~flag(shunts, "is_load") & ~flag(shunts, "is_charging")
    is_plain = ~flag(shunts, "p_mw") & ~flag(shunts, "step_dependency_table") & (most <= MOST_STEPS)
    for place in np.flatnonzero(is_used & ~is_plain).tolist():
        marks.refuse(place, "a shunt with active power or with a table")

    def device(row: int, banks: Array, moving: float) -> Cells:
        steps = stated[[row]] - per_step[banks] @ now[banks]
        for place in np.flatnonzero(banks):
            steps = np.unique((steps[:, None] + per_step[place] * np.arange(most[place] + 1)).round(9))
            if len(steps) > MOST_STEPS:
                raise InputError(f"{case.source}, {listed('shunt', shunts.index[banks])}: too many steps.")
        cells: Cells = {"kind": "shunt", "bus": case["bus"][row, Bus.BUS_I], "moving": moving}
        return cells | steps_as_cells(steps)

    for row in np.unique(rows[is_used]).tolist():
        banks = is_used & is_plain & (rows == row)
        if (moving := banks & marks.moves).any():
            yield device(row, moving, 1.0)
        if not moving.any() or (banks & ~moving).any():
            yield device(row, banks, 0.0)


def write_controls(net: Any, case: Case, table: Table) -> None:
    """Each tap with even steps becomes a tap changer, at its position. ``net.pyucopf`` gets the whole table."""
    if not len(table):
        return
    net["pyucopf"]["controls"] = table.without("initial", "moves_made").columns
    (kinds, rows), stated = devices_in(case, table), stated_settings(case)["tap"]
    for kind, row, steps in zip(kinds, rows, ranges_in(table, kinds)[2], strict=True):
        if kind != "tap":
            continue
        ratio, trafo = stated[row], net.trafo.index[column(net.trafo, "case_row") == row + 1]
        if len(steps) < 2 or np.ptp(np.diff(steps)) > 1e-9 or np.abs(steps - ratio).min() > 1e-9:
            continue
        neutral, from_kv = int(nearest_step(steps, np.array(1.0))), net.trafo.vn_hv_kv[trafo] / ratio
        net.trafo.loc[trafo, "vn_hv_kv"] = from_kv * steps[neutral]
        cells = {"tap_side": "hv", "tap_changer_type": "Ratio", "tap_neutral": 0, "oltc": True}
        cells |= {"tap_min": -neutral, "tap_max": len(steps) - 1 - neutral}
        cells |= {"tap_pos": int(nearest_step(steps, ratio)) - neutral}
        cells |= {"tap_step_percent": 100 * (steps[1] - steps[0]) / steps[neutral]}
        for name, value in cells.items():
            net.trafo.loc[trafo, name] = value
