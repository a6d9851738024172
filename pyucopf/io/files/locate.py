"""Finding the file that a name stands for, on disk or among the bundled ones."""

import os
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import matpower_cases

from ...errors import InputError

BUNDLED = Path(matpower_cases.__file__).parent


@cache
def matpower_folder() -> Path | None:
    """Where the PyPI package keeps MATPOWER's cases, if it is installed."""
    package = find_spec("matpower")
    return Path(package.origin).parent / "data" if package and package.origin else None


def as_named(text: str) -> str:
    """Without the folders of installed packages, which the user never typed and may not want to pass on."""
    for folder in filter(None, (BUNDLED, matpower_folder())):
        text = text.replace(f"{folder}{os.sep}", "")
    return text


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
