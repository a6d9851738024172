"""The taps, phase shifters and switched shunts whose settings are decisions."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .case import Case
from .columns import Branch, Bus
from .loads import impedance_load
from .network import Branches, Buses
from .table import Cell, Table
from .unit_table import DOLLARS, Rule, checked_column

KINDS = {"tap": "branch", "shift": "branch", "shunt": "bus"}  # with the table of the element that each is on
IN_A_PROFILE = {"tap": "tap", "shift": "shift", "shunt": "bs"}
COLUMNS = (
    "kind", "branch", "bus", "min", "max", "step", "steps", "move_cost", "max_moves", "initial", "moves_made",
)  # fmt: skip
MOST_STEPS = 1000
_NUMBER: Rule = ("a number", np.isfinite)
_COUNT: Rule = ("a whole number of steps", lambda x: (x >= 0) & (x == np.round(x)))


@dataclass(frozen=True)
class Controls:
    """One entry for each device. Settings are MATPOWER's TAP, SHIFT in degrees, or BS in Mvar."""

    line: Array  # of the table that it comes from, counted from zero
    kind: Array
    row: Array  # of the branch or the bus table
    stated: Array  # the setting in the case
    initial: Array  # the setting before the first period. It is one of the device's steps
    least: Array
    most: Array
    steps: tuple[Array, ...]  # the settings that each can take, in rising order. A continuous one has none
    move_cost: Array  # dollars for each step
    max_moves: Array  # steps in one day
    moves_made: Array  # in the first day, before the first period
    is_lost: Array | bool = False  # marks those that an outage has taken away

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def is_stepped(self) -> Array:
        return np.array([len(each) > 0 for each in self.steps], dtype=bool)

    def moves(self, settings: Array) -> Array:
        """The steps by which each device moves into each period, for ``settings`` by device and period."""
        moves = np.zeros(settings.shape, dtype=int)
        for device in np.flatnonzero(self.is_stepped):
            positions = nearest_step(self.steps[device], np.r_[self.initial[device], settings[device]])
            moves[device] = np.abs(np.diff(positions))
        return moves


_NO_ROWS, _NONE = np.zeros(0, dtype=int), np.zeros(0)
NO_CONTROLS = Controls(
    _NO_ROWS, np.zeros(0, dtype=str), _NO_ROWS, _NONE, _NONE, _NONE, _NONE, (), _NONE, _NONE, _NONE
)


def nearest_step(steps: Array, settings: Array) -> Array:
    """The position among the ``steps`` of each setting, from zero."""
    return np.searchsorted((steps[:-1] + steps[1:]) / 2, settings)


def steps_as_cells(settings: Array) -> dict[str, Cell]:
    """The cells of a table of controls that give a device these settings."""
    steps = np.unique(np.round(settings, 12)) + 0.0
    if len(steps) > 1 and np.ptp(np.diff(steps)) > 1e-9:
        return {"steps": " ".join(f"{each:.12g}" for each in steps)}
    ends: dict[str, Cell] = {"min": float(steps[0]), "max": float(steps[-1])}
    return ends | ({"step": float(np.ptp(steps) / (len(steps) - 1))} if len(steps) > 1 else {})


def stated_settings(case: Case) -> dict[str, Array]:
    """For each kind, the case's setting in every row. A shunt is BS without the load of constant impedance."""
    branch = case.table("branch")
    return {
        "tap": np.where(branch[:, Branch.TAP] == 0, 1.0, branch[:, Branch.TAP]),
        "shift": branch[:, Branch.SHIFT],
        "shunt": case.table("bus")[:, Bus.BS] + impedance_load(case)[1],
    }


def devices_in(case: Case, table: Table) -> tuple[Array, Array]:
    """The kind of each device in a table of controls, and its row of the branch or the bus table."""
    kind = np.array([text.casefold() for text in table.texts("kind")], dtype=str)
    table.refuse("kind", ~np.isin(kind, list(KINDS)), "tap, shift or shunt")
    branch, bus, is_shunt = table.numbers("branch"), table.numbers("bus"), kind == "shunt"
    numbers, branches = case["bus"][:, Bus.BUS_I], len(case.table("branch"))
    expected = f"a row of mpc.branch, from 1 to {branches}"
    table.refuse("branch", ~is_shunt & ~np.isin(branch, np.arange(branches) + 1), expected)
    table.refuse("bus", is_shunt & ~np.isin(bus, numbers), "a bus of the case")
    table.refuse("branch", is_shunt & ~np.isnan(branch), "a blank, as a shunt is at a bus")
    table.refuse("bus", ~is_shunt & ~np.isnan(bus), "a blank, as a tap or a shift is on a branch")
    order = np.argsort(numbers)
    bus_row = order[np.searchsorted(numbers, bus, sorter=order).clip(max=len(order) - 1)]
    row = np.where(is_shunt, bus_row, np.nan_to_num(branch) - 1).astype(int)
    return kind, row


