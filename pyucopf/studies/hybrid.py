"""The same inputs on a grid with some lines converted to HVDC."""

import copy
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.outages import Outage, outage_table, parse_outage
from ..data.problem import Problem, build_problem
from ..data.reason import amount
from ..data.security import CIRCUITS
from ..data.table import Table
from ..errors import InputError
from ..grid.sizing import case_load_mw
from ..grid.upgrade import Conversion, convert

CONVERSION_KEYWORDS = ("loss", "rating_mw", "direction", "reactive", "keep_transformers", "keep_rows")
MOST_GROWTH = 2.0  # the factor on the case's load up to which that load may size an unrated line


def take_conversion(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of ``upgrade_to_hvdc`` that were given, and the others."""
    conversion = {name: keywords[name] for name in CONVERSION_KEYWORDS if keywords.get(name) is not None}
    return conversion, {name: value for name, value in keywords.items() if name not in CONVERSION_KEYWORDS}


def hybrid_inputs(meshed: Inputs, lines: Any, **conversion: Any) -> Inputs:
    return converted(meshed, lines, **conversion)[0]


def converted(meshed: Inputs, lines: Any, **conversion: Any) -> tuple[Inputs, Conversion]:
    """Columns and outages ``branch:ROW`` follow their lines. New DC lines go last, so ``dcline:ROW`` holds."""
    problem = build_problem(meshed)  # every column must name a row of the grid as it was given
    rules, case = problem.each_scenario[0].security, copy.copy(meshed.case)
    for name in ("profile", "contingencies", "controls", "softlims", "constraints", "if"):
        case.pop(name, None)  # they have been read into the inputs
    if problem.constraints.holds("flow").any() and not conversion.get("keep_rows", True):
        raise InputError("A constraint counts branches by row, so the converted ones must keep their rows.")
    done = convert(case, lines, by_circuit=bool(rules), **conversion)
    if done.sized:
        _require_telling_load(problem)
    circuits = np.ravel(case.get(CIRCUITS, np.ones(len(case.table("branch")))))
    outages = [_followed(each, done, circuits) for each in rules.outages] if rules else []
    listed = outage_table(outages, "contingencies") if rules else None
    controls = _on_the_rest(meshed.controls, "branch", meshed.controls.numbers("branch") > 0, done)
    is_rating = np.array(meshed.soft_limits.texts("kind"), dtype=str) == "rating"
    soft_limits = _on_the_rest(meshed.soft_limits, "row", is_rating, done)
    hybrid = replace(meshed, case=done.case, contingencies=listed, controls=controls, soft_limits=soft_limits)
    return hybrid.with_profiles(partial(_with_new_rows, done=done)), done


def _with_new_rows(profile: Table, done: Conversion) -> Table:
    columns = {new: cells for name, cells in profile.columns.items() for new in done.profile_columns(name)}
    return replace(profile, columns=columns)


def _on_the_rest(table: Table, column: str, of_a_branch: Array, done: Conversion) -> Table:
    """With the new row in a ``column``, where a line is ``of_a_branch``. One whose branch is converted goes."""
    if not of_a_branch.any():
        return table
    rows = table.numbers(column)
    rows[of_a_branch] = [done.branch_row.get(int(row), 0) for row in rows[of_a_branch]]
    return table.with_columns({column: rows}).take(np.flatnonzero(rows != 0).tolist())


def _require_telling_load(problem: Problem) -> None:
    """Unrated lines are sized at the case's load, which says nothing of a day whose load is far higher."""
    case = problem.inputs.case
    own_mw, peak_mw = case_load_mw(case), problem.buses.load_mw.sum(axis=0).max()
    if peak_mw > MOST_GROWTH * own_mw:
        raise InputError(
            f"{case.source}: a line to convert has no RATE_A, and its flow at the case's load of {amount(own_mw)} "
            f"MW is no guide to a day with {amount(peak_mw)} MW. Give a rating."
        )


def _followed(outage: Outage, done: Conversion, circuits: Array) -> Outage:
    """A circuit that was converted fails in both its directions."""
    names = []
    for (table, row), times in Counter(outage.elements).items():
        new = done.profile_columns(f"{table}:{row}")
        converted = table == "branch" and row in done.dcline_rows
        names += new[: times * len(new) // round(circuits[row - 1])] if converted else new * times
    return outage._replace(elements=parse_outage("+".join(names)) or ())
