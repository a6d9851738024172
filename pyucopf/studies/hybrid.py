"""The same inputs on a grid with some lines converted to HVDC."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.inputs import Inputs
from ..data.problem import build_problem
from ..errors import InputError
from ..grid.upgrade import upgrade_to_hvdc

CONVERSION_KEYWORDS = ("loss", "rating_mw", "direction", "reactive", "keep_transformers")


def take_conversion(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of ``upgrade_to_hvdc`` that were given, and the others."""
    conversion = {name: keywords[name] for name in CONVERSION_KEYWORDS if keywords.get(name) is not None}
    return conversion, {name: value for name, value in keywords.items() if name not in CONVERSION_KEYWORDS}


def hybrid_inputs(meshed: Inputs, lines: Any, **conversion: Any) -> Inputs:
    """Columns ``branch:ROW`` follow their branches. New DC lines go last, so ``dcline:ROW`` holds."""
    build_problem(meshed)  # every column must name a row of the grid as it was given
    case = copy.copy(meshed.case)
    case.pop("profile", None)  # it has been read into the inputs
    case["branch_former_row"] = np.arange(1, len(case["branch"]) + 1)  # loses the same rows as the branch table
    case = upgrade_to_hvdc(case, lines, **conversion)
    new_row = {former: row for row, former in enumerate(case.pop("branch_former_row").tolist(), start=1)}
    columns = {}
    for name, cells in meshed.profile.columns.items():
        kind, _, row = name.partition(":")
        if kind.strip().casefold() == "branch":
            if int(row) not in new_row:
                raise InputError(
                    f'{meshed.profile.where()}: column "{name}" switches a branch that the conversion turns into '
                    "HVDC. Remove the column, or list the lines to convert and leave this one out."
                )
            name = f"branch:{new_row[int(row)]}"
        columns[name] = cells
    return replace(meshed, case=case, profile=replace(meshed.profile, columns=columns))
