"""The account of security of a rolling horizon, from those of its windows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..contingency.account import counted
from ..contingency.trials import Tried
from ..data.insecurity import judged
from ..data.result import Result
from ..data.schedule import Violation
from ..verify.outages import AFTER
from .joint_security import BY_PERIOD, SERIES
from .security import extended


class Window(NamedTuple):
    """The periods that a window decides, numbered as in the whole horizon."""

    start: int
    entries: dict[str, list[dict[str, Any]]]
    worst: list[Violation]


def failures(entries: dict[str, Any] | None) -> int:
    """How many pairs of an outage and a period an account lists as not survived."""
    return len(entries["unavoidable"]) + len(entries["unsecured"]) if entries else 0


def window_account(result: Result, start: int, kept: int) -> Window | None:
    if not (security := result.security):
        return None
    entries = {
        name: [
            each | {"period": each["period"] + start} for each in security.get(name, ()) if each["period"] <= kept
        ]
        for name in BY_PERIOD
    }
    entries["cut_off"] = [each | {key: each[key][:kept] for key in SERIES} for each in security["cut_off"]]
    found = [each for each in (result.check.worst if result.check else ()) if each.kind.endswith(AFTER)]
    worst = [
        replace(each, period=each.period and each.period + start)
        if (each.period or 0) <= kept
        else replace(each, element="", period=None, label="")  # it still bounds those of the periods kept
        for each in found
    ]
    return Window(start, entries, worst)


def joined_accounts(whole: Result, windows: Sequence[Window]) -> Result:
    problem = whole.problem
    worst = Tried()
    cut_off = dict[str, dict[str, Any]]()
    listed = {name: [each for window in windows for each in window.entries[name]] for name in BY_PERIOD}
    for window in windows:
        worst.note(window.worst)
        for each in window.entries["cut_off"]:
            own = cut_off.setdefault(each["outage"], each | {key: [0.0] * problem.periods for key in SERIES})
            for key in SERIES:
                own[key][window.start : window.start + len(each[key])] = each[key]
    more = {"binding": listed["binding"], "cut_off": list(cut_off.values()), "starts": listed["starts"]}
    check = whole.check and extended(whole.check, list(worst.worst.values()))
    return judged(replace(whole, security=counted(problem, listed) | more, check=check))