def read_controls(case: Case, table: Table, buses: Buses, branches: Branches, days: int) -> Controls:
    """A device that is never in service is left out. The horizon touches so many ``days``."""
    if not len(table):
        return NO_CONTROLS
    table.require_known(COLUMNS)
    kind, row = devices_in(case, table)
    first = np.unique(np.char.add(kind, row.astype(str)), return_index=True)[1]
    table.refuse("kind", ~np.isin(np.arange(len(kind)), first), "each device once")
    least, most, steps = ranges_in(table, kind)
    move_cost, max_moves, moves_made = _rules_of_moving(table, np.array([len(each) > 0 for each in steps]))
    settings = stated_settings(case)
    stated = np.array([settings[own][place] for own, place in zip(kind, row, strict=True)])
    given = checked_column(table, "initial", _NUMBER)
    initial = np.where(np.isnan(given), stated, given).clip(least, most)
    for device, own in enumerate(steps):
        if len(own):  # it never gets further than its moves allow
            position = int(nearest_step(own, initial[device]))
            reach = int(min(days * max_moves[device], len(own)))
            steps[device] = own[max(position - reach, 0) : position + reach + 1]
            initial[device], least[device], most[device] = own[position], steps[device][0], steps[device][-1]
    in_service = {"branch": np.asarray(branches.in_service.any(axis=1)), "bus": buses.in_service}
    used = np.flatnonzero([in_service[KINDS[own]][place] for own, place in zip(kind, row, strict=True)])
    return Controls(
        line=used,
        kind=kind[used],
        row=row[used],
        stated=stated[used],
        initial=initial[used],
        least=least[used],
        most=most[used],
        steps=tuple(steps[device] for device in used),
        move_cost=move_cost[used],
        max_moves=max_moves[used],
        moves_made=moves_made[used],
    )


def ranges_in(table: Table, kind: Array) -> tuple[Array, Array, list[Array]]:
    """The least and the most setting of each device, and its steps."""
    least, most = (checked_column(table, name, _NUMBER) for name in ("min", "max"))
    step = np.nan_to_num(checked_column(table, "step", ("0 or more", lambda x: (x >= 0) & (x < np.inf))))
    steps = [_listed_steps(table, line, text) for line, text in enumerate(table.texts("steps"))]
    is_listed = np.array([len(each) > 0 for each in steps])
    for name, values in (("min", least), ("max", most), ("step", np.where(step > 0, step, np.nan))):
        table.refuse(name, is_listed & ~np.isnan(values), "a blank, as the steps are listed")
    for line in np.flatnonzero(is_listed):
        least[line], most[line] = steps[line][[0, -1]]
    table.refuse("min", np.isnan(least), "the least setting")
    table.refuse("max", np.isnan(most), "the highest setting")
    table.refuse("max", most < least, "no less than min")
    ratio = "a ratio such as 0.9 or 1.1, as in MATPOWER's TAP"
    table.refuse("min", (kind == "tap") & (least < 0.2), ratio)
    table.refuse("max", (kind == "tap") & (most > 5), ratio)
    table.refuse("max", (kind == "shift") & (most - least > 360), "at most 360 degrees above min")
    count = np.floor(np.divide(most - least, step, where=step > 0, out=0 * step) + 1e-6)
    table.refuse("step", count > MOST_STEPS, f"at most {MOST_STEPS:,} steps, or a blank for a continuous setting")
    table.refuse("step", (step > 0) & (count == 0) & (most > least), "no more than from min to max")
    for line in np.flatnonzero(step > 0):
        steps[line] = np.round(least[line] + step[line] * np.arange(count[line] + 1), 12) + 0.0
    return least, most, steps


def _listed_steps(table: Table, line: int, text: str) -> Array:
    try:
        steps = np.unique(np.array(text.replace(";", " ").split(), dtype=float))
    except ValueError:
        steps = np.array([np.nan])
    if not np.isfinite(steps).all() or len(steps) > MOST_STEPS + 1:
        expected = f'up to {MOST_STEPS + 1:,} settings with spaces between them, as in "0 20 50"'
        table.refuse("steps", np.arange(len(table)) == line, expected)
    return steps


def _rules_of_moving(table: Table, is_stepped: Array) -> tuple[Array, Array, Array]:
    move_cost = np.nan_to_num(checked_column(table, "move_cost", DOLLARS))
    max_moves = checked_column(table, "max_moves", _COUNT)
    max_moves[np.isnan(max_moves)] = np.inf
    expected = "a blank, as it counts steps and this device has none. Give it a step"
    table.refuse("move_cost", ~is_stepped & (move_cost > 0), expected)
    table.refuse("max_moves", ~is_stepped & np.isfinite(max_moves), expected)
    moves_made = np.nan_to_num(checked_column(table, "moves_made", _COUNT))
    return move_cost, max_moves, np.minimum(moves_made, max_moves)
