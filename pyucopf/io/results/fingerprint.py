"""A digest of everything that decides a result, so that a stored one is reused only for the same question."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ..._version import __version__
from ...data.case import is_from_net
from ...data.coordinates import COORDINATES
from ...data.inputs import Inputs
from ...data.outages import CIRCUITS
from ...data.table import Table
from .values import encode


def fingerprint(inputs: Inputs, settings: Mapping[str, Any]) -> str:
    """It depends on what the files say, and not on their names."""
    case, idle = inputs.case, {COORDINATES, *[CIRCUITS] * (inputs.contingencies is None)}
    if COORDINATES in case and not is_from_net(case):  # RTS-GMLC, whose stored checkpoints may lack these
        idle |= {"branch_name", "dcline_name"}
    content = inputs.that_count() | {"case": {name: value for name, value in case.items() if name not in idle}}
    content = {name: value.columns if isinstance(value, Table) else value for name, value in content.items()}
    return hashlib.sha256(
        json.dumps(encode([__version__, content, dict(settings)]), sort_keys=True).encode()
    ).hexdigest()
