"""The search for the largest growth in demand that a grid can serve."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..data.inputs import Inputs
from ..data.outages import outage_table
from ..data.problem import Problem, build_problem
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError
from ..io.day.inputs import load_inputs
from ..keywords import split_keywords
from ..runs import begin_study, run_in_study
from .measures import Row, capacity_mw, utilisation

LOOSE_GAP = 0.5  # which almost any first schedule is within
MOST_PERCENT = 10_000

log = logging.getLogger("pyucopf")


@dataclass(frozen=True)
class Growth:
    """The largest growth with a schedule, in whole percents, and what is known beyond it."""

    percent: int | None  # None where even today's demand has no schedule
    result: Result | None
    beyond: Result | None  # at one percent more, unless the search ran out of range
    infeasible_percent: int | None  # the least growth proved to have no schedule
    tried: dict[int, str]  # what each growth gave, in the order of the search
    left_out: tuple[str, ...] = ()  # the outages that today's demand already fails, which do not count

    @property
    def proved(self) -> bool:
        """Whether one percent more is known to have no schedule."""
        return self.beyond is not None and _proves(self.beyond)

    @property
    def rows(self) -> list[Row]:
        used = None if self.result is None else utilisation(self.result)
        row = {
            "growth_percent": self.percent,
            "utilisation_percent": None if used is None else 100 * used,
            "cost": None if self.result is None else self.result.cost,
            "one_percent_more": "not tried" if self.beyond is None else _outcome(self.beyond),
            "infeasible_percent": self.infeasible_percent,
        }
        row |= {"outages_left_out": " ".join(self.left_out)} if self.left_out else {}
        return [row | {"growths_tried": len(self.tried)}]

    def __str__(self) -> str:
        from ..report.study_text import growth_text  # a layer above

        return growth_text(self)


def _proves(result: Result) -> bool:
    """The baseline's loop proves nothing."""
    if result.security:
        return bool(result.security["unavoidable"])
    return result.status == "infeasible" and result.method != "baseline"


def _served(result: Result) -> bool:
    """Every outage must be survived, or more demand would only make more of them unavoidable."""
    return result.schedule is not None and not (
        result.security and (result.security["unavoidable"] or result.security["unsecured"])
    )


def _outcome(result: Result) -> str:
    if _served(result):
        return "served"
    if result.security:
        return "proved insecure" if _proves(result) else "insecure"
    if result.status == "infeasible":
        return "proved infeasible" if _proves(result) else "loop infeasible"
    return "none found"


def loadability(case: Any, units: Any = None, profile: Any = None, **keywords: Any) -> Growth:
    """The most, in whole percents, by which all load can grow and still have a schedule.

    Fixed generation stays as it is. Outages that today's demand already fails are left out, and named.

    :param keywords: those of :func:`runuc`. Growth is on top of ``load_scale``, ``time_limit`` is for each
        solve, and ``gap`` is for the last.
    """
    reading, settings = split_keywords(keywords)
    inputs = load_inputs(case, units=units, profile=profile, **reading)
    begin_study(settings)
    inputs, left_out = without_failing_outages(inputs, settings)
    return replace(search_growth(inputs, settings), left_out=left_out)


def without_failing_outages(inputs: Inputs, settings: Settings) -> tuple[Inputs, tuple[str, ...]]:
    """The inputs without the outages that today's schedule fails in any period, and the names of those."""
    if inputs.shed_price is not None:
        raise InputError("Where load may be shed, any growth has a schedule. Leave out the price of shed load.")
    if inputs.overload_price or inputs.voltage_price or len(inputs.soft_limits):
        advice = "Leave out their prices, and add --ignore softlims if the case has any"
        raise InputError(f"Limits that may be broken set no end to growth. {advice}.")
    if inputs.contingencies is None:
        return inputs, ()
    today = run_in_study(inputs, replace(settings, gap=max(settings.gap, LOOSE_GAP)).under("today"))
    if not today.security or _served(today):
        return inputs, ()
    failing = {each["outage"] for kind in ("unavoidable", "unsecured") for each in today.security[kind]}
    outages = today.each_scenario[0].problem.rules.outages
    kept = [each for each in outages if each.name not in failing]
    left_out = tuple(each.name for each in outages if each.name in failing)
    return replace(inputs, contingencies=outage_table(kept, "contingencies") if kept else None), left_out


def search_growth(inputs: Inputs, settings: Settings, title: str = "Demand") -> Growth:
    # Whether the baseline's loop or a chain of windows ends well depends on the schedules on the way.
    loosened = settings.method != "baseline" and settings.window is None and settings.gap < LOOSE_GAP

    def solve(percent: int, gap: float = LOOSE_GAP if loosened else settings.gap) -> Result:
        grown = replace(inputs, load_scale=inputs.load_scale * (1 + percent / 100))
        result = run_in_study(grown, replace(settings, gap=gap).under(f"growth_{percent}"))
        log.info("%s +%d %%: %s after %.1f s.", title, percent, _outcome(result), result.seconds)
        return result

    growth = largest_growth(solve, min(map(_ceiling_percent, build_problem(inputs).each_scenario)))
    first = growth.result
    if not loosened or growth.percent is None or first is None or _within(first, settings.gap):
        return growth
    last = solve(growth.percent, settings.gap)
    if not _served(last):
        message = "This is the search's first schedule. The solve to the gap asked for found none."
        last = replace(first, status="feasible", message=message)
    return replace(growth, result=last)


def _within(result: Result, gap: float) -> bool:
    return result.gap is not None and result.gap <= gap


def _ceiling_percent(problem: Problem) -> int:
    """The growth beyond which the demand of some period exceeds capacity."""
    load_mw = problem.buses.load_mw.sum(axis=0)
    if not (load_mw > 0).any():
        source = problem.inputs.case.source
        raise InputError(f"{source}: there is no demand to grow in PD. A dispatchable load need not be served.")
    supply_mw = capacity_mw(problem) + problem.fixed_generation_mw
    room = (supply_mw[load_mw > 0] / load_mw[load_mw > 0]).min()
    return math.floor(min(max(100 * (room - 1), 0), MOST_PERCENT))


def largest_growth(solve: Callable[[int], Result], ceiling_percent: int) -> Growth:
    """Bisect the whole percents from 0, assuming that less demand is never harder to serve.

    The ceiling only guides the search: the percent above the answer is always solved.
    """
    results: dict[int, Result] = {}
    low, high = -1, ceiling_percent + 1
    while low < MOST_PERCENT and (high - low > 1 or high not in results):
        percent = (low + high) // 2 if high - low > 1 else high
        results[percent] = solve(percent)
        if not _served(results[percent]):
            high = percent
        else:
            low, high = percent, high if percent < high else min(2 * high, MOST_PERCENT + 1)
    return Growth(
        low if low in results else None,
        results.get(low),
        results.get(high),
        min((percent for percent, result in results.items() if _proves(result)), default=None),
        {percent: _outcome(result) for percent, result in results.items()},
    )
