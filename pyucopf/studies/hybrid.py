"""The same inputs on a grid with some lines converted to HVDC."""

import copy
from dataclasses import replace
from typing import Any

from ..data.inputs import Inputs
from ..data.problem import build_problem
from ..grid.upgrade import convert

CONVERSION_KEYWORDS = ("loss", "rating_mw", "direction", "reactive", "keep_transformers", "keep_rows")


def take_conversion(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of ``upgrade_to_hvdc`` that were given, and the others."""
    conversion = {name: keywords[name] for name in CONVERSION_KEYWORDS if keywords.get(name) is not None}
    return conversion, {name: value for name, value in keywords.items() if name not in CONVERSION_KEYWORDS}


def hybrid_inputs(meshed: Inputs, lines: Any, **conversion: Any) -> Inputs:
    """Columns ``branch:ROW`` follow their lines. New DC lines go last, so ``dcline:ROW`` holds."""
    build_problem(meshed)  # every column must name a row of the grid as it was given
    case = copy.copy(meshed.case)
    case.pop("profile", None)  # it has been read into the inputs
    done = convert(case, lines, **conversion)
    columns = {new: cells for name, cells in meshed.profile.columns.items() for new in done.profile_columns(name)}
    return replace(meshed, case=done.case, profile=replace(meshed.profile, columns=columns))
