"""The state in which a schedule leaves the units, the stores, the controls and the day's constraints."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .arrays import Array
from .constraint_values import period_terms
from .inputs import Inputs
from .preventive import SETTINGS, settings_in
from .problem import Problem, build_problem
from .reason import element_name
from .schedule import Schedule, reserve_key
from .table import Table
from .unit_table import gen_rows


class Past(NamedTuple):
    """What the periods so far leave to the next one. The first three are by unit."""

    on: Array  # with a column for each period so far
    pg_mw: Array  # in the last of them
    may_stop: Array  # at once
    settings: Array  # by control, with a column for each period so far


def may_stop(problem: Problem, window: Schedule, start: int, kept: int) -> Array:
    """Marks the units that may stop after the first ``kept`` periods of a window, which begins at ``start``.

    All that the last of those periods counts on from such a unit is within its stop ramp.
    """
    units, last = problem.units, kept - 1
    on, pg_mw = window.gen["on"] > 0.5, window.gen["pg_mw"][:, last]
    top_mw = pg_mw + sum(
        window.gen[reserve_key(each.name)][:, last] for each in problem.reserves.products if each.up
    )
    if problem.security:
        top_mw = np.maximum(top_mw, np.minimum(pg_mw + problem.security.rise_mw, units.pmax_mw[:, start + last]))
    within = top_mw <= units.shutdown_ramp_mw[:, start + last] + problem.rounding_mw
    planned = ~on[:, min(kept, on.shape[1] - 1)]
    return within | planned


def _hours_as_they_are(earlier: Problem, on: Array) -> Array:
    """For how long each unit has had its last status."""
    initial, is_on = earlier.units.initial_state, on[:, -1]
    differs = (on != is_on[:, None])[:, ::-1]
    before = np.select([initial == 0, (initial > 0) == is_on], [np.inf, np.abs(initial)], 0)
    return (
        np.where(differs.any(axis=1), differs.argmax(axis=1), on.shape[1] + before) * earlier.inputs.period_hours
    )


def with_unit_state(inputs: Inputs, earlier: Problem, past: Past) -> Inputs:
    """The ``past`` is that of the ``earlier`` problem's first periods. A time is rounded down to whole periods."""
    is_on = past.on[:, -1]
    lasted = np.floor(_hours_as_they_are(earlier, past.on) / inputs.period_hours + 1e-6).clip(min=1)
    state = {
        "InitialState": np.where(is_on, lasted, -lasted),
        "InitialPg": np.where(is_on, past.pg_mw, 0.0),
        "InitialMayStop": np.where(past.may_stop, 1.0, 0.0),
    }
    return replace(inputs, units=_every_unit(inputs.units, len(is_on)).with_columns(state))


def _every_unit(table: Table, count: int) -> Table:
    position = dict(zip(gen_rows(table, count).tolist(), range(len(table)), strict=True))
    columns = {
        name: [cells[position[row]] if row in position else None for row in range(count)]
        for name, cells in table.columns.items()
    }
    return Table(columns, table.source).with_columns({"gen": range(1, count + 1)})


def _is_today(earlier: Problem, periods: int) -> Array:
    """Marks those of its first ``periods`` that lie in the same day as the next."""
    return earlier.days[:periods] == earlier.day_at(periods)


def with_settings_after(problem: Problem, earlier: Problem, past: Past) -> Table:
    """The ``problem``'s table of controls, with each device as the ``earlier`` one has left it."""
    table, controls, before = problem.inputs.controls, problem.controls, earlier.controls
    if not controls:
        return table
    is_today = _is_today(earlier, past.settings.shape[1])
    moves = before.moves(past.settings)[:, is_today].sum(axis=1) + before.moves_made * is_today[0]
    device = {key: number for number, key in enumerate(zip(before.kind, before.row, strict=True))}
    same = [device.get(key, -1) for key in zip(controls.kind, controls.row, strict=True)]
    initial, made = np.r_[past.settings[:, -1], np.nan][same], np.r_[moves, 0][same]
    columns = {"initial": np.where(np.isnan(initial), controls.initial, initial), "moves_made": made}
    return table.take(controls.line.tolist()).with_columns(columns)


