"""From a table as people write it to one with our column names, plain numbers and our units."""

import difflib
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...data.table import OWN_COLUMN, Cell, Table
from ...errors import InputError, InputWarning
from . import measures as m
from .cells import parse_cell
from .headers import INDEX, Header, is_index, is_remark, squashed, understood

_FLAGS = dict.fromkeys(("true", "yes", "on", "wahr", "vrai"), 1.0)
_FLAGS |= dict.fromkeys(("false", "no", "off", "falsch", "faux"), 0.0)
_AMOUNT = re.compile(r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\s*(\D+)", re.IGNORECASE)
_SHOWN = {"mw": "MW", "mvar": "Mvar", "mwh": "MWh", "mw/h": "MW/h", "$/mwh": "$/MWh", "$/mw": "$/MW", "pu": "p.u."}


def tidied(table: Table, columns: Mapping[str, m.Measure], period_hours: float = 1.0) -> Table:
    """A column that may matter and is not understood stays as it is, for the reader of its table to refuse.

    pandas' index stays too, as ``INDEX``, unless it only counts the rows.
    """
    kept, headers, seen = dict[str, list[Cell]](), dict(table.headers), dict[str, str]()
    for text, cells in table.columns.items():
        name, header = text, understood(text, columns)
        if is_index(text):
            if cells == list(range(len(cells))):
                continue
            name = INDEX
        elif header:
            name = text if text.casefold() == header.name.casefold() else header.name
            cells = _measured(table, text, header, columns[header.kind], period_hours)
        elif is_remark(text):
            continue
        elif _is_prose(text, cells, columns):
            message = f'column "{text}" is none of pyucopf\'s and holds only text, so it is left out. {OWN_COLUMN}'
            warnings.warn(f"{table.where()}: {message}", InputWarning, stacklevel=2)
            continue
        if (first := seen.setdefault(name.casefold(), text)) != text:
            raise InputError(f'{table.where()}: columns "{first}" and "{text}" set the same thing.')
        kept[name] = cells
        headers |= {name: text} if name != text else {}
    if table.columns and not kept:
        raise InputError(
            f"{table.where()}: none of the columns says anything to pyucopf. Expected {_listed(columns)}."
        )
    return replace(table, columns=kept, headers=headers)


def _listed(columns: Mapping[str, m.Measure]) -> str:
    return ", ".join(name + "..." * name.endswith(":") for name in columns)


def _is_prose(text: str, cells: list[Cell], columns: Mapping[str, m.Measure]) -> bool:
    """Whether a column is far from any of ours, and holds nothing that one of them could."""
    given = [cell for cell in cells if cell is not None]
    words = all(isinstance(cell, str) and cell.casefold() not in _FLAGS and not _amount(cell) for cell in given)
    near = difflib.get_close_matches(squashed(text), [squashed(name).rstrip(":") for name in columns], n=1)
    return bool(given) and words and not near and ":" not in text


def _amount(cell: str) -> tuple[float, str] | None:
    """The number and the unit in a cell such as "67%"."""
    found = _AMOUNT.fullmatch(cell)
    if found and isinstance(number := parse_cell(found[1]), float) and m.spelt(found[2]) in m.KNOWN:
        return number, m.spelt(found[2])
    return None


def _measured(table: Table, text: str, header: Header, measure: m.Measure, period_hours: float) -> list[Cell]:
    """A cell that is not understood stays text."""
    unit, cells = m.spelt(header.unit), table.columns[text]
    if unit and unit not in measure:
        ours = next(iter(measure), "-")
        expected = "has no unit" if ours in ("-", "0/1") else f"is in {_SHOWN.get(ours, ours)} or the like"
        raise InputError(
            f'{table.where()}: column "{text}" is in {header.unit}, but {header.kind.rstrip(":")} {expected}.'
        )
    numbers = [abs(cell) for cell in cells if isinstance(cell, float)]
    if unit == "%" and measure is m.SHARE and 0 < max(numbers, default=0) <= 2:
        message = f'column "{text}" is read as per cent, although it goes no higher than {max(numbers):g}'
        warnings.warn(f"{table.where()}: {message}.", InputWarning, stacklevel=2)

    def plain(row: int, cell: Cell) -> Cell:
        own = unit
        if isinstance(cell, str):
            if measure is m.FLAG:
                return _FLAGS.get(cell.casefold(), cell)
            if not (amount := _amount(cell)):
                return cell
            bare = amount[1] == "$" and any(each.startswith("$") for each in measure)  # a cell's currency format
            if not bare and amount[1] not in measure:
                return cell
            cell, own = amount[0], unit if bare else amount[1]
        if cell is None or not own:
            return cell
        if measure is m.PERIODS and own in m.HOURS:
            return _periods(_times(cell, measure[own]) / period_hours, header.kind, table.where(row))
        return _times(cell, measure[own])

    return [plain(row, cell) for row, cell in enumerate(cells)]


def _times(value: float, factor: Fraction) -> float:
    """In decimals, so that 67.3 % is the same number as 0.673."""
    return float(Fraction(repr(value)) * factor) if factor != 1 and np.isfinite(value) else value


def _periods(count: float, kind: str, place: str) -> float:
    """A time to keep to is rounded up, and one that has passed is rounded down."""
    if kind == "InitialState":
        if 0 < abs(count) < 1 - 1e-9:
            message = "InitialState is shorter than a period but counts as one, so a minimum time may end early"
            warnings.warn(f"{place}: {message}.", InputWarning, stacklevel=2)
        return float(np.sign(count) * max(np.floor(abs(count) + 1e-9), 1))
    return float(np.ceil(count - 1e-9)) + 0.0 if count >= 0 else count
