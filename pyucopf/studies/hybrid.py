"""The same inputs on a grid with some lines converted to HVDC."""

import copy
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.outages import CIRCUITS, Outage, outage_table, parse_outage
from ..data.problem import build_problem
from ..grid.upgrade import Conversion, convert

CONVERSION_KEYWORDS = ("loss", "rating_mw", "direction", "reactive", "keep_transformers", "keep_rows")


def take_conversion(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of ``upgrade_to_hvdc`` that were given, and the others."""
    conversion = {name: keywords[name] for name in CONVERSION_KEYWORDS if keywords.get(name) is not None}
    return conversion, {name: value for name, value in keywords.items() if name not in CONVERSION_KEYWORDS}


def hybrid_inputs(meshed: Inputs, lines: Any, **conversion: Any) -> Inputs:
    """Columns and outages ``branch:ROW`` follow their lines. New DC lines go last, so ``dcline:ROW`` holds."""
    rules = build_problem(meshed).security  # every column must name a row of the grid as it was given
    case = copy.copy(meshed.case)
    case.pop("profile", None)  # it has been read into the inputs
    done = convert(case, lines, by_circuit=bool(rules), **conversion)
    columns = {new: cells for name, cells in meshed.profile.columns.items() for new in done.profile_columns(name)}
    circuits = np.ravel(case.get(CIRCUITS, np.ones(len(case.table("branch")))))
    outages = [_followed(each, done, circuits) for each in rules.outages] if rules else []
    listed = outage_table(outages, "contingencies") if rules else None
    return replace(meshed, case=done.case, profile=replace(meshed.profile, columns=columns), contingencies=listed)


def _followed(outage: Outage, done: Conversion, circuits: Array) -> Outage:
    """A circuit that was converted fails in both its directions."""
    names = []
    for (table, row), times in Counter(outage.elements).items():
        new = done.profile_columns(f"{table}:{row + 1}")
        converted = table == "branch" and row + 1 in done.dcline_rows
        names += new[: times * len(new) // round(circuits[row])] if converted else new * times
    return Outage(parse_outage("+".join(names)) or (), outage.label)
