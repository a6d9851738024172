"""A reversible spelling in strict JSON: what JSON lacks becomes an object such as ``{"$float": "inf"}``."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ...data.case import Case
from ...data.table import Table
from ...errors import InputError
from ..files.locate import as_named


def encode(value: Any) -> Any:
    """The value for ``json.dumps``, whose own ``default`` hook never sees a float, a tuple or a dictionary."""
    if isinstance(value, np.generic):
        value = value.item()
    match value:
        case float() if not math.isfinite(value):
            return {"$float": str(value)}
        case str():
            return as_named(value)
        case None | int() | float():
            return value
        case complex():
            return {"$complex": encode([value.real, value.imag])}
        case list():
            return [encode(item) for item in value]
        case tuple() | range():
            return {"$tuple": encode(list(value))}
        case np.ndarray():
            values = encode(value.ravel().tolist())
            return {"$array": {"dtype": value.dtype.str, "shape": value.shape, "values": values}}
        case Table():
            return {"$table": encode(vars(value))}
        case Case():
            return {"$case": encode({"fields": dict(value), "source": value.source, "origins": value.origins})}
        case Mapping() if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: encode(item) for key, item in value.items()}
        case Mapping():
            return {"$dict": [encode(list(pair)) for pair in value.items()]}
    raise InputError(f"A result file cannot hold a value of type {type(value).__name__}.")


def decode(stored: dict[str, Any]) -> Any:
    """The ``object_hook`` of ``json.loads`` that undoes ``encode``."""
    match stored:
        case {"$float": text}:
            return float(text)
        case {"$complex": parts}:
            return complex(*parts)
        case {"$tuple": items}:
            return tuple(items)
        case {"$array": parts}:
            return np.fromiter(parts["values"], parts["dtype"]).reshape(parts["shape"])
        case {"$table": parts}:
            return Table(**{field.name: parts[field.name] for field in fields(Table) if field.name in parts})
        case {"$case": parts}:
            case = Case(parts["fields"], parts["source"])
            case.origins = parts["origins"]
            return case
        case {"$dict": pairs}:
            return dict(pairs)
    return stored
