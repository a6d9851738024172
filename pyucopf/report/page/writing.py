"""From a result to the page's file."""

import base64
import hashlib
import os
from dataclasses import replace
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

from ..._version import __version__
from ...calls import as_result, is_malformed, verify_result
from ...data.result import Result
from ...errors import InputError
from ...io.files.atomic import replacing
from ...outputs import blank_seal, sealed_by, with_seal
from ..templating import rendered
from .contents import sections, shown_scenario
from .elements import elements, periods
from .opening import banner, summary, title

SCRIPTS = ("view", "pointer", "tables", "charts", "marks", "grid", "picks", "controls")
_HEAD_OF_0_1 = b"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><meta http-equiv="Content-Security-Policy" \
content="default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src """


def write_report(path: str | os.PathLike[str], result: Any) -> None:
    """Write the page for a result, or a result file, of any status. The schedule is checked afresh."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path!s:.200}: the name of a report must end in .html.")
    stored = as_result(result)
    file = "" if stored is result else PureWindowsPath(result).name  # which splits at either kind of slash
    content = _page(stored, file).encode(errors="replace")
    with replacing(path) as temporary:
        temporary.write_bytes(with_seal(content, "report"))


def is_report(content: bytes) -> bool:
    """A page as it was written. One of release 0.1 has no seal, and is known by its head."""
    return sealed_by("report")(content) or content.startswith(_HEAD_OF_0_1)


def _page(stored: Result, file: str) -> str:
    result = replace(stored, check=verify_result(stored) if stored.schedule else None)
    is_damaged = result.check is not None and is_malformed(result.check)
    scripts = [] if is_damaged else _scripts()
    content = {}
    if not is_damaged:
        shown = shown_scenario(result)[1]
        content = periods(shown) | (elements(shown) if shown.schedule else {})
    return rendered(
        "page.html",
        title=title(result, file),
        banner=banner(result),
        summary=summary(result),
        sections=sections(result),
        content=content,
        scripts=scripts,
        allowed=" ".join(map(_source, scripts)) or "'none'",
        seal=blank_seal("report").decode(),
        version=__version__,
    )


def _scripts() -> list[str]:
    from plotly.offline import get_plotlyjs

    own = (files(__package__).joinpath(f"scripts/{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)
    # A browser hashes a script after it has made all its line ends alike.
    return [get_plotlyjs().replace("\r\n", "\n"), "\n".join(['"use strict";', *own])]


def _source(script: str) -> str:
    """What the page's security policy calls a script. It lets no other run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
