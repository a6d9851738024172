"""The inputs of one window of a rolling horizon, given the schedule before it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.outages import outage_table
from ..data.problem import Problem
from ..data.table import Table
from ..data.unit_table import gen_rows
from ..verify.findings import tolerance


def window_end(problem: Problem, kept_end: int, lookahead: int) -> int:
    """The look-ahead, stretched to any forced change of status that a minimum time ties to the kept periods."""
    units, period = problem.units, np.arange(problem.periods)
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
    reach, half_loss = np.zeros((2, len(store.unit), problem.periods)), store.loss_per_hour * hours / 2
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
    # A named list would lose what is out of service in all these periods.
    listed = outage_table(problem.security.outages, "contingencies") if problem.security else None
    return replace(inputs, profile=profile, contingencies=listed)


def without_past(problem: Problem, start: int, end: int) -> Inputs:
    """If these periods are infeasible from any state, and with endless stores, so is the horizon."""
    inputs = some_periods(problem, range(start, end))
    return replace(
        inputs, units=inputs.units.without("InitialState", "InitialPg"), storage=Table(), contingencies=None
    )


def with_levels(problem: Problem, inputs: Inputs, initial_mwh: Array, final: Array) -> Inputs:
    """A store with no initial level is cyclic."""
    store = problem.storage
    if not len(store.unit):
        return inputs
    level = np.clip(initial_mwh, store.min_mwh, store.max_mwh)
    columns = {"InitialStorage": level, "FinalStorage": final[0], "FinalStorageMax": final[1]}
    columns |= {"Cyclic": np.isnan(level) * 1.0} if np.isnan(level).any() else {}
    return replace(inputs, storage=inputs.storage.without("Cyclic").with_columns(columns))


def window_inputs(problem: Problem, start: int, end: int, past: dict[str, Array]) -> Inputs:
    """With the units' state from ``past``, the gen table before ``start``. The stores are as they were given."""
    inputs = some_periods(problem, range(start, end))
    if not start:
        return inputs
    profile = inputs.profile
    units, on, output = problem.units, past["on"] > 0, past["pg_mw"][:, -1]
    differs = (on != on[:, [-1]])[:, ::-1]
    before = np.where((units.initial_state > 0) == on[:, -1], np.abs(units.initial_state), 0)
    before = np.where(units.initial_state == 0, np.inf, before)
    state = np.where(on[:, -1], 1, -1) * np.where(differs.any(axis=1), differs.argmax(axis=1), start + before)
    # The limit on stopping is that of the last period on, which the window's own series no longer hold.
    limit = units.shutdown_ramp_mw[:, start - 1] + tolerance("shut-down ramp", problem.size_mva) / 2
    for row in np.flatnonzero(
        on[:, -1] & (output > limit) & (units.shutdown_ramp_mw[:, start] > limit) & units.available[:, start]
    ):
        profile = profile.with_columns({f"on:{row + 1}": [1.0, *profile.numbers(f"on:{row + 1}")[1:]]})
    # Rounding must not keep a unit from stopping that was just at its limit.
    output = np.where(output < limit, np.minimum(output, units.shutdown_ramp_mw[:, start - 1]), output)
    table = _every_unit(inputs.units, len(on)).with_columns(
        {"InitialState": state, "InitialPg": output * on[:, -1]}
    )
    return replace(inputs, profile=profile, units=table)


def _every_unit(table: Table, count: int) -> Table:
    position = dict(zip(gen_rows(table, count).tolist(), range(len(table)), strict=True))
    columns = {
        name: [cells[position[row]] if row in position else None for row in range(count)]
        for name, cells in table.columns.items()
    }
    return Table(columns, table.source).with_columns({"gen": range(1, count + 1)})
