"""Small random days under random constraints, and two ways to their optimum that do not use the search."""

import itertools

import highspy
import numpy as np
from grids import link, random_grid

import pyucopf


def ruled_day(seed, periods=None):
    """Its limits lie near the values of the day without them, so that most bind. Its costs are straight lines."""
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, int(rng.integers(3, 6)), int(rng.integers(0, 3)))
    grid["gencost"][:, 4] = 0
    grid["dcline"] = np.array([link(*rng.choice(grid["bus"][:, 0], 2, replace=False), 30, -30, 0.02)], dtype=float)
    periods = periods or int(rng.integers(2, 6))
    units = {"CO2": rng.uniform(0, 1, 3), "Inertia": rng.uniform(100, 900, 3), "MinUp": rng.integers(1, 3, 3)}
    units |= {"InitialState": rng.choice([3, -3], 3)}
    if rng.random() < 0.4:
        units |= {"RampUp": rng.uniform(40, 90, 3), "StartupRamp": [200] * 3, "ShutdownRamp": [200] * 3}
    day = {"case": grid, "units": units, "profile": {"load": rng.uniform(0.5, 1.1, periods)}}
    day["period_hours"] = rng.choice([1, 0.5, 12])
    rows = [row for name in "abc"[: rng.integers(1, 4)] for row in _terms(rng, name, len(grid["branch"]))]
    table = dict(zip(("name", "term", "factor", "over"), map(list, zip(*rows, strict=True)), strict=True))
    free = pyucopf.runuc(**day, constraints=table | {"max": [np.inf] * len(rows)}, method="dc")
    values = free.constraint.get("value", np.zeros((3, 1)))
    limits = {}
    for name, own in zip(dict.fromkeys(table["name"]), values, strict=False):
        tighter = rng.uniform(-0.05, 0.25) * np.abs(own).max()
        ends = (own.min() + tighter, None) if rng.random() < 0.5 else (None, own.max() - tighter)
        limits[name] = *ends, rng.uniform(1, 60) if rng.random() < 0.35 else None
    columns = zip(("min", "max", "price"), zip(*map(limits.get, table["name"]), strict=True), strict=True)
    return day | {"constraints": table | dict(columns)}


def _terms(rng, name, branches):
    over = rng.choice(["period", "period", "day", "horizon"])
    for kind in rng.choice(
        ["pg", "pg", "co2", "flow", "flow", "dcline", "on", "start", "inertia"], rng.integers(1, 3)
    ):
        element = {"flow": rng.integers(branches) + 1, "dcline": 1}.get(kind, rng.choice(["1", "2", "3"]))
        size = {"on": 20, "start": 20, "inertia": 0.05}.get(kind, 1)
        yield name, f"{kind}:{'all' if kind == 'co2' else element}", size * rng.choice([1, 1, -0.5]), over


def highs_optimum(file):
    """None if the model in the file is infeasible."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-8)
    assert highs.readModel(str(file)) != highspy.HighsStatus.kError
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def assert_the_written_model_agrees(day, file):
    result = pyucopf.runuc(**day, method="dc", gap=1e-7, write_model=file, solver="open")
    if (optimum := highs_optimum(file)) is None:
        assert result.status == "infeasible" and result.details["reasons"]
    else:
        np.testing.assert_allclose(result.cost, optimum, rtol=2e-6)
        assert pyucopf.verify_result(result).passed


def assert_no_commitment_beats_the_bound(day, **options):
    """Returns the result, and the cost of the best commitment."""
    shape = 3, len(day["profile"]["load"])
    best = np.inf
    for on in itertools.product((0, 1), repeat=shape[0] * shape[1]):
        if np.reshape(on, shape).any(axis=0).all():
            fixed = pyucopf.runuc(**day, commitment=np.reshape(on, shape), gap=0.5, solver="open", time_limit=10)
            best = min(best, fixed.cost) if fixed.schedule else best
    result = pyucopf.runuc(**day, solver="open", time_limit=30, **options)
    if np.isfinite(best):
        assert result.schedule and pyucopf.verify_result(result).passed, result.message
        assert result.lower_bound <= best + 1e-5 * abs(best)
    return result, best
