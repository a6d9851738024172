"""The profile table, turned into one series per bus and unit."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import Case
from .columns import Bus, Gen
from .table import Cell, Table

COLUMNS = ("hour", "load", "pd:BUS", "qd:BUS", "pmax:GEN", "pmin:GEN")


@dataclass(frozen=True)
class Profile:
    """Series with a row per element of the case and a column per period."""

    labels: tuple[str, ...]
    pd_mw: Array
    qd_mvar: Array
    pmin_mw: Array
    pmax_mw: Array

    @property
    def periods(self) -> int:
        return len(self.labels)


def read_profile(case: Case, table: Table, load_scale: float) -> Profile:
    """Apply the profile to the case. With no table there is one period at the case's load."""
    if table.columns and not len(table):
        raise InputError(f"{table.where()}: the profile has no periods.")
    periods = max(len(table), 1)
    bus, gen = case.table("bus"), case.table("gen")
    load = np.ones(periods)
    if table.find("load"):
        load = _values(table, "load")
        table.refuse("load", load < 0, "a factor of 0 or more")
    series = {
        "pd": np.outer(bus[:, Bus.PD], load),
        "qd": np.outer(bus[:, Bus.QD], load),
        "pmin": np.repeat(gen[:, [Gen.PMIN]], periods, axis=1),
        "pmax": np.repeat(gen[:, [Gen.PMAX]], periods, axis=1),
    }
    seen: dict[tuple[str, int], str] = {}
    for name in table.columns:
        kind, colon, key = (part.strip() for part in name.casefold().partition(":"))
        if not colon and kind in ("hour", "load"):
            continue
        if not colon or kind not in series:
            raise table.unknown_column(name, COLUMNS)
        is_bus = kind in ("pd", "qd")
        numbers = bus[:, Bus.BUS_I] if is_bus else np.arange(1, len(gen) + 1)
        row = _element(table, name, key, numbers, "bus" if is_bus else "gen row")
        if seen.setdefault((kind, row), name) != name:
            raise InputError(f'{table.where()}: columns "{seen[kind, row]}" and "{name}" set the same thing.')
        series[kind][row] = _values(table, name)
    _check_output_range(table, series["pmin"], series["pmax"], {row for kind, row in seen if kind[1] == "m"})
    return Profile(
        _labels(table), load_scale * series["pd"], load_scale * series["qd"], series["pmin"], series["pmax"]
    )


def _values(table: Table, name: str) -> Array:
    values = table.numbers(name)
    table.refuse(name, ~np.isfinite(values), "a number")
    return values


def _element(table: Table, name: str, key: str, numbers: Array, noun: str) -> int:
    rows = np.flatnonzero(numbers == (int(key) if key.isdecimal() else np.nan))
    if not len(rows):
        raise InputError(f'{table.where()}: column "{name}" names {noun} {key}, which is not in the case.')
    return int(rows[0])


def _check_output_range(table: Table, pmin_mw: Array, pmax_mw: Array, units: set[int]) -> None:
    for unit in sorted(units):
        for period in np.flatnonzero(pmin_mw[unit] > pmax_mw[unit]):
            raise InputError(
                f"{table.where(int(period))}: unit {unit + 1} has PMIN ({pmin_mw[unit, period]:g}) above "
                f"PMAX ({pmax_mw[unit, period]:g}). Set both pmin:{unit + 1} and pmax:{unit + 1}."
            )


def _labels(table: Table) -> tuple[str, ...]:
    name = table.find("hour")
    cells: list[Cell] = table.columns[name] if name else [None] * max(len(table), 1)
    return tuple(
        cell if isinstance(cell, str) else f"{period + 1 if cell is None else cell:.12g}"
        for period, cell in enumerate(cells)
    )
