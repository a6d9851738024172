"""A digest of everything that decides a result, so that a stored one is reused only for the same question."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ..._version import code_digest
from ...data.inputs import Inputs
from ...data.table import Table
from .values import encode


def fingerprint(inputs: Inputs, settings: Mapping[str, Any]) -> str:
    """It depends on pyucopf's code and on what the files say, but not on their names."""
    content = inputs.that_count() | {"case": dict(inputs.case)}
    content = {name: value.columns if isinstance(value, Table) else value for name, value in content.items()}
    text = json.dumps(encode([code_digest(), content, settings]), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
