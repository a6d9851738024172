"""The taps, shifts, shunts and limits that are in force, and the conditions on those that a schedule decides."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.columns import Branch, Bus
from ..data.preventive import SETTINGS, excesses_in, has_settings, settings_in
from ..data.problem import Problem
from ..data.profile import columns_of
from ..data.schedule import Schedule
from .findings import Excess, outside

_NAMES = {"tap": "tap", "shift": "phase shift", "shunt": "shunt"}  # of the kinds of control, in a verdict


class InForce(NamedTuple):
    """By row of the branch or the bus table. Each has a column for each period, or one for them all."""

    ratio: Array
    shift_deg: Array
    bs_mvar: Array  # with the load of constant impedance
    rate_mva: Array  # infinite where unlimited
    vmin_pu: Array
    vmax_pu: Array


def given_grid(problem: Problem, periods: Any) -> InForce:
    """From the case's tables and the profile's columns."""
    case, profile = problem.inputs.case, problem.inputs.profile
    bus, branch = case.table("bus"), case.table("branch")

    def column(kind: str, keys: Array, stated: Array) -> Array:
        names, values = columns_of(profile, kind), stated[:, None]
        if not names:
            return values
        values = np.repeat(values, len(profile), axis=1)[:, periods]
        for key, name in names.items():
            cells = profile.numbers(name)[periods]
            values[keys == key] = np.where(np.isnan(cells), values[keys == key], cells)
        return values

    rows, numbers = np.arange(len(branch)) + 1, bus[:, Bus.BUS_I]
    tap, rate = branch[:, Branch.TAP], branch[:, Branch.RATE_A]
    return InForce(
        ratio=column("tap", rows, np.where(tap == 0, 1.0, tap)),
        shift_deg=column("shift", rows, branch[:, Branch.SHIFT]),
        bs_mvar=problem.buses.bs_mvar[:, periods],
        rate_mva=column("rating", rows, np.where((rate == 0) | (rate >= 1e10), np.inf, rate)),
        vmin_pu=column("vmin", numbers, bus[:, Bus.VMIN].clip(min=0)),
        vmax_pu=column("vmax", numbers, bus[:, Bus.VMAX]),
    )


def in_force(problem: Problem, schedule: Schedule, periods: Any) -> InForce:
    """With the schedule's settings, and with each limit wider by the excess that it pays for."""
    grid = given_grid(problem, periods)
    if problem.controls:
        bs_mvar = schedule.bus["bs_mvar"] - problem.buses.impedance_load_mvar[:, periods]
        grid = grid._replace(ratio=schedule.branch["tap"], shift_deg=schedule.branch["shift_deg"], bs_mvar=bs_mvar)
    if not (limits := problem.priced):
        return grid
    excess = excesses_in(problem, schedule)
    return grid._replace(
        rate_mva=grid.rate_mva + limits.by_row("rating", excess, len(grid.rate_mva)),
        vmin_pu=grid.vmin_pu - limits.by_row("vmin", excess, len(grid.vmin_pu)),
        vmax_pu=grid.vmax_pu + limits.by_row("vmax", excess, len(grid.vmax_pu)),
    )


def needed_arrays(problem: Problem, table: str) -> tuple[str, ...]:
    """Those that the controls and the priced limits add to a table of a schedule."""
    names = [name for own, name in SETTINGS.values() if own == table and problem.controls]
    if table == "branch" and "rating" in problem.priced.kind:
        names.append("overload_mva")
    if table == "bus" and (problem.priced.kind != "rating").any():
        names += ["voltage_excess_pu", "undervoltage_pu"]
    return tuple(names)


def setting_excesses(problem: Problem, schedule: Schedule, ac: bool) -> Iterator[Excess]:
    """Each device is on one of its steps, and every other element as given. Without ``ac``, only shifts move."""
    if not has_settings(problem) or "tap" not in schedule.branch:
        return
    controls, grid = problem.controls, given_grid(problem, slice(None))
    given = {"tap": grid.ratio, "shift": grid.shift_deg, "shunt": grid.bs_mvar + problem.buses.impedance_load_mvar}
    for kind, (table, name) in SETTINGS.items():
        settings = getattr(schedule, table)[name]
        off = np.abs(settings - given[kind])
        for device in np.flatnonzero((controls.kind == kind) & (ac or kind == "shift")):
            own, steps = settings[controls.row[device]], controls.steps[device]
            beyond = outside(own, controls.least[device], controls.most[device])
            off[controls.row[device]] = np.abs(own - steps[:, None]).min(axis=0) if len(steps) else beyond
        yield Excess(_NAMES[kind], table, off)
    beyond = _moves_so_far(problem, schedule, ac) - controls.max_moves[:, None]
    for table in sorted({SETTINGS[kind][0] for kind in controls.kind[np.isfinite(controls.max_moves)]}):
        amounts = np.zeros(getattr(schedule, table)["bs_mvar" if table == "bus" else "tap"].shape)
        own = (controls.kind == "shunt") == (table == "bus")
        np.maximum.at(amounts, controls.row[own], beyond[own])
        yield Excess("moves", table, amounts)


def moves(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """By device and period: how many of its steps it passes on the way from the setting before."""
    controls, settings = problem.controls, settings_in(problem, schedule)
    counts = np.zeros(settings.shape)
    for device in np.flatnonzero(controls.is_stepped & (ac | (controls.kind == "shift"))):
        path = np.r_[controls.initial[device], settings[device]]
        counts[device] = np.abs(np.diff(np.abs(path - controls.steps[device][:, None]).argmin(axis=0)))
    return counts


def _moves_so_far(problem: Problem, schedule: Schedule, ac: bool) -> Array:
    """In the day of each period, up to and with that period."""
    counts, days = moves(problem, schedule, ac), problem.days
    counts[:, 0] += problem.controls.moves_made
    return np.hstack([counts[:, days == day].cumsum(axis=1) for day in np.unique(days)])


def priced_excesses(problem: Problem, schedule: Schedule) -> Iterator[Excess]:
    """An excess is never negative, and a limit with no price has none."""
    limits = problem.priced
    if "overload_mva" in schedule.branch:
        overload = schedule.branch["overload_mva"]
        most = limits.by_row("rating", limits.most[:, None], len(overload))
        yield Excess("priced overload", "branch", outside(overload, 0 * overload, most))
    if "undervoltage_pu" in schedule.bus:
        under = schedule.bus["undervoltage_pu"]
        sides = {"vmin": under, "vmax": schedule.bus["voltage_excess_pu"] - under}
        beyond = [
            outside(own, 0 * own, limits.by_row(kind, limits.most[:, None], len(own)))
            for kind, own in sides.items()
        ]
        yield Excess("priced voltage excess", "bus", np.maximum(*beyond))
