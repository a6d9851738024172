"""The keywords that studies share with ``runuc``."""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..engine.settings import Settings
from ..io.inputs import load_inputs


def split_keywords(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Settings]:
    """The keywords of ``runuc``, as those of ``load_inputs`` and the rest."""
    reading, solving = inspect.signature(load_inputs).parameters, {field.name for field in fields(Settings)}
    for name in keywords.keys() - reading.keys() - solving:
        raise TypeError(f"unexpected keyword argument {name!r}")
    inputs = {name: value for name, value in keywords.items() if name in reading}
    return inputs, Settings(**{name: value for name, value in keywords.items() if name in solving})
