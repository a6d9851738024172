"""The inputs of one window of a rolling horizon, given the schedule before it."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs
from ..data.problem import Problem
from ..data.table import Table
from ..data.unit_table import gen_rows
from ..verify.findings import KINDS


def window_end(problem: Problem, kept_end: int, lookahead: int) -> int:
    """The look-ahead, stretched to any forced change of status that a minimum time ties to the kept periods."""
    units, period = problem.units, np.arange(problem.periods)
    end = min(kept_end + lookahead, problem.periods)
    for forced, lasting in ((units.must_run, units.min_down), (~units.available, units.min_up)):
        begins = forced & ~np.roll(forced, 1, axis=1) & (period < kept_end + lasting[:, None])
        end = max(end, int(np.flatnonzero(begins.any(axis=0)).max(initial=0)) + 1)
    return end


def window_inputs(
    problem: Problem, start: int, end: int, past: dict[str, Array], cycle_mwh: Array | None
) -> Inputs:
    """``past`` is the gen table before ``start``. ``cycle_mwh`` is the level that cyclic stores began with."""
    inputs = problem.inputs
    rows = {name: cells[start:end] for name, cells in inputs.profile.columns.items()}
    profile = Table(rows, inputs.profile.source).with_columns({"hour": problem.labels[start:end]})
    if not start:
        return replace(inputs, profile=profile)
    units, on, output = problem.units, past["on"] > 0, past["pg_mw"][:, -1]
    differs = (on != on[:, [-1]])[:, ::-1]
    before = np.where(
        units.initial_state == 0, np.inf, np.abs(units.initial_state) * ((units.initial_state > 0) == on[:, -1])
    )
    state = np.where(on[:, -1], 1, -1) * np.where(differs.any(axis=1), differs.argmax(axis=1), start + before)
    # The limit on stopping is that of the last period on, which the window's own series no longer hold.
    limit = units.shutdown_ramp_mw[:, start - 1] + KINDS["shut-down ramp"][0] / 2
    for row in np.flatnonzero(
        on[:, -1] & (output > limit) & (units.shutdown_ramp_mw[:, start] > limit) & units.available[:, start]
    ):
        profile = profile.with_columns({f"on:{row + 1}": [1.0, *profile.numbers(f"on:{row + 1}")[1:]]})
    # Rounding must not keep a unit from stopping that was just at its limit.
    output = np.where(output < limit, np.minimum(output, units.shutdown_ramp_mw[:, start - 1]), output)
    table = _every_unit(inputs.units, len(on)).with_columns(
        {"InitialState": state, "InitialPg": output * on[:, -1]}
    )
    storage, store = inputs.storage, problem.storage
    if cycle_mwh is not None:
        level, cycle = (
            np.clip(mwh, store.min_mwh, store.max_mwh) for mwh in (past["energy_mwh"][store.unit, -1], cycle_mwh)
        )
        least, most = (
            np.where(np.isnan(store.initial_mwh), cycle, final)
            for final in (store.final_min_mwh, store.final_max_mwh)
        )
        storage = storage.without("Cyclic").with_columns(
            {"InitialStorage": level, "FinalStorage": least, "FinalStorageMax": most}
        )
    return replace(inputs, profile=profile, units=table, storage=storage)


def _every_unit(table: Table, count: int) -> Table:
    position = dict(zip(gen_rows(table, count).tolist(), range(len(table)), strict=True))
    columns = {
        name: [cells[position[row]] if row in position else None for row in range(count)]
        for name, cells in table.columns.items()
    }
    return Table(columns, table.source).with_columns({"gen": range(1, count + 1)})
