"""MATPOWER's interface limits, in ``mpc.if``."""

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.table import Table
from ...errors import InputError


def interface_table(case: Case) -> Table:
    """A table of constraints, with one for each row of ``lims``. Interface 3 is called ``if3``."""
    given, place = case["if"], f"{case.source}: mpc.if"
    if not isinstance(given, dict) and (given is None or not np.size(given)):
        return Table()
    if not isinstance(given, dict) or not {"map", "lims"} <= given.keys() <= {"map", "lims", "P", "mu"}:
        raise InputError(f"{place} must be a struct with the fields map and lims.")
    members, limits = _matrix(given["map"], 2, f"{place}.map"), _matrix(given["lims"], 3, f"{place}.lims")
    count = len(case.table("branch"))
    if not np.isin(np.abs(members[:, 1]), np.arange(count) + 1).all():
        raise InputError(
            f"{place}.map must name rows of mpc.branch, from 1 to {count}, with a minus for the way back."
        )
    rows = []
    for line, (number, least, most) in enumerate(limits.tolist(), 1):
        branches = members[members[:, 0] == number, 1]
        faults = {
            f"interface {number:g} has no branch in map": not len(branches),
            f"interface {number:g} has an earlier row": number in limits[: line - 1, 0],
            "the lower limit must be no more than the upper": not least <= most,
        }
        for fault in filter(faults.get, faults):
            raise InputError(f"{place}.lims, row {line}: {fault}.")
        rows += [(f"if{number:g}", f"flow:{abs(each):.0f}", np.sign(each), least, most) for each in branches]
    columns = zip(("name", "term", "factor", "min", "max"), zip(*rows, strict=True), strict=False)
    return Table(source=f"{case.source}, mpc.if").with_columns(dict(columns))


def _matrix(value: object, width: int, place: str) -> Array:
    try:
        matrix = np.array(value, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        matrix = np.zeros((1, 1))
    if matrix.size and matrix.shape[1:] != (width,):
        raise InputError(f"{place} must be a matrix of numbers with {width} columns.")
    return matrix.reshape(-1, width)
