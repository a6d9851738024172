"""More rows in a case's gen table, and in every field that goes with it."""

from collections.abc import Sequence

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Cost, CostModel
from ...data.names import FORMER_NAMES, given_texts


def append_units(case: Case, gen: Array, kind: str, costs: Array | None = None) -> Array:
    """Returns their rows, from zero. They offer no reserve, and cost nothing without ``costs``."""
    count, gencost = len(case["gen"]), case.table("gencost")
    if len(gencost):
        width = max(gencost.shape[1], 0 if costs is None else costs.shape[1])
        free = np.zeros((len(gen), width))
        free[:, [Cost.MODEL, Cost.NCOST]] = CostModel.POLYNOMIAL, min(1, width - Cost.COST)
        active, *reactive = np.split(gencost, range(count, len(gencost), max(count, 1)))
        blocks = [active, free if costs is None else costs, *(each for own in reactive for each in (own, free))]
        case["gencost"] = stacked(blocks)
    case["gen"] = stacked([case["gen"], gen])
    for name in ("gen_name", "gentype", "genfuel", FORMER_NAMES):
        if isinstance(cells := case.get(name), list) and len(cells) == count > 0:
            text = "" if name == FORMER_NAMES else kind
            case[name] = cells + [[text] * len(cells[0]) if isinstance(cells[0], list) else text] * len(gen)
    reserves = case.get("reserves")
    if isinstance(reserves, dict) and np.atleast_2d(reserves.get("zones", [])).shape[1] == count:
        reserves["zones"] = np.pad(np.atleast_2d(reserves["zones"]), ((0, 0), (0, len(gen))))
        for name in {"cost", "qty"} & set(reserves):
            if np.size(reserves[name]) == count:
                reserves[name] = np.pad(np.ravel(reserves[name]), (0, len(gen)))[:, None]
    rows = count + np.arange(len(gen))
    if kind:
        case.added_units.setdefault(kind, []).extend((rows + 1).tolist())
    return rows


def stacked(tables: Sequence[Array]) -> Array:
    """One table below the other, padded with zeros to the widest."""
    width = max(each.shape[1] for each in tables)
    return np.vstack([np.pad(each, ((0, 0), (0, width - each.shape[1]))) for each in tables])


def describe_units(case: Case, field: str, rows: Array, texts: Sequence[str]) -> None:
    """Enter the texts that are not blank in a field such as ``genfuel``. A name that gives way stays known."""
    before = given_texts(case, "gen", field)
    changed = {row: text for row, text in zip(rows.tolist(), texts, strict=True) if text not in ("", before[row])}
    if changed:
        case[field] = [changed.get(row, text) for row, text in enumerate(before)]
    if field == "gen_name" and any(before[row] not in ("", "storage") for row in changed):
        case.setdefault(FORMER_NAMES, before)
