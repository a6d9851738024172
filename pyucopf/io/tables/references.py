"""Cells and headers that name an element, turned into its row or bus number."""

from dataclasses import replace

from ...data.names import Names
from ...data.table import Cell, Table


def with_keys(table: Table, column: str, of: str, names: Names) -> Table:
    """``of`` is the case's table that the column's cells refer to."""
    if not (name := table.find(column)):
        return table
    cells: list[Cell] = [
        float(names.key(of, text, table.where(row))) if isinstance(cell, str) or text.isdecimal() else cell
        for row, (cell, text) in enumerate(zip(table.columns[name], table.texts(name), strict=True))
    ]
    return replace(table, columns=table.columns | {name: cells})
