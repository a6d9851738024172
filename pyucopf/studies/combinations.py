"""The runs of a sweep: every combination of the values given."""

import itertools
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from ..data.inputs import Inputs
from ..errors import InputError
from ..io.day.inputs import load_inputs
from ..io.tables.sources import is_data_frame
from .hybrid import hybrid_inputs, take_conversion

AXES = ("date", "profiles", "hvdc", "loss", "load_scale")  # the last changes fastest
LONGEST_NAME = 120
RUN_NAMES = r"base|(date|profile|hvdc|loss|load_scale)-[\w.-]*"  # a pattern for every name that one can get


@dataclass(frozen=True)
class Combination:
    name: str  # which is unique, and fit to name a file
    labels: dict[str, Any]  # its cells in the summary
    keywords: dict[str, Any]

    def inputs(self, case: Any) -> Inputs:
        conversion, reading = take_conversion(self.keywords)
        lines = reading.pop("hvdc", None)
        if "profiles" in reading:
            reading["profile"] = _parts(reading.get("profile")) + _parts(reading.pop("profiles"))
        inputs = load_inputs(case, **reading)
        return inputs if lines is None else hybrid_inputs(inputs, lines, **conversion)


def combinations(axes: Mapping[str, Any], shared: Mapping[str, Any]) -> list[Combination]:
    """An axis is None, one value or several. A grid that is not converted appears once, whatever the losses."""
    choices = {axis: _choices(axis, axes[axis]) for axis in AXES if axes[axis] is not None}
    converted = any(lines is not None for _, lines in choices.get("hvdc", ()))
    if not converted and ("loss" in choices or take_conversion(dict(shared))[0]):
        raise InputError("A loss, rating, direction or reactive range is for lines to convert, and none is given.")
    found, taken = [], set()
    for combination in itertools.product(*choices.values()):
        chosen = dict(zip(choices, combination, strict=True))
        if "loss" in chosen and chosen["hvdc"][1] is None:
            if chosen["loss"] is not choices["loss"][0]:
                continue
            chosen["loss"] = None, None
        labels = {axis.replace("profiles", "profile"): label for axis, (label, _) in chosen.items()}
        words = "_".join(f"{axis}-{label}" for axis, label in labels.items() if label is not None) or "base"
        name = stem = re.sub(r"[^\w.-]+", "_", words, flags=re.ASCII)[:LONGEST_NAME]
        copies = itertools.count(2)
        while name.casefold() in taken:
            name = f"{stem}_{next(copies)}"
        taken.add(name.casefold())
        found.append(Combination(name, labels, {**shared, **{axis: value for axis, (_, value) in chosen.items()}}))
    return found


def _parts(profile: Any) -> list[Any]:
    return [] if profile is None else list(profile) if isinstance(profile, list | tuple) else [profile]


def _choices(axis: str, given: Any) -> list[tuple[Any, Any]]:
    """Each value with its label."""
    if axis == "profiles" and isinstance(given, Mapping):
        choices = [(str(name), table) for name, table in given.items()]
    else:
        values = list(given) if _is_list(given) else [given]
        values = [values] if axis == "hvdc" and values and all(map(_is_pair, values)) else values
        choices = [(_label(axis, value, number), value) for number, value in enumerate(values, start=1)]
    if not choices:
        raise InputError(f"The list for {axis} is empty; expected one value or more.")
    return choices


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping) and not is_data_frame(value)


def _is_pair(value: Any) -> bool:
    """Or the one name of a line."""
    kinds = [isinstance(each, Real | str) for each in value] if _is_list(value) else []
    return kinds == [True, True] or kinds == [True] and isinstance(next(iter(value)), str)


def _label(axis: str, value: Any, number: int) -> Any:
    if axis == "profiles":
        return Path(value).name if isinstance(value, str | os.PathLike) else str(number)
    if axis == "hvdc" and _is_list(value) and all(map(_is_pair, value)):
        return ",".join(
            "-".join(each if isinstance(each, str) else f"{each:.10g}" for each in line) for line in value
        )
    return f"{value:.12g}" if isinstance(value, Real) else "none" if value is None else str(value)
