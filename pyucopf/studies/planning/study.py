"""Which lines to convert: from the arguments to the plan and its files."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...data.ignored import Ignored
from ...data.request import Request
from ...errors import InputError
from ...grid.upgrade import USUAL_REACTIVE, convert
from ...io.day.inputs import load_case
from ...keywords import split_keywords
from ...outputs import named_files, source_files
from ...workers.choice import open_workers
from ..combinations import combinations
from ..hybrid import take_conversion
from ..parallel import side_by_side
from .candidates import Candidates
from .folder import plan_folder, write_plan
from .jobs import Day, Question
from .ledger import Ledger
from .outcome import Plan
from .planner import Planner

TIME_LIMIT_S = 300.0  # for each solve, unless one is given


def plan(
    case: Any,
    units: Any = None,
    profile: Any = None,
    *,
    lines: int,
    candidates: Sequence[tuple[int, int]] | None = None,
    out: str | os.PathLike[str] | None = None,
    cost_per_mw: float | None = None,
    date: Any = None,
    profiles: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Plan:
    """Choose at most so many ``lines`` whose conversion to HVDC lowers the cost most.

    :param candidates: pairs of bus numbers. By default every line that lies in a loop and is no transformer.
    :param out: a folder for the table, the converted case and every solve. A later run resumes from it.
    :param cost_per_mw: what converters cost, in dollars a day for each MW of a line's rating.
    :param date: first days, where ``case`` is the RTS-GMLC folder. Their costs are added up.
    :param profiles: several profiles, likewise. Each is joined with ``profile``.
    :param workers: how many processes to use on this machine. One for each core by default.
    :param scheduler: the address of a Dask scheduler, whose workers are then used instead.
    :param keywords: those of :func:`runuc` and :func:`upgrade_to_hvdc`. A line works in both directions, with a
        ``reactive`` share of 0.5. ``time_limit``, which is 300 s by default, is for each solve.
    """
    given, keywords = take_conversion(keywords)
    conversion: dict[str, Any] = {"loss": 0.035, "direction": "both", "reactive": USUAL_REACTIVE} | given
    reading, settings = split_keywords({"time_limit": TIME_LIMIT_S} | keywords)
    _check(lines, cost_per_mw, settings.method)
    settings, cores = side_by_side("plan", settings, workers, scheduler)
    axes = {"date": date, "profiles": profiles, "hvdc": None, "loss": None, "load_scale": None}
    planned = combinations(axes, {"units": units, "profile": profile, **reading})
    days = [Day.of(each.name, each.inputs(case)) for each in planned]
    choices = Candidates(days[0].inputs.case, candidates, conversion.get("rating_mw"))
    asked = replace(Request(**reading), units=units, profile=profile, date=planned[0].keywords.get("date"))
    as_given = load_case(case, asked, Ignored(asked.ignore))
    convert(as_given, choices.pairs[:1], **conversion)  # what it refuses is better known now
    question = Question(days, choices, conversion, settings)
    files = named_files({"units": units, "profile": profile, "profiles": profiles, **reading})
    files += source_files(days[0].inputs)
    with (
        nullcontext() if out is None else plan_folder(out, settings, files) as stored,
        open_workers(question, cores, processes=True, scheduler=scheduler) as team,
    ):
        ledger = Ledger(question, team, stored)
        gross, net = (Planner(question, ledger, int(lines), each) for each in (0.0, cost_per_mw or 0.0))
        proved = gross.run()
        if cost_per_mw:  # a small line may pay where the one that saves most does not
            proved &= net.run()
    steps, paying = [gross.step(count) for count in range(lines + 1)], net.step(lines)
    converted = convert(as_given, steps[-1].lines, branch_mw=choices.branch_mw, **conversion)
    counts = len(choices), ledger.estimates, len(ledger.solved) * len(days), ledger.reused
    moved = converted.moved_rows() if steps[-1].lines and not conversion.get("keep_rows", True) else ""
    found = Plan(
        steps,
        converted.case,
        proved,
        *counts,
        cost_per_mw,
        paying if cost_per_mw is not None else None,
        None if stored is None else stored.folder,
        moved,
    )
    if stored is not None:
        write_plan(stored.folder, found)
    return found


def _check(lines: Any, cost_per_mw: Any, method: str) -> None:
    if not isinstance(lines, Integral) or int(lines) < 1:
        raise InputError(f"The number of lines is {lines!r}; expected a whole number from 1.")
    if cost_per_mw is not None and not (isinstance(cost_per_mw, Real) and 0 <= float(cost_per_mw) < np.inf):
        raise InputError(f"The cost per MW is {cost_per_mw!r}; expected 0 or more dollars a day.")
    if method == "baseline":
        raise InputError("A plan needs prices, and the baseline has none. Use ac or dc.")
