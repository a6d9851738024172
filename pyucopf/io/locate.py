"""Finding the file that a name stands for, on disk or among the bundled ones."""

import os
from collections.abc import Sequence
from pathlib import Path

import matpower_cases

from ..errors import InputError

BUNDLED = Path(matpower_cases.__file__).parent


def locate(name: str | os.PathLike[str], suffixes: Sequence[str]) -> Path:
    """The file itself, or with one of the suffixes added. A bare name may also be a bundled file."""
    given = os.fspath(name)
    places = [given] if os.path.dirname(given) else [given, os.path.join(BUNDLED, given)]
    for place in places:
        for suffix in ("", *suffixes):
            if os.path.exists(place + suffix) and not os.path.isdir(place + suffix):
                return Path(place + suffix)
    if os.path.isdir(given):
        raise InputError(f"{given}: this is a folder; expected a file.")
    bundled = sorted(file.stem for file in BUNDLED.iterdir() if file.suffix in suffixes)
    hint = f" Bundled with pyucopf: {', '.join(bundled)}." if len(places) > 1 else ""
    raise InputError(f"{given or 'An empty name'}: no such file.{hint}")
