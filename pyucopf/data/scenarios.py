"""Several scenarios of one day: their mean, which statuses they share, and all of them as one horizon."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from .arrays import Array
from .inputs import Inputs, Scenario
from .outages import outage_table
from .problem import Problem, build_problem
from .profile import STATUSES, columns_of, split_column
from .reason import label_in
from .schedule import Schedule
from .table import Cell, Table

_OF_A_PAST = ("units", "storage", "controls", "counted")  # the fields of ``Inputs`` that earlier periods change


def mean_profile(profiles: Sequence[Table], probabilities: Array) -> Table:
    """A status has no mean, and neither has a blank. Those are as in the most likely scenario."""
    likeliest = profiles[int(np.argmax(probabilities))]
    columns = dict[str, list[Cell]]()
    for name, cells in likeliest.columns.items():
        if split_column(name)[0] in ("hour", *STATUSES):
            continue
        values = np.array(
            [[c if isinstance(c, float) else np.nan for c in each.columns[name]] for each in profiles]
        )
        mean = np.where((values == values[0]).all(axis=0), values[0], probabilities @ values)
        columns[name] = [own if np.isnan(each) else each for each, own in zip(mean.tolist(), cells, strict=True)]
    return replace(likeliest, columns=likeliest.columns | columns)


def as_scenarios(whole: Inputs, each: Sequence[Inputs]) -> Inputs:
    """The scenarios of the ``whole``, from some periods of ``each``. They may differ in their past."""
    if not whole.scenarios:
        return each[0]
    scenarios = tuple(
        stated._replace(own={name: getattr(own, name) for name in ("profile", *_OF_A_PAST)})
        for stated, own in zip(whole.scenarios, each, strict=True)
    )
    mean = mean_profile([own.profile for own in each], np.array([own.probability for own in scenarios]))
    return replace(each[0], profile=mean, scenarios=scenarios, risk_weight=whole.risk_weight)


def with_only(inputs: Inputs, probabilities: dict[str, float]) -> Inputs:
    """With only these of its scenarios, by name, at these probabilities."""
    kept = tuple(
        Scenario(name, probabilities[name], own) for name, _, own in inputs.scenarios if name in probabilities
    )
    mean = mean_profile([each.own["profile"] for each in kept], np.array([each.probability for each in kept]))
    return replace(inputs, profile=mean, scenarios=kept)


def shared_statuses(problem: Problem) -> Array:
    """Marks, by unit, scenario and period, the statuses that follow the one commitment.

    A fast unit follows none. Nor does a unit that one scenario holds on or off and another does not, in that
    scenario, until its minimum time after that has passed.
    """
    units = [each.units for each in problem.each_scenario]
    held_on = np.stack([each.must_run & each.available for each in units], axis=1)
    held_off = np.stack([~each.available for each in units], axis=1)
    period, is_own = np.arange(problem.periods), np.zeros(held_on.shape, dtype=bool)
    for held, lasting in ((held_on, problem.units.min_up), (held_off, problem.units.min_down)):
        last_held = np.maximum.accumulate(
            np.where(held & ~held.all(axis=1, keepdims=True), period, -np.inf), axis=2
        )
        is_own |= period - last_held < lasting[:, None, None]
    return ~is_own & ~problem.units.is_fast[:, None, None]


def under_commitment(problem: Problem, on: Array) -> list[Inputs]:
    """Each scenario as a day of its own, whose shared statuses are ``on``, by unit and period."""
    days = []
    for each, shared in zip(problem.scenarios, shared_statuses(problem).swapaxes(0, 1), strict=True):
        profile, is_open = each.inputs.profile, shared & each.units.available & ~each.units.must_run
        columns = {
            f"commit:{row + 1}": np.where(is_open[row], on[row] > 0.5, profile.numbers(f"commit:{row + 1}"))
            for row in np.flatnonzero(is_open.any(axis=1))
        }
        days.append(replace(each.inputs, profile=profile.with_columns(columns)))
    return days


def expected_schedule(problem: Problem, schedules: Sequence[Schedule]) -> Schedule:
    """The mean of each array, which obeys no power flow. A status is the commitment's wherever that applies."""
    tables = dict[str, dict[str, Array]]()
    for table in fields(Schedule):
        own = [getattr(each, table.name) for each in schedules]
        sums = tables[table.name] = dict[str, Array]()
        for probability, arrays in zip(problem.probabilities, own, strict=True):
            for name, values in arrays.items():  # a scenario with no inflow has no spill
                sums[name] = sums.get(name, 0.0) + probability * values
    on, shared = np.stack([each.gen["on"] for each in schedules], axis=1), shared_statuses(problem)
    status = np.where(shared.any(axis=1), (on * shared).max(axis=1), tables["gen"]["on"].round(12))
    tables["gen"]["on"] = status.astype(int) if np.isin(status, (0, 1)).all() else status
    return Schedule(**tables)


def end_to_end(problem: Problem) -> Problem:
    """The scenarios as one horizon, for whatever looks at one period at a time, as the networks and outages do.

    What it says of the links between periods does not hold where one scenario follows another.
    """
    if not problem.scenarios:
        return problem
    first, count = problem.scenarios[0], len(problem.scenarios)
    profiles = [_within_periods(each) for each in problem.scenarios]
    columns = {name: [cell for each in profiles for cell in each.columns[name]] for name in profiles[0].columns}
    labels = [label_in(label, each.name) for each in problem.inputs.scenarios for label in problem.labels]
    inputs = replace(
        first.inputs, start=None, profile=Table(columns, profiles[0].source).with_columns({"hour": labels})
    )
    if first.security:
        inputs = replace(inputs, contingencies=outages_in(first, np.tile(first.security.applies, count)))
    return build_problem(inputs)


def _within_periods(problem: Problem) -> Table:
    """Its profile with no limit on any constraint, and with no commitment that an outage has ended."""
    profile, columns = problem.inputs.profile, dict[str, Array]()
    for name in profile.columns:
        if (kind := split_column(name)[0]) in ("min", "max"):
            columns[name] = np.full(len(profile), np.inf if kind == "max" else -np.inf)
    for row, name in columns_of(profile, "commit").items():
        status = profile.numbers(name)
        has_ended = np.logical_or.accumulate((status == 1) & ~problem.units.available[row - 1])
        columns[name] = np.where(has_ended, np.nan, status)
    return profile.with_columns(columns)


def outages_in(problem: Problem, applies: Array) -> Table:
    """Its list of outages, for another horizon. ``applies`` marks the periods in which each counts."""
    outages = (
        outage._replace(periods=None if own.all() else tuple((np.flatnonzero(own) + 1).tolist()))
        for outage, own in zip(problem.rules.outages, applies, strict=True)
    )
    return outage_table(outages, "contingencies")
