"""A reversible spelling in strict JSON for the values that inputs hold.

What JSON lacks becomes an object with one key that starts with ``$``, such as ``{"$float": "inf"}``.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.table import Table
from ...errors import InputError
from ..files.locate import as_named


def record(instance: Any) -> dict[str, Any]:
    """A dataclass as an object with a key for each field."""
    return {field.name: encode(getattr(instance, field.name)) for field in fields(instance)}


def encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    match value:
        case float() if not math.isfinite(value):
            return {"$float": str(value)}
        case str():
            return as_named(value)
        case None | bool() | int() | float():
            return value
        case complex():
            return {"$complex": encode([value.real, value.imag])}
        case list():
            return [encode(item) for item in value]
        case tuple() | range():
            return {"$tuple": encode(list(value))}
        case np.ndarray():
            return {"$array": {"dtype": value.dtype.str, "shape": value.shape, "values": _flat(value)}}
        case Table():
            return {"$table": record(value)}
        case Case():
            return {"$case": encode({"fields": dict(value), "source": value.source, "origins": value.origins})}
        case Mapping() if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: encode(item) for key, item in value.items()}
        case Mapping():
            return {"$dict": [encode(list(pair)) for pair in value.items()]}
    raise InputError(f"A result file cannot hold a value of type {type(value).__name__}.")


def decode(stored: Any) -> Any:
    if isinstance(stored, list):
        return [decode(item) if isinstance(item, (list, dict)) else item for item in stored]
    if not isinstance(stored, dict):
        return stored
    value = {key: decode(item) for key, item in stored.items()}
    for key in value:
        if key.startswith("$"):
            if key not in _DECODERS or len(value) > 1:
                raise ValueError(f'"{key}" is not a known kind of value')
            return _DECODERS[key](value[key])
    return value


def _flat(array: Array) -> list[Any]:
    values = array.ravel().tolist()
    return values if array.dtype.kind in "biuf" and np.isfinite(array).all() else encode(values)


def _array(parts: dict[str, Any]) -> Array:
    values, dtype = parts["values"], np.dtype(parts["dtype"])
    flat = np.fromiter(values, dtype) if dtype.kind == "O" else np.array(values, dtype)
    return flat.reshape(parts["shape"])


def _case(parts: dict[str, Any]) -> Case:
    case = Case(parts["fields"], parts["source"])
    case.origins = parts["origins"]
    return case


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "$float": float,
    "$complex": lambda parts: complex(*parts),
    "$tuple": tuple,
    "$array": _array,
    "$table": lambda parts: Table(**parts),
    "$case": _case,
    "$dict": dict,
}
