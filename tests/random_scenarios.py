"""Small random days with scenarios, and their best cost by trying every commitment on each scenario alone."""

import itertools

import numpy as np
from grids import cost, gen, random_day

import pyucopf


def profile_of(blocks, probabilities):
    """From a mapping of columns for each scenario, by its name."""
    periods = len(next(iter(next(iter(blocks.values())).values())))
    columns = {name: np.concatenate([each[name] for each in blocks.values()]) for name in next(iter(blocks.values()))}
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
    day["units"] = {name: np.r_[values, np.nan] for name, values in day["units"].items()} | {"CommitKey": [1, 1, 1, 2]}
    blocks, differ_in = {}, rng.choice(["", "", "cost:1", "rating:2"])
    for name in range(count):
        own = blocks[f"s{name}"] = {column: values[:periods] for column, values in base.items()}
        own["load"] = own["load"] * rng.uniform(0.85, 1.1, periods)
        own["pmax:4"] = rng.uniform(2, 60, periods)
        if differ_in == "cost:1" or differ_in and grid["branch"][1, 10]:
            own[str(differ_in)] = rng.choice([30.0, 30.0, 60.0]) * np.ones(periods)
    return day, blocks, rng.dirichlet(np.full(count, 3.0))


def best_of_all_commitments(day, blocks, probabilities, measure=np.dot, **options):
    """``measure`` makes one cost of the probabilities and the scenarios' costs."""
    periods, best = len(next(iter(blocks.values()))["load"]), np.inf
    others = np.full((1 + ("storage" in day), periods), np.nan)
    for statuses in itertools.product((0, 1), repeat=3 * periods):
        on, costs = np.vstack([np.reshape(statuses, (3, periods)), others]), []
        for own in blocks.values():
            result = pyucopf.runuc(**day, profile=own, commitment=on, gap=1e-5, threads=1, **options)
            if result.cost is None:
                break
            costs.append(result.cost)
        else:
            best = min(best, measure(probabilities, np.array(costs)))
    return best
