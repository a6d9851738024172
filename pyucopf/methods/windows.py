"""The inputs of one window of a rolling horizon, given the schedule before it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.inputs import Inputs, Start
from ..data.loads import ENDLESS_MW
from ..data.names import folded
from ..data.past import Past, with_settings_after, with_unit_state
from ..data.problem import Problem
from ..data.profile import columns_of
from ..data.scenarios import outages_in
from ..data.table import Table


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
        change_mw = np.array([-most_in[:, period] - store.inflow_mw[:, period], most_out[:, period]])
        before = reach[:, :, period] * (1 + half_loss) + change_mw * hours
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
    if inputs.start:
        inputs = replace(inputs, start=Start(*(each[:, list(periods)] for each in inputs.start)))
    if (rules := problem.security) is None:
        return replace(inputs, profile=profile)
    # A named list would lose what is out of service in all these periods.
    return replace(inputs, profile=profile, contingencies=outages_in(problem, rules.applies[:, list(periods)]))


def without_past(problem: Problem, start: int, end: int) -> Inputs:
    """From any state, and with endless stores and budgets. What these periods cannot do so, the horizon cannot."""
    inputs = without_budgets(problem, some_periods(problem, range(start, end)))
    units = inputs.units.without("InitialState", "InitialPg", "InitialMayStop")
    profile = inputs.profile.without(*columns_of(inputs.profile, "inflow").values())
    controls = inputs.controls.without("max_moves")
    return replace(inputs, units=units, profile=profile, storage=Table(), controls=controls)


def with_levels(problem: Problem, inputs: Inputs, initial_mwh: Array, final: Array) -> Inputs:
    """A store with no initial level is cyclic."""
    store = problem.storage
    if not len(store.unit):
        return inputs
    level = np.clip(initial_mwh, store.min_mwh, store.max_mwh)
    columns = {"InitialStorage": level, "FinalStorage": final[0], "FinalStorageMax": final[1]}
    columns |= {"Cyclic": np.isnan(level) * 1.0} if np.isnan(level).any() else {}
    return replace(inputs, storage=inputs.storage.without("Cyclic").with_columns(columns))


def window_inputs(problem: Problem, start: int, end: int, past: Past | None) -> Inputs:
    """With the state that the ``past`` leaves, but for the stores, which are as they were given."""
    inputs = some_periods(problem, range(start, end))
    if past is None:
        return inputs
    inputs = with_unit_state(inputs, problem, past)
    return replace(inputs, controls=with_settings_after(problem, problem, past))


def with_budgets(problem: Problem, inputs: Inputs, start: int, end: int, terms: Array, is_paced: bool) -> Inputs:
    """A window's inputs, with what is left to it of each constraint over a day or the horizon.

    ``terms`` is what each period before it has added to each constraint. Where a span goes on beyond the window,
    a window that ``is_paced`` gets its share of what is left, by its demand. Any other may use all that the later
    periods could do without.
    """
    constraints, columns, counted = problem.constraints, dict[str, Array](), dict[str, float]()
    reach, demand_mw = _term_ranges(problem), np.abs(problem.load_mw).clip(min=1e-9)
    for row in np.flatnonzero(constraints.over != "period"):
        name, span = constraints.names[row], constraints.span[row]
        counted[name] = float(constraints.counted[span[start]] + terms[row, span[:start] == span[start]].sum())
        limits = np.array([constraints.least, constraints.most])[:, span[start:end]]
        is_last = span == span[end - 1]
        if (unseen := is_last & (np.arange(problem.periods) >= end)).any():
            so_far = counted[name] if span[start] == span[end - 1] else 0.0
            last = limits[:, -1] - reach[::-1, row, unseen].sum(axis=1, where=np.isfinite(limits[:, -1:]))
            if is_paced and constraints.on_power[row]:
                share = demand_mw[start:end][is_last[start:end]].sum() / demand_mw[start:][is_last[start:]].sum()
                last = np.clip(so_far + share * (limits[:, -1] - so_far), *np.sort(last))
            limits[:, is_last[start:end]] = last[:, None]
        columns |= {f"min:{name}": limits[0], f"max:{name}": limits[1]}
    return replace(inputs, profile=_with_limits(inputs.profile, columns), counted=counted)


def without_budgets(problem: Problem, inputs: Inputs) -> Inputs:
    """With no limit on any constraint over a day or the horizon."""
    constraints, endless = problem.constraints, np.full(len(inputs.profile), np.inf)
    names = [name for name, over in zip(constraints.names, constraints.over, strict=True) if over != "period"]
    columns = {f"{kind}:{name}": sign * endless for name in names for kind, sign in (("min", -1), ("max", 1))}
    return replace(inputs, profile=_with_limits(inputs.profile, columns))


def _with_limits(profile: Table, columns: dict[str, Array]) -> Table:
    """In place of the profile's own columns for the same limits, however those spell the names."""
    replaced = {folded(name) for name in columns}
    return profile.without(*(name for name in profile.columns if folded(name) in replaced)).with_columns(columns)


def _term_ranges(problem: Problem) -> Array:
    """The least and the most that each period can add to each constraint, by the units' own limits."""
    constraints, units, hours = problem.constraints, problem.units, problem.inputs.period_hours
    on = np.array([units.must_run & units.available, units.available], dtype=float)
    output = np.array([units.pmin_mw, units.pmax_mw]).clip(-ENDLESS_MW, ENDLESS_MW)
    corners = (on[:, None] * output).reshape(4, *units.available.shape)
    ends = {"pg": hours * np.sort(corners, axis=0)[[0, -1]], "on": hours * on, "start": on[1:] * [[[0]], [[1]]]}
    reach = np.zeros((2, len(constraints), problem.periods))
    for name, (least, most) in ends.items():
        rising, falling = constraints.factors[name].maximum(0), constraints.factors[name].minimum(0)
        reach += [rising @ least + falling @ most, rising @ most + falling @ least]
    reach[:, constraints.monitored] = [[[-np.inf]], [[np.inf]]]
    return reach
