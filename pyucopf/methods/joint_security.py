"""The account of security of a day with scenarios, and that of each scenario."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..contingency.account import counted
from ..data.insecurity import judged
from ..data.problem import Problem
from ..data.result import Result
from ..engine.scenario_results import with_scenarios

BY_PERIOD = ("unavoidable", "unsecured", "binding", "starts")  # the lists whose entries have a period
SERIES = ("load_mw", "generation_mw")  # of what an outage cuts off


def account_of_one(whole: dict[str, Any], scenario: Problem, first: int) -> dict[str, Any]:
    """From an account over all scenarios end to end, in which this one begins at the period ``first``, from 0."""
    listed = {name: list[dict[str, Any]]() for name in BY_PERIOD}
    for name, entries in listed.items():
        for each in whole[name]:
            if 0 <= (period := each["period"] - 1 - first) < scenario.periods:
                entries.append(
                    each | {"period": period + 1} | ({"hour": scenario.labels[period]} if "hour" in each else {})
                )
    cut_off = [
        each | {key: each[key][first : first + scenario.periods] for key in SERIES} for each in whole["cut_off"]
    ]
    cut_off = [each for each in cut_off if any(any(each[key]) for key in SERIES)]
    return listed | counted(scenario, listed) | {"cut_off": cut_off}


def with_accounts(whole: Result, scenarios: Sequence[Result], more: dict[str, Any]) -> Result:
    """The ``whole`` gets the entries of all its ``scenarios``, and the most that any has cut off."""
    whole = with_scenarios(whole, scenarios)
    accounts = {name: each.security for name, each in whole.scenarios.items() if each.security}
    listed = {
        kind: [entry | {"scenario": name} for name, own in accounts.items() for entry in own.get(kind, ())]
        for kind in ("unavoidable", "unsecured", "binding")
    }
    cut_off = dict[str, dict[str, Any]]()
    for each in (entry for own in accounts.values() for entry in own["cut_off"]):
        most = cut_off.get(each["outage"], each)
        cut_off[each["outage"]] = each | {key: np.maximum(each[key], most[key]).tolist() for key in SERIES}
    security: dict[str, Any] = (
        more | listed | counted(whole.problem.scenarios[0], listed) | {"cut_off": list(cut_off.values())}
    )
    security["counts"]["secure"] = sum(own["counts"]["secure"] for own in accounts.values())
    return judged(replace(whole, security=security))