def after_periods(inputs: Inputs, earlier: Problem, schedule: Schedule, periods: int) -> Inputs:
    """Inputs that go on from the first ``periods`` of a schedule of the ``earlier`` problem."""
    gen, last = schedule.gen, periods - 1
    stoppable = may_stop(earlier, schedule, 0, periods)
    past = Past(
        gen["on"][:, :periods] > 0.5, gen["pg_mw"][:, last], stoppable, settings_in(earlier, schedule)[:, :periods]
    )
    start_hour = round(earlier.inputs.start_hour + periods * earlier.inputs.period_hours, 6) % 24
    inputs = replace(with_unit_state(inputs, earlier, past), start_hour=start_hour)
    inputs = replace(inputs, storage=_with_levels_after(inputs, earlier, schedule, last))
    problem = build_problem(inputs)
    _refuse_parts_of_a_period(problem, _hours_as_they_are(earlier, past.on), past.on[:, -1])
    controls = _with_given_settings(problem, with_settings_after(problem, earlier, past), schedule, last)
    return replace(inputs, controls=controls, counted=_counted_today(problem, earlier, schedule, periods))


def _with_levels_after(inputs: Inputs, earlier: Problem, schedule: Schedule, period: int) -> Table:
    """A unit that was no store before keeps the level that its table gives."""
    table = inputs.storage
    if not (len(table) and len(earlier.storage.unit)):
        return table
    rows = gen_rows(table, len(schedule.gen["on"]))
    level = schedule.gen["energy_mwh"][rows, period]
    ends = np.nan_to_num(table.numbers("MinStorageLevel")), table.numbers("MaxStorageLevel")
    level = np.where(np.abs(level.clip(*ends) - level) <= earlier.rounding_mw, level.clip(*ends), level)
    was_a_store = np.isin(rows, earlier.storage.unit)
    return table.with_columns({"InitialStorage": np.where(was_a_store, level, table.numbers("InitialStorage"))})


def _with_given_settings(problem: Problem, table: Table, schedule: Schedule, period: int) -> Table:
    """A device that the earlier profile set goes on from there too."""
    controls = problem.controls
    if not controls or "tap" not in schedule.branch:
        return table
    places = ((*SETTINGS[kind], row) for kind, row in zip(controls.kind, controls.row, strict=True))
    return table.with_columns({"initial": [getattr(schedule, of)[name][row, period] for of, name, row in places]})


def _refuse_parts_of_a_period(problem: Problem, lasted_h: Array, is_on: Array) -> None:
    units, hours = problem.units, problem.inputs.period_hours
    is_bound = np.where(is_on, units.min_up, units.min_down) > 1
    for row in np.flatnonzero(is_bound & (lasted_h < hours - 1e-6)):
        cause = (
            f"{element_name(problem, 'gen', row)} switched {lasted_h[row]:g} h before, which is less than a period"
        )
        raise InputError(f"--after: {cause}. Give finer periods, or begin at another time.")


def _counted_today(problem: Problem, earlier: Problem, schedule: Schedule, periods: int) -> dict[str, float]:
    """What each of the ``problem``'s daily constraints has come to, if it begins within a day."""
    constraints, is_today = problem.constraints, _is_today(earlier, periods)
    if not is_today.any():
        return {}
    terms = period_terms(constraints, earlier, schedule)[:, :periods][:, is_today].sum(axis=1)
    carried = earlier.inputs.counted if is_today[0] else {}
    daily = np.flatnonzero(constraints.over == "day")
    return {constraints.names[row]: float(terms[row] + carried.get(constraints.names[row], 0.0)) for row in daily}
