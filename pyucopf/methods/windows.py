"""The inputs of one window of a rolling horizon, given the schedule before it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.outages import outage_table
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..data.table import Table
from ..data.unit_table import gen_rows
from ..verify.findings import tolerance
from ..verify.units import upward_reserve_mw


class Past(NamedTuple):
    """What the windows so far leave to the next one. The first three are by unit."""

    on: Array  # with a column for each period so far
    pg_mw: Array  # in the last of them
    may_stop: Array  # at once
    settings: Array  # by control, with a column for each period so far


def window_end(problem: Problem, kept_end: int, lookahead: int) -> int:
    """The look-ahead, stretched to any forced change of status that a minimum time ties to the kept periods.

    It is at least one period where a stop limits the reserve or the response before it, so that stops are planned.
    """
    units = problem.units
    period = np.arange(problem.periods)
    counts_on_room = problem.security or any(product.up for product in problem.reserves.products)
    if counts_on_room and (units.shutdown_ramp_mw < units.pmax_mw)[:, :-1][~units.must_run[:, 1:]].any():
        lookahead = max(lookahead, 1)
    end = min(kept_end + lookahead, problem.periods)
    for forced, lasting in ((units.must_run, units.min_down), (~units.available, units.min_up)):
        begins = forced & ~np.roll(forced, 1, axis=1) & (period < kept_end + lasting[:, None])
        end = max(end, int(np.flatnonzero(begins.any(axis=0)).max(initial=0)) + 1)
    return end


def final_reach_mwh(problem: Problem, cycle_mwh: Array | None) -> Array:
    """The least and the most that each store may hold after each period, and still end as it must.

    ``cycle_mwh`` is the level that the stores began with, where they may choose it.
    """
    store, units, hours = problem.storage, problem.units, problem.inputs.period_hours
    reach = np.zeros((2, len(store.unit), problem.periods))
    half_loss = store.loss_per_hour * hours / 2
    reach[:, :, -1] = final_mwh(problem, cycle_mwh)
    most_in = np.where(units.available, -units.pmin_mw, 0.0)[store.unit].clip(min=0) * store.in_eff[:, None]
    most_out = np.where(units.available, units.pmax_mw, 0.0)[store.unit].clip(min=0) / store.out_eff[:, None]
    for period in range(problem.periods - 1, 0, -1) if len(store.unit) else ():
        before = (
            reach[:, :, period] * (1 + half_loss) + np.array([-most_in[:, period], most_out[:, period]]) * hours
        )
        reach[:, :, period - 1] = np.clip(before / (1 - half_loss).clip(min=1e-9), store.min_mwh, store.max_mwh)
    return reach


def final_mwh(problem: Problem, cycle_mwh: Array | None) -> Array:
    store = problem.storage
    final = np.array([store.final_min_mwh, store.final_max_mwh])
    if cycle_mwh is None:
        return final
    return np.where(np.isnan(store.initial_mwh), np.clip(cycle_mwh, store.min_mwh, store.max_mwh), final)


def some_periods(problem: Problem, periods: Sequence[int]) -> Inputs:
    inputs = problem.inputs
    rows = {name: [cells[t] for t in periods] for name, cells in inputs.profile.columns.items()}
    profile = Table(rows, inputs.profile.source).with_columns({"hour": [problem.labels[t] for t in periods]})
    inputs = replace(inputs, start_hour=(inputs.start_hour + periods[0] * inputs.period_hours) % 24)
    if (rules := problem.security) is None:
        return replace(inputs, profile=profile)
    # A named list would lose what is out of service in all these periods.
    outages = [
        outage._replace(periods=None if own.all() else tuple((np.flatnonzero(own) + 1).tolist()))
        for outage, own in zip(rules.outages, rules.applies[:, list(periods)], strict=True)
    ]
    return replace(inputs, profile=profile, contingencies=outage_table(outages, "contingencies"))


def without_past(problem: Problem, start: int, end: int) -> Inputs:
    """From any state, and with endless stores. What these periods cannot do so, the horizon cannot."""
    inputs = some_periods(problem, range(start, end))
    units = inputs.units.without("InitialState", "InitialPg", "InitialMayStop")
    return replace(inputs, units=units, storage=Table(), controls=inputs.controls.without("max_moves"))


def with_levels(problem: Problem, inputs: Inputs, initial_mwh: Array, final: Array) -> Inputs:
    """A store with no initial level is cyclic."""
    store = problem.storage
    if not len(store.unit):
        return inputs
    level = np.clip(initial_mwh, store.min_mwh, store.max_mwh)
    columns = {"InitialStorage": level, "FinalStorage": final[0], "FinalStorageMax": final[1]}
    columns |= {"Cyclic": np.isnan(level) * 1.0} if np.isnan(level).any() else {}
    return replace(inputs, storage=inputs.storage.without("Cyclic").with_columns(columns))


def may_stop(problem: Problem, window: Schedule, start: int, kept: int) -> Array:
    """Marks the units that may stop after the first ``kept`` periods of a window, which begins at ``start``.

    All that the last of those periods counts on from such a unit is within its stop ramp.
    """
    units = problem.units
    on = window.gen["on"] > 0.5
    last = kept - 1
    pg_mw = window.gen["pg_mw"][:, last]
    top_mw = pg_mw + upward_reserve_mw(problem, window)[:, last]
    if problem.security:
        top_mw = np.maximum(top_mw, np.minimum(pg_mw + problem.security.rise_mw, units.pmax_mw[:, start + last]))
    within = top_mw <= units.shutdown_ramp_mw[:, start + last] + tolerance("shut-down ramp", problem.size_mva)
    planned = ~on[:, min(kept, on.shape[1] - 1)]
    return within | planned


def window_inputs(problem: Problem, start: int, end: int, past: Past | None) -> Inputs:
    """With the units' state from the ``past``. The stores are as they were given."""
    inputs = some_periods(problem, range(start, end))
    if past is None:
        return inputs
    initial = problem.units.initial_state
    is_on = past.on[:, -1]
    differs = (past.on != is_on[:, None])[:, ::-1]
    before = np.select([initial == 0, (initial > 0) == is_on], [np.inf, np.abs(initial)], 0)
    lasted = np.where(differs.any(axis=1), differs.argmax(axis=1), start + before)
    state = {
        "InitialState": np.where(is_on, lasted, -lasted),
        "InitialPg": np.where(is_on, past.pg_mw, 0.0),
        "InitialMayStop": np.where(past.may_stop, 1.0, 0.0),
    }
    units = _every_unit(inputs.units, len(is_on)).with_columns(state)
    return replace(inputs, units=units, controls=_controls_after(problem, past.settings))


def _controls_after(problem: Problem, settings: Array) -> Table:
    """The table of controls, for the periods that follow those with these ``settings``."""
    table, controls, start = problem.inputs.controls, problem.controls, settings.shape[1]
    if not controls:
        return table
    is_today = problem.days[:start] == problem.days[start]
    made = controls.moves(settings)[:, is_today].sum(axis=1) + controls.moves_made * is_today[0]
    return table.take(controls.line.tolist()).with_columns({"initial": settings[:, -1], "moves_made": made})


def _every_unit(table: Table, count: int) -> Table:
    position = dict(zip(gen_rows(table, count).tolist(), range(len(table)), strict=True))
    columns = {
        name: [cells[position[row]] if row in position else None for row in range(count)]
        for name, cells in table.columns.items()
    }
    return Table(columns, table.source).with_columns({"gen": range(1, count + 1)})
