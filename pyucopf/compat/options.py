"""``mpoption`` and ``ppoption``. Both give plain dictionaries, which every run checks afresh."""

import copy
import difflib
import warnings
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
from pypower.ppoption import ppoption as pypower_defaults

from ..errors import InputError, InputWarning
from .option_names import (
    CHANGE_THE_MODEL,
    LEFT_BY_PYPOWER,
    NEWTON_VARIANTS,
    OF_THE_MODEL,
    OLD_CODES,
    OLD_NAMES,
    OTHER_SOLVERS,
    SUPPORTED,
    UNSUPPORTED,
)

Settings = dict[str, Any]  # every supported option, by its dotted name


def mpoption(*given: Any, **named: Any) -> dict[str, Any]:
    """MATPOWER's options, as nested dictionaries.

    Takes earlier options, dictionaries, pairs of a name and a value, and keywords. Names are dotted, as in
    ``mpoption("pf.enforce_q_lims", 1)``, or old-style, as in ``mpoption(OUT_ALL=0)``. Later values win.
    """
    parts, rest = [], list(given)
    while rest:
        first = rest.pop(0)
        if isinstance(first, str) and not rest:
            raise InputError(f'The option "{first}" has no value after it.')
        parts.append({first: rest.pop(0)} if isinstance(first, str) else first)
    nested: dict[str, Any] = {}
    for name, value in settings(*parts, named).items():
        *groups, last = name.split(".")
        place = nested
        for group in groups:
            place = place.setdefault(group, {})
        place[last] = value
    return nested


def ppoption(ppopt: Mapping[str, Any] | None = None, **named: Any) -> dict[str, Any]:
    """PYPOWER's options, as a flat dictionary with names such as ``VERBOSE`` and ``OUT_ALL``."""
    settings(ppopt, named)
    earlier = pypower_defaults() if ppopt is None else copy.deepcopy(dict(ppopt))
    return {name: value for name, value in earlier.items() if name not in named} | named


def settings(*parts: Any) -> Settings:
    """The defaults, overridden by each part in turn. Any other option that is not at its default is named."""
    chosen = {name: default for name, (default, _) in SUPPORTED.items()}
    fixed, ignored = dict(_flat(UNSUPPORTED)) | pypower_defaults(), []
    for part in parts:
        if part is not None and not isinstance(part, Mapping):
            raise InputError(f"The options are a {type(part).__name__}; expected what mpoption returns.")
        for name, value in _flat(part or {}):
            dotted = OLD_NAMES.get(name, name)
            if dotted == "opf.ac.solver" and _plain(value) not in (*OLD_CODES["OPF_ALG"], *SUPPORTED[dotted][1]):
                if _plain(value) == "SDPOPF":
                    raise InputError(f'The option "{name}" is SDPOPF, whose relaxed answer is not supported.')
                ignored.append(name)
            elif name in OLD_CODES:
                chosen[dotted] = OLD_CODES[name][_checked(name, value, tuple(OLD_CODES[name]))]
            elif dotted in SUPPORTED:
                value = NEWTON_VARIANTS.get(str(_plain(value)), value) if dotted == "pf.alg" else value
                chosen[dotted] = _checked(name, value, SUPPORTED[dotted][1])
            elif name not in fixed:
                near = difflib.get_close_matches(name, [*SUPPORTED, *OLD_NAMES], n=1, cutoff=0.8)
                if near and not name.startswith(OTHER_SOLVERS):
                    raise InputError(f'The option "{name}" is not supported. Did you mean "{near[0]}"?')
                if name.startswith(OF_THE_MODEL) and name not in LEFT_BY_PYPOWER and _plain(value) != "":
                    raise InputError(f'The option "{name}" is not supported, and could change the answer.')
                ignored.append(name)
            elif _plain(value) != fixed[name]:
                if name.startswith(CHANGE_THE_MODEL):
                    raise InputError(
                        f'The option "{name}" is not supported, except at its default of {fixed[name]!r}.'
                    )
                ignored.append(name)
    if ignored := [name for name in ignored if name not in LEFT_BY_PYPOWER]:
        message = f"These options are for other solvers or programs, and have no effect: {', '.join(ignored)}."
        warnings.warn(message, InputWarning, stacklevel=3)
    return chosen


def _flat(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in options.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _plain(value: Any) -> Any:
    """Python's own types, with text in capitals and MATLAB's empty values as empty text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.item() if value.size == 1 else value.ravel().tolist()
    if value is None or value == []:
        return ""
    return value.upper() if isinstance(value, str) else value


def _checked(name: str, given: Any, allowed: tuple[Any, ...] | list[float]) -> Any:
    value = _plain(given)
    if isinstance(allowed, list):
        if isinstance(value, Real) and allowed[0] <= float(value) <= allowed[1]:
            return value
        expected = f"a number from {allowed[0]:g} to {allowed[1]:g}"
    elif value in allowed:
        return allowed[allowed.index(value)]
    else:
        expected = f"{', '.join(map(repr, allowed[:-1]))} or {allowed[-1]!r}"
    raise InputError(f'The option "{name}" is {given!r}, which is not supported; expected {expected}.')
