"""A digest of everything that decides a result, so that a stored one is reused only for the same question."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ..._version import __version__
from ...data.inputs import Inputs
from ...data.outages import CIRCUITS
from ...data.table import Table
from .values import encode


def fingerprint(inputs: Inputs, settings: Mapping[str, Any]) -> str:
    """It depends on what the files say, and not on their names."""
    idle = CIRCUITS if inputs.contingencies is None else None
    content = inputs.that_count() | {"case": {name: value for name, value in inputs.case.items() if name != idle}}
    content = {name: value.columns if isinstance(value, Table) else value for name, value in content.items()}
    return hashlib.sha256(
        json.dumps(encode([__version__, content, dict(settings)]), sort_keys=True).encode()
    ).hexdigest()
