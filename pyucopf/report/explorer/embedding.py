"""The explorer's markup, its data and its scripts, as parts of one page."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import NamedTuple

from ...data.result import Result
from .content import content

_OWN_SCRIPTS = ("common.js", "grid.js", "day.js", "controls.js")


class Explorer(NamedTuple):
    markup: str
    scripts: str  # for the end of the page
    sources: str  # what the page's security policy must allow, so that no other script runs


def _own(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def explorer(result: Result) -> Explorer:
    from plotly.offline import get_plotlyjs

    # A browser hashes a script after it has made all its line ends alike.
    scripts = [get_plotlyjs().replace("\r\n", "\n"), "\n".join(['"use strict";', *map(_own, _OWN_SCRIPTS)])]
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts)
    data = json.dumps(content(result), allow_nan=False, separators=(",", ":")).replace("<", r"\u003c")
    tags = [f'<script type="application/json" id="content">{data}</script>']
    tags += [f"<script>{each}</script>" for each in scripts]
    return Explorer(_own("explorer.html"), "\n".join(tags), " ".join(f"'sha256-{each}'" for each in digests))
