"""PowerModels' ranges of taps and phase shifts, in ``mpc.branch_oltc_pst``."""

import numpy as np

from ...data.case import NAMES, Case
from ...data.controls import stated_settings
from ...data.table import Cell
from ...errors import InputError
from .fields import table_array

FIELD = "branch_oltc_pst"
COLUMNS = ("tm_min", "tm_max", "ta_min", "ta_max")


def oltc_pst_rows(case: Case) -> list[tuple[tuple[str, int], dict[str, Cell]]]:
    """Each continuous control that the table gives: its kind and row from zero, and its cells."""
    if FIELD not in case or not (table := table_array(case, FIELD, 0)).size:
        return []
    names, count = list(case.get(FIELD + NAMES, COLUMNS)), len(case.table("branch"))
    if table.shape != (count, len(names)):
        raise InputError(
            f"{case.place(FIELD)}: mpc.{FIELD} needs {', '.join(names)} for each of {count} branches."
        )
    rows, stated = [], stated_settings(case)
    for kind, ends in (("tap", COLUMNS[:2]), ("shift", COLUMNS[2:])):
        least, most = (table[:, names.index(name)] if name in names else stated[kind] for name in ends)
        case.refuse(FIELD, ~(least <= most), f"{ends[0]} ({{}}) is above {ends[1]} ({{}}).", least, most)
        for row in np.flatnonzero((least != stated[kind]) | (most != stated[kind])).tolist():
            cells: dict[str, Cell] = {"kind": kind, "branch": row + 1.0, "min": least[row], "max": most[row]}
            rows.append(((kind, row), cells))
    return rows
