"""Labels that are no time stamps. The rows count in the order given, so what speaks against that is refused."""

import re
from collections.abc import Sequence

import numpy as np

from ...data.table import Cell, Table
from ...errors import InputError

SUMMARY = re.compile(r"(?:(?:\w+ |sub)?total[es]?|sum(?:me)?|somme|gesamt|average|mean):*", re.IGNORECASE)
SUMMED_ROWS = 5  # from so many rows above it, a row of their sums is no chance
_SETTLE = "To take the rows as they stand, put # before the header of the labels"


def refuse_summary_rows(table: Table) -> None:
    """Known by a word such as "Total", by having no number among rows that do, or by their values."""
    texts, numbers = table.texts("hour"), sum(isinstance(label, float) for label in table.cells("hour"))
    for row, text in enumerate(texts):
        if SUMMARY.fullmatch(text) or 2 * numbers > len(texts) and not re.match(r"-?\d", text):
            label = f'"{text}"' if text else "with no label"
            raise InputError(f"{table.where(row)}: the row {label} would count as a period. Remove or label it.")
    amounts = [cells for cells in table.without("hour").columns.values() if set(map(type, cells)) == {float}]
    if amounts and len(table) > SUMMED_ROWS and not table.find("hour"):
        values = np.array(amounts)
        if (values[:, :-1] > 0).all(axis=1).any() and np.allclose(values[:, :-1].sum(axis=1), values[:, -1]):
            cause = "this row is the sum of those above, and would count as a period. Remove it, or label the rows"
            raise InputError(f"{table.where(len(table) - 1)}: {cause}.")


def _numbers(labels: Sequence[Cell]) -> np.ndarray:
    return np.array(labels if all(isinstance(label, float) for label in labels) else [], dtype=float)


def refuse_shuffled(table: Table, labels: Sequence[Cell], noun: str) -> None:
    """Numbers may begin anew from 0 or 1, as with each day."""
    numbers = _numbers(labels)
    before, after = numbers[:-1], numbers[1:]
    is_day = len(set(numbers)) < len(numbers) or numbers.max(initial=0) >= 23
    anew = is_day & (before == numbers.max(initial=0)) & (after <= 1)
    if (back := (after < before) & ~anew).any():
        row = int(back.argmax())
        cause = f"the {noun} {after[row]:g} comes after {before[row]:g}"
        raise InputError(
            f"{table.where(row + 1)}: {cause}. Sort the rows, or number them anew in the order meant."
        )


def refuse_uneven(table: Table, length_known: bool) -> None:
    """Refuse a hole in a count and, unless a period's length is known, steps that are no hours."""
    numbers = _numbers(table.cells("hour"))
    steps, clock_minutes = np.diff(numbers), np.diff(numbers // 100 * 60 + numbers % 100) % (24 * 60)
    if (steps == 1).any() and (steps > 1).any():
        row, cause = int(np.argmax(steps > 1)), "so there is a gap. Give a row for each period"
    elif length_known or np.all((steps == 1) | (steps < 0)) or np.all(clock_minutes == 60):
        return
    elif (steps == 0).any():
        row, cause = int(np.argmax(steps == 0)), "so it is repeated. Give one row for each hour, or --period-hours"
    elif (numbers % 1).any() or len(steps) > 1 and not (np.ptp(steps) and np.ptp(clock_minutes)):
        row, cause = 0, "so the rows may not be hours. Give --period-hours"
    else:
        return
    label = f"the label {numbers[row + 1]:g} follows {numbers[row]:g}"
    raise InputError(f"{table.where(row + 1)}: {label}, {cause}. {_SETTLE}.")


def counts_hours(table: Table) -> bool:
    steps = np.diff(_numbers(table.cells("hour")))
    return "hour" in table.header("hour").casefold() and 1 in steps and 0 not in steps


def rows_by_label(table: Table, lead: Table) -> list[int]:
    """The row for each label of ``lead``, or else the rows in turn. One may count from 0, and the other from 1."""
    own, wanted = table.texts("hour"), lead.texts("hour")
    row_of = {label: row for row, label in enumerate(own)}
    numbers, others = _numbers(table.cells("hour")), _numbers(lead.cells("hour"))
    from_0_and_1 = len(numbers) == len(others) > 0 and {numbers.min(), others.min()} == {0, 1}
    if len(row_of) == len(own) and row_of.keys() >= set(wanted) - {""} and "" not in wanted:
        return [row_of[label] for label in wanted]
    if len(numbers) == len(others) > 0:
        differs = numbers - others != (numbers[0] - others[0] if from_0_and_1 else 0)
        if differs.any():
            row = int(differs.argmax())
            cause = f"hour {own[row]} would meet hour {wanted[row]} of {lead.source}. Give both the same hours"
            raise InputError(f"{table.where(row)}: {cause}. {_SETTLE}.")
    return list(range(len(table)))
