"""A digest of everything that decides a result, so that a stored one is reused only for the same question."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from importlib.metadata import distributions
from typing import Any

from ..._version import code_digest
from ...data.inputs import Inputs
from ...data.table import Table
from .values import encode


def fingerprint(inputs: Inputs, settings: Mapping[str, Any]) -> str:
    """It depends on pyucopf's code, the solvers' versions and what the files say, but not on their names."""
    content = _without_names(inputs.that_count() | {"case": dict(inputs.case)})
    content["scenarios"] = [
        (name, probability, _without_names(own)) for name, probability, own in inputs.scenarios
    ]
    text = json.dumps(encode([code_digest(), _solver_versions(), content, settings]), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _without_names(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value.columns if isinstance(value, Table) else value for name, value in fields.items()}


@cache
def _solver_versions() -> list[str]:
    return [
        each.version
        for name in ("casadi", "clarabel", "gurobipy", "highspy", "qdldl")
        for each in distributions(name=name)
    ]
