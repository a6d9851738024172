"""From a table as people write it to one with our column names, plain numbers and our units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...data.ignored import Ignored
from ...data.table import Cell, Table
from ...errors import InputError
from . import measures as m
from .cells import parse_cell
from .headers import INDEX, Header, is_index, is_remark, understood

_FLAGS = dict.fromkeys(("true", "yes", "on", "wahr", "vrai"), 1.0)
_FLAGS |= dict.fromkeys(("false", "no", "off", "falsch", "faux"), 0.0)
_AMOUNT = re.compile(r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\s*(\D+)", re.IGNORECASE)
_SHOWN = {"mw": "MW", "mvar": "Mvar", "mwh": "MWh", "mw/h": "MW/h", "$/mwh": "$/MWh", "$/mw": "$/MW", "pu": "p.u."}
LARGEST_SHARE = 2.0  # up to here, numbers that are said to be per cent may be shares


def tidied(
    table: Table,
    columns: Mapping[str, m.Measure],
    ignored: Ignored,
    period_hours: float = 1.0,
    read_apart: Sequence[str] = (),
) -> Table:
    """Each column is one of ``columns``, a remark, empty or ignored, or else it is refused.

    pandas' index stays, as ``INDEX``, unless it only counts the rows. The columns that the caller has
    ``read_apart`` are only for a refusal to suggest.
    """
    kept, headers, seen = dict[str, list[Cell]](), dict(table.headers), dict[str, str]()
    for text, cells in table.columns.items():
        header = understood(text, columns)
        if ignored.leaves_out(text) or is_index(text) and cells == list(range(len(cells))):
            continue
        if header:
            name = text if text.casefold() == header.name.casefold() else header.name
            cells = _measured(table, text, header, columns[header.kind], period_hours)
        elif is_index(text):
            name = INDEX
        else:
            if not is_remark(text) and any(cell is not None for cell in cells):
                known = [each.replace(":", ":...") for each in (*columns, *read_apart)]
                ignored.refuse(text, str(table.unknown_column(text, known)))
            continue
        if (first := seen.setdefault(name.casefold(), text)) != text:
            raise InputError(f'{table.where()}: columns "{first}" and "{text}" set the same thing.')
        kept[name] = cells
        headers |= {name: text} if name != text else {}
    if table.columns and not kept:
        raise InputError(f"{table.where()}: none of the columns says anything to pyucopf.")
    return replace(table, columns=kept, headers=headers)


def written_units(given: Table, name: str, columns: Mapping[str, m.Measure]) -> list[str]:
    """By row, the unit that the cell or the header gives to our column ``name``. Empty for a blank, or no unit."""
    for text, cells in given.columns.items():
        if (header := understood(text, columns)) and header.name == name:
            amounts = (_amount(cell) if isinstance(cell, str) else None for cell in cells)
            units = (each[1] if each else m.spelt(header.unit) for each in amounts)
            return ["" if cell is None else unit for cell, unit in zip(cells, units, strict=True)]
    return [""] * len(given)


def _amount(cell: str) -> tuple[float, str] | None:
    """The number and the unit in a cell such as "67%". A dash is no unit here, as it may be a minus."""
    found = _AMOUNT.fullmatch(cell)
    if found and isinstance(number := parse_cell(found[1]), float) and m.spelt(found[2]) in m.KNOWN - {"-"}:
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
    if unit == "%" and measure is m.SHARE and 0 < max(numbers, default=0) <= LARGEST_SHARE:
        cause = f'column "{text}" says per cent, but goes no higher than {max(numbers):g}'
        raise InputError(f"{table.where()}: {cause}. For shares, write (p.u.). For per cent, put % in each cell.")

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
        if measure in (m.MEAN_POWER, m.MEAN_REACTIVE) and own.endswith("h"):
            return _times(cell, measure[own]) / period_hours
        return _times(cell, measure[own])

    return [plain(row, cell) for row, cell in enumerate(cells)]


def _times(value: float, factor: Fraction) -> float:
    """In decimals, so that 67.3 % is the same number as 0.673."""
    return float(Fraction(repr(value)) * factor) if factor != 1 and np.isfinite(value) else value


def _periods(count: float, kind: str, place: str) -> float:
    """A time to keep to is rounded up, and one that has passed is rounded down."""
    if kind == "InitialState":
        if 0 < abs(count) < 1 - 1e-9:
            raise InputError(
                f"{place}: InitialState is shorter than a period. Give one or more, or finer periods."
            )
        return float(np.sign(count) * np.floor(abs(count) + 1e-9))
    return float(np.ceil(count - 1e-9)) + 0.0 if count >= 0 else count
