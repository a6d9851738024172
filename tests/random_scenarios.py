"""Small random days with scenarios, and their best cost by trying every commitment on each scenario alone."""

import itertools

import numpy as np
from grids import cost, gen, random_day

import pyucopf
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs


def profile_of(blocks, probabilities):
    """From a mapping of columns for each scenario, by its name."""
    periods = len(next(iter(next(iter(blocks.values())).values())))
    columns = {
        name: np.concatenate([each[name] for each in blocks.values()]) for name in next(iter(blocks.values()))
    }
    labels = {"scenario": np.repeat(list(blocks), periods), "probability": np.repeat(probabilities, periods)}
    return labels | columns


def uncertain_day(seed, scenarios=None, periods=None):
    """The arguments of ``runuc`` but for the profile, and each scenario's profile and probability.

    A fourth unit is wind, which must run. The scenarios differ in that, in the demand and now and then in more.
    """
    rng, day = np.random.default_rng([seed, 1]), random_day(seed)
    grid, base = day["case"], day.pop("profile")
    periods, count = min(periods or 5, len(base["load"])), scenarios or int(rng.integers(2, 5))
    grid["gen"] = np.vstack([grid["gen"], gen(rng.choice(grid["bus"][:, 0]), 60, qmax=10)])
    grid["gencost"] = np.vstack([grid["gencost"], cost(0)])
    day["units"] = {name: np.r_[values, np.nan] for name, values in day["units"].items()} | {
        "CommitKey": [1, 1, 1, 2]
    }
    blocks, differ_in = {}, rng.choice(["", "", "cost:1", "rating:2"])
    for name in range(count):
        own = blocks[f"s{name}"] = {column: values[:periods] for column, values in base.items()}
        own["load"] = own["load"] * rng.uniform(0.85, 1.1, periods)
        own["pmax:4"] = rng.uniform(2, 60, periods)
        if differ_in == "cost:1" or differ_in and grid["branch"][1, 10]:
            own[str(differ_in)] = rng.choice([30.0, 30.0, 60.0]) * np.ones(periods)
    return day, blocks, rng.dirichlet(np.full(count, 3.0))


def best_of_all_commitments(day, blocks, probabilities, measure=np.dot, **options):
    """``measure`` makes one cost of the probabilities and the scenarios' costs.

    A given commitment can black out an island, which is no choice of the search. Such a one does not count.
    """
    periods, best = len(next(iter(blocks.values()))["load"]), np.inf
    others = np.full((1 + ("storage" in day), periods), np.nan)
    live = build_problem(load_inputs(**day, profile=next(iter(blocks.values())))).buses.energised
    for statuses in itertools.product((0, 1), repeat=3 * periods):
        on, costs = np.vstack([np.reshape(statuses, (3, periods)), others]), []
        for own in blocks.values():
            result = pyucopf.runuc(**day, profile=own, commitment=on, gap=1e-5, threads=1, **options)
            if result.cost is None or (result.problem.buses.energised != live).any():
                break
            costs.append(result.cost)
        else:
            best = min(best, measure(probabilities, np.array(costs)))
    return best


def assert_no_commitment_is_better(day, blocks, probabilities, gap, risk_weight=0.0, **options):
    """The tail is the dearest half."""

    def measure(odds, costs):
        tail = min(each + 2 * odds @ (costs - each).clip(min=0) for each in costs)
        return (1 - risk_weight) * odds @ costs + risk_weight * tail

    best = best_of_all_commitments(day, blocks, probabilities, measure, solver="open", time_limit=5)
    day = day | {"profile": profile_of(blocks, probabilities), "risk_weight": risk_weight, "risk_level": 0.5}
    result = pyucopf.runuc(**day, gap=gap, solver="open", time_limit=30, **options)
    if np.isfinite(best):
        assert result.schedule and pyucopf.verify_result(result).passed, result.message
        assert result.lower_bound <= best + 1e-5 * abs(best)
        assert result.cost <= best + 1.01 * gap * abs(best)
    return result


def assert_groups_agree_with_the_whole(seed, scenarios, periods, gap=0.05):
    """Each search's bound lies below the other's schedule. Returns the result of the one that may use groups."""
    day, blocks, probabilities = uncertain_day(seed, scenarios, periods)
    day |= {"profile": profile_of(blocks, probabilities), "solver": "open", "time_limit": 30}
    in_groups = pyucopf.runuc(**day, gap=gap)
    in_full = pyucopf.runuc(**day, gap=1e-3, parameters={"grouped_share": 0.01})
    assert "groups" not in in_full.details and bool(in_groups.schedule) == bool(in_full.schedule)
    if in_groups.schedule:
        assert pyucopf.verify_result(in_groups).passed and "refutes" not in in_groups.message
        for one, other in itertools.permutations((in_groups, in_full)):
            assert one.lower_bound <= other.cost + 1e-5 * abs(other.cost)
    return in_groups
