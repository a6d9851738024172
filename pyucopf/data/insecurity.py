"""The status and the message of a result whose schedule fails an outage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .outages import fails_any
from .reason import hour_of
from .result import Result


def judged(result: Result) -> Result:
    """``insecure`` if its account lists any outage as not survived. The message then says if that is proved."""
    account = result.security
    if account is None or not fails_any(account):
        return result
    sentences = [result.message]
    if unavoidable := account["unavoidable"]:
        sentences.append(f"The schedule fails {_pairs(unavoidable)}, which is proved unavoidable.")
    if unsecured := account["unsecured"]:
        sentences.append(f"The schedule leaves {_pairs(unsecured)} unsecured, though another may not.")
    return replace(result, status="insecure", message=" ".join(sentences).strip())


def _pairs(entries: Sequence[dict[str, Any]]) -> str:
    """The worst outage and period, and how many more there are."""
    worst = f"{entries[0]['outage']} in hour {hour_of(entries[0])}"
    if len(entries) == 1:
        return worst
    return f"{len(entries):,} outage-hours (the worst is {worst})"
