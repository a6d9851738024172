"""The functions that users call. They read the inputs and hand over to the layers below."""

import os
from collections.abc import Sequence
from typing import Any

from .data.case import Case
from .data.result import Result
from .data.schedule import Schedule, Verdict
from .engine.settings import Settings
from .errors import InputError
from .grid import upgrade
from .io.cases import loadcase
from .io.day.inputs import load_inputs
from .io.results.result_file import load_result
from .methods.security import extended, outage_violations
from .runs import run
from .solvers.clock import Clock
from .verify.check import check_schedule


def runuc(
    case: Any,
    units: Any = None,
    profile: Any = None,
    *,
    dcline: Any = None,
    method: str = "ac",
    solver: str = "auto",
    relaxation: str = "auto",
    flow_limit: str | None = None,
    load_scale: float = 1.0,
    gap: float = 1e-3,
    time_limit: float | None = None,
    threads: int | None = None,
    storage: Any = None,
    reserves: Any = None,
    commitment: Any = None,
    period_hours: float | None = None,
    shed_price: float | None = None,
    date: Any = None,
    days: int | None = None,
    window: int | None = None,
    lookahead: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    contingencies: Any = None,
    response_minutes: float = 10.0,
    emergency_band: float = 0.05,
    cyclic_storage: bool = False,
) -> Result:
    """Commit and dispatch the units of a case over a profile.

    :param case: a ``.m`` or ``.mat`` file, a bundled or a MATPOWER case's name, or a mapping of the tables.
    :param units: the unit table, as a file, a data frame or a mapping, or a list of them and of MOST's
        xGenData and wind files. Overrides the case's own.
    :param profile: the profile, or a list of them to be joined by their times. Without one there is one period
        at the case's load.
    :param dcline: a DC line table, or a MatACDC case of DC grids, to use instead of the case's own.
    :param method: ``ac``, the paper's ``baseline``, or the linear model alone, ``dc``.
    :param solver: ``gurobi``, ``open``, or ``auto``, which takes Gurobi only under a full licence.
    :param relaxation: ``soc``, ``sdp``, or ``auto``, which tightens the cones where a meshed grid needs it.
    :param flow_limit: what ratings limit: ``S`` (unless the case says otherwise), ``P`` or ``I``.
    :param load_scale: multiplies all demand.
    :param gap: stop once the cost is proved within this share of the optimum. Less than 1e-7 counts as that.
    :param time_limit: seconds. At the limit, or on Ctrl-C, the best checked schedule so far is returned.
    :param threads: how many periods to solve at once, in worker processes on a large grid. All cores by default.
    :param storage: the storage table, or MOST's storage file.
    :param reserves: the reserve table. Overrides ``mpc.reserves``, which ``"none"`` leaves out.
    :param commitment: fixes the units' status: a result, its file, or an array of 1, 0 and NaN (free).
    :param period_hours: the length of a period. By default that of the profile's time stamps, or else 1.
    :param shed_price: dollars per MWh at which load may be shed. Without it, none is.
    :param date: the first day, where ``case`` is the RTS-GMLC folder.
    :param days: how many days of RTS-GMLC. 1 by default.
    :param window: solve on a rolling horizon, deciding so many periods at a time.
    :param lookahead: how many further periods each window sees. Half a window by default.
    :param checkpoint: a folder in which each window is saved, and from which a later run resumes.
    :param scheduler: the address of a Dask scheduler, whose workers then solve the periods.
    :param contingencies: the outages to survive: ``branches``, ``units``, ``all``, a file or a table, or a list
        such as ``["branch:7", "gen:2+gen:3"]``.
    :param response_minutes: for how long units may ramp after an outage.
    :param emergency_band: by how many p.u. a voltage may then leave its band.
    :param cyclic_storage: each store ends as it began, unless its table says otherwise. It is MOST's
        ``most.storage.cyclic``.
    """
    settings = Settings(
        method, solver, relaxation, gap, time_limit, threads, window, lookahead, checkpoint, scheduler
    )
    clock = Clock(time_limit)  # the time limit covers reading too
    inputs = load_inputs(
        case, units=units, profile=profile, dcline=dcline, storage=storage, reserves=reserves,
        commitment=commitment, flow_limit=flow_limit, load_scale=load_scale, period_hours=period_hours,
        shed_price=shed_price, date=date, days=days, contingencies=contingencies,
        response_minutes=response_minutes, emergency_band=emergency_band, cyclic_storage=cyclic_storage,
    )  # fmt: skip
    return run(inputs, settings, clock)


def upgrade_to_hvdc(
    case: Any,
    lines: str | Sequence[tuple[int, int]] = "auto",
    loss: float = 0.035,
    *,
    rating_mw: float | None = None,
    direction: str | None = None,
    reactive: float | None = None,
    keep_transformers: bool = True,
    keep_rows: bool = False,
) -> Case:
    """A copy of the case with some AC lines turned into HVDC lines.

    :param case: as for :func:`runuc`.
    :param lines: (from, to) buses, by number or name, each standing for all its parallel branches, or
        ``"auto"`` for every branch outside a minimum-impedance spanning tree.
    :param loss: the share of the power sent that is lost.
    :param rating_mw: the rating of each new line. By default the branch's ``RATE_A``, or for an unrated
        branch all that the case can supply.
    :param direction: ``"forward"`` (the default for listed lines) or ``"both"`` (for ``"auto"``).
    :param reactive: the Mvar that each end can give or take, as a share of the rating. By default 0 for
        listed lines and 0.5 for ``"auto"``.
    :param keep_transformers: whether ``"auto"`` leaves transformers AC wherever a tree allows it.
    :param keep_rows: leave the converted branches in the table, out of service, so that no row moves. A profile's
        status for one of them then applies to its DC lines.
    """
    return upgrade.convert(
        loadcase(case), lines, loss=loss, rating_mw=rating_mw, direction=direction, reactive=reactive,
        keep_transformers=keep_transformers, keep_rows=keep_rows,
    ).case  # fmt: skip


def verify_result(result: Any) -> Verdict:
    """Check a result, or a result file, afresh: the worst violation of each kind, with its element and hour.

    For each outage and period that it calls secure, an operating point is found again and checked too.
    """
    result = as_result(result)
    verdict = verify_intact(result)
    if result.problem.security is None or is_malformed(verdict):
        return verdict
    return extended(verdict, outage_violations(result))


def as_result(result: Any) -> Result:
    """A result as it is, or read from its file."""
    return result if isinstance(result, Result) else load_result(result)


def verify_intact(result: Result) -> Verdict:
    if result.schedule is None:
        raise InputError(f"The result has no schedule to check: its status is {result.status}.")
    return check_schedule(result.problem, result.schedule, result.cost, ac=result.method != "dc")


def is_malformed(verdict: Verdict) -> bool:
    return any(failure.kind == "malformed schedule" for failure in verdict.failures)


def whole_schedule(result: Result) -> Schedule:
    """The schedule, or an ``InputError`` if there is none or it lacks values."""
    if result.schedule is None:
        raise InputError(f"The result has no schedule, as its status is {result.status}.")
    if is_malformed(verdict := verify_intact(result)):
        raise InputError(f"The result's schedule is damaged: {verdict.failures[0].element}.")
    return result.schedule
