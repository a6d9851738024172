"""The means of any point of the scenarios' fleets are a point of the pooled fleet, at the same cost."""

from dataclasses import replace

import numpy as np
import pytest
from random_scenarios import profile_of, uncertain_day

from pyucopf.data.problem import build_problem
from pyucopf.data.scenarios import end_to_end
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.pooling import can_be_pooled, pooled
from pyucopf.model.scales import for_the_model
from pyucopf.model.two_stage import joined, scenario_fleets, with_shared_statuses
from pyucopf.solvers.clock import Clock
from pyucopf.solvers.highs import solve_mixed_integer


def fleets_of(day, blocks, probabilities):
    problem = build_problem(load_inputs(**day, profile=profile_of(blocks, probabilities)))
    return scenario_fleets(problem, for_the_model(end_to_end(problem)), reactive=True)


@pytest.mark.parametrize("seed", range(12))
def test_the_means_of_a_point_meet_the_pooled_rows(seed):
    """A committed unit and the store are derated at random too, so that the rows differ in their coefficients."""
    rng, (day, blocks, probabilities) = np.random.default_rng(seed), uncertain_day(seed, scenarios=5)
    periods = len(blocks["s0"]["load"])
    for own in blocks.values():
        own.pop("cost:1", None)
        own["pmax:2"] = rng.uniform(40, 170, periods)
        own |= {"pmin:5": rng.choice([-20.0, -5.0], periods)} if "storage" in day else {}
    day["units"]["MaxEnergy"] = [np.nan, np.nan, 60 * periods, np.nan]
    fleets = fleets_of(day, blocks, probabilities)
    assert all(can_be_pooled(fleets[0], each) for each in fleets)
    group = np.transpose([rng.permutation([0, 1, 2, *rng.integers(3, size=2)]) for _ in range(periods)])
    whole, small = with_shared_statuses(joined(fleets)), pooled(fleets, group)

    is_bounded = np.isfinite(whole.form.upper - whole.form.lower)
    aim = np.where(is_bounded, rng.normal(size=len(is_bounded)), whole.form.cost)
    x = solve_mixed_integer(replace(whole.form, cost=aim, square=0 * aim), 0.5, Clock()).x
    weights = (group == np.arange(3)[:, None, None])[:, :, fleets[0].period] * probabilities[:, None]
    means = ((weights * x.reshape(5, -1)).sum(axis=1) / weights.sum(axis=1)).ravel()

    form = small.lifted_form()
    assert (form.lower - 1e-6 <= means).all() and (means <= form.upper + 1e-6).all()
    values = form.matrix.times(means)
    assert (form.row_lower - 1e-6 <= values).all() and (values <= form.row_upper + 1e-6).all()
    assert small.objective(means) <= whole.objective(x) + 1e-6
    linear = [replace(each, form=replace(each.form, square=0 * each.form.square)) for each in (small, whole)]
    assert linear[0].objective(means) == pytest.approx(linear[1].objective(x))
    injections = [
        (each.by_scenario(each.injection.at(at)) * each.expectation.weight).sum(axis=1)
        for each, at in ((small, means), (whole, x))
    ]
    assert injections[0] == pytest.approx(injections[1], abs=1e-9)


@pytest.mark.parametrize("differs", [{"cost:1": [99.0]}, {"on:2": [0.0]}, "fast"])
def test_scenarios_that_differ_in_more_than_limits_are_not_pooled(differs):
    day, blocks, probabilities = uncertain_day(1, scenarios=2, periods=1)
    if differs == "fast":
        day["units"]["FastStart"] = [0, 1, 0, 0]
    else:
        blocks["s0"] |= {name: [20.0 if name.startswith("cost") else np.nan] for name in differs}
        blocks["s1"] |= differs
    assert not can_be_pooled(*fleets_of(day, blocks, probabilities))
