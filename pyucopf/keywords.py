"""The keywords of ``runuc``, which the command line and the studies share."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .data.request import Request
from .engine.settings import Settings
from .errors import InputError

OPTIONS = {each.name: each for each in (*fields(Request), *fields(Settings))}


def split_keywords(keywords: Mapping[str, Any], is_study: bool = True) -> tuple[dict[str, Any], Settings]:
    """Those that say what to solve, for ``load_inputs``, and those that say how."""
    if is_study and keywords.get("write_model") is not None:
        raise InputError("A study solves many models, so it writes none. Use solve with --write-model.")
    for name in keywords.keys() - OPTIONS.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    reading = {each.name: keywords[each.name] for each in fields(Request) if each.name in keywords}
    return reading, Settings(**{name: keywords[name] for name in keywords.keys() - reading.keys()})
