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
    content = inputs.that_count() | {"case": dict(inputs.case)}
    content = {name: value.columns if isinstance(value, Table) else value for name, value in content.items()}
    text = json.dumps(encode([code_digest(), _solver_versions(), content, settings]), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _solver_versions() -> list[str]:
    return [
        each.version
        for name in ("casadi", "clarabel", "gurobipy", "highspy", "qdldl")
        for each in distributions(name=name)
    ]
