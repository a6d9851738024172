"""The tables of constraints and the case's interface limits as one table, with rows for names and fuels."""

from dataclasses import replace
from functools import reduce
from typing import Any

from ...data.case import ASSUMED, INTERFACES_ON, Case
from ...data.constraints import COLUMNS, TERMS
from ...data.ignored import Ignored
from ...data.names import Names, folded
from ...data.table import Table
from ...errors import InputError
from ..matpower.interfaces import interface_table
from ..tables.headers import CONSTRAINTS, INDEX
from ..tables.tidy import tidied, written_units
from .fuels import units_of
from .sources import given_table, own_table


def constraint_table(case: Case, sources: list[Any], ignored: Ignored) -> Table:
    """The given tables come first, then the case's own, and then ``mpc.if``."""
    tables = [given_table(source, "constraints") for source in sources]
    if "constraints" in case and not ignored.leaves_out("constraints"):
        tables.append(own_table(case, "constraints"))
    tables = [_tidied(table, case, ignored) for table in tables if table.columns]
    if "if" in case and case.get(INTERFACES_ON) == 0:
        case.note(ASSUMED, "no interface limits, as toggle_iflims has turned them off")
    elif "if" in case and not ignored.leaves_out("if"):
        tables.append(interface_table(case))
    return reduce(_stacked, filter(len, tables), Table())


def _tidied(given: Table, case: Case, ignored: Ignored) -> Table:
    table, names = tidied(given, CONSTRAINTS, ignored), Names(case)
    if table.find(INDEX) and not table.find("name"):
        table = table.with_columns({"name": table.columns[INDEX]})
    _refuse_units_of_another_span(given, table)
    terms = [_with_keys(text, case, names, table.where(line)) for line, text in enumerate(table.texts("term"))]
    return table.without(INDEX).with_columns({"term": terms})


def _refuse_units_of_another_span(given: Table, table: Table) -> None:
    """A budget in MWh whose ``over`` was forgotten would pass for a limit in MW."""
    names, spans = list(map(folded, table.texts("name"))), table.texts("over")
    summed = {name for name, span in zip(names, spans, strict=True) if span.casefold() not in ("", "period")}
    for column in ("min", "max"):
        for line, unit in enumerate(written_units(given, column, CONSTRAINTS)):
            if unit in ("mwh", "t") and names[line] not in summed:
                cause = (
                    "is an amount, but holds by period. Set over to day or horizon, or give a rate with no unit"
                )
            elif unit == "mw" and names[line] in summed:
                cause = "is in MW, but adds up over a day or the horizon. Give it in MWh"
            else:
                continue
            raise InputError(f"{table.where(line)}: the {column} {cause}.")


def _with_keys(term: str, case: Case, names: Names, place: str) -> str:
    """The rows of a fuel have spaces between them. A term of no known kind stays as it is."""
    kind, _, text = (part.strip() for part in term.partition(":"))
    if (table := TERMS.get(kind := kind.casefold())) is None or not text:
        return term
    if table == "gen" and folded(text) == "all":
        if names.has("gen", text):
            raise InputError(
                f'{place}: "{text}" stands for every unit, and is also the name of one. Rename that unit.'
            )
        return f"{kind}:all"
    if table == "gen" and len(rows := units_of(case, text, names, place)):
        return f"{kind}:{' '.join(map(str, rows + 1))}"
    row = names.key(table, text, place)
    is_turned = (
        kind in ("flow", "dcline") and not names.has(table, text) and _is_against(case, names, table, text, row)
    )
    if is_turned:
        start, end = case[table][row - 1, :2]
        cause = f'"{term}" runs against row {row}, which goes from bus {start:.0f} to bus {end:.0f}'
        raise InputError(f"{place}: {cause}. Write {kind}:{row}, with a factor of -1 for the other direction.")
    return f"{kind}:{row}"


def _is_against(case: Case, names: Names, table: str, text: str, row: int) -> bool:
    """Whether a text names a line by its ends, the to end first."""
    readings = names.ends(text)
    return bool(readings) and tuple(case[table][row - 1, :2]) not in readings


def _stacked(first: Table, second: Table) -> Table:
    if not first.columns:
        return second
    taken = set(map(folded, first.texts("name")))
    for line, name in enumerate(second.texts("name")):
        if folded(name) in taken:
            raise InputError(f'{second.where(line)}: {first.source} has a constraint "{name}" too. Rename one.')
    columns = {
        name: [cell for table in (first, second) for cell in table.cells(name) or [None] * len(table)]
        for name in COLUMNS
    }
    if second.source.endswith("mpc.if"):  # which has been checked, so that an error can only be in the first
        return replace(first, columns=columns, lines=[*first.lines, *[0] * len(second)] if first.lines else ())
    return Table(columns, f"{first.source} with {second.source}")
