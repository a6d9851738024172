"""Tiny problems solved by trying every commitment, with SciPy and PYPOWER doing the dispatch."""

import itertools
import warnings

import numpy as np
import pytest
from grids import copper_plate, cost, random_grid
from pypower.api import ppoption, runopf
from scipy.optimize import linprog

import pyucopf


def obeys_minimum_times(on, up, down, state):
    """Every run that began after the start of time and ended within the horizon is long enough."""
    history = [state > 0] * abs(state) + list(on)
    runs = [(bool(value), len(list(group))) for value, group in itertools.groupby(history)]
    return all(length >= (up if value else down) for value, length in runs[0 if state else 1 : -1])


def switching_cost(on, start, stop, state):
    change = np.diff(([int(state > 0)] if state else []) + list(on))
    return start * (change > 0).sum() + stop * (change < 0).sum()


def dispatch_cost(on, demand, unit):
    """The paper's (9), (12) and (13) for a fixed commitment, as a linear program."""
    count, periods = on.shape
    index = np.arange(on.size).reshape(on.shape)
    lower, upper = on * unit["pmin"][:, None], on * unit["pmax"][:, None]
    rows, limits = [np.zeros(on.size)], [0.0]
    for g, t in itertools.product(range(count), range(periods)):
        if t == 0 and unit["state"][g] == 0:
            continue
        before = on[g, t - 1] if t else unit["state"][g] > 0
        row, known = np.zeros(on.size), 0.0 if t else unit["initial"][g]
        row[index[g, t]] = 1
        if t:
            row[index[g, t - 1]] = -1
        rows += [row, -row]
        limits += [
            (unit["ramp"][g] if before else unit["at_start"][g]) + known,
            (unit["ramp"][g] if on[g, t] else unit["at_stop"][g]) - known,
        ]
    balance = np.tile(np.eye(periods), count)
    bounds = list(zip(lower.ravel(), upper.ravel(), strict=True))
    answer = linprog(np.repeat(unit["price"], periods), rows, limits, balance, demand, bounds)
    return answer.fun + unit["idle"] @ on.sum(axis=1) if answer.success else np.inf


@pytest.mark.parametrize("seed", range(10))
def test_every_commitment_of_a_copper_plate_gives_the_same_optimum(seed):
    rng, count, periods = np.random.default_rng(seed), 3, 4
    pmax, pmin = rng.uniform(60, 100, count), rng.uniform(10, 30, count)
    state = rng.choice([0, 0, 1, 3, -1, -4], count)
    unit = {
        "pmax": pmax, "pmin": pmin, "state": state, "initial": (state > 0) * rng.uniform(pmin, pmax),
        "ramp": rng.uniform(15, 70, count), "at_start": pmin + rng.choice([0, 25, 99], count),
        "at_stop": pmin + rng.choice([0, 25, 99], count), "price": rng.uniform(10, 40, count),
        "idle": rng.uniform(0, 400, count),
    }  # fmt: skip
    up, down, start, stop = *rng.integers(1, 5, (2, count)), *rng.uniform(0, 300, (2, count))
    demand = 110 + np.cumsum(rng.uniform(-35, 35, periods))
    allowed = [
        [
            on
            for on in itertools.product((0, 1), repeat=periods)
            if obeys_minimum_times(on, up[g], down[g], state[g])
        ]
        for g in range(count)
    ]
    best = np.inf
    for on in map(np.array, itertools.product(*allowed)):
        if (pmin @ on <= demand).all() and (pmax @ on >= demand).all():
            switching = sum(switching_cost(on[g], start[g], stop[g], state[g]) for g in range(count))
            best = min(best, switching + dispatch_cost(on, demand, unit))

    costs = [cost(unit["price"][g], unit["idle"][g], 0, start[g], stop[g]) for g in range(count)]
    units = {
        "MinUp": up, "MinDown": down, "RampUp": unit["ramp"], "RampDown": unit["ramp"],
        "StartupRamp": unit["at_start"], "ShutdownRamp": unit["at_stop"],
        "InitialState": np.where(state == 0, np.nan, state),
        "InitialPg": np.where(state == 0, np.nan, unit["initial"]),
    }  # fmt: skip
    grid = copper_plate(list(zip(pmax, pmin, strict=True)), costs)
    for method in ("dc", "ac"):
        result = pyucopf.runuc(grid, units, {"pd:2": demand}, method=method, gap=1e-6, solver="open")
        assert result.status == ("optimal" if np.isfinite(best) else "infeasible")
        assert result.cost == (pytest.approx(best, rel=1e-5) if np.isfinite(best) else None)


def pypower_cost(grid, on, load):
    """PYPOWER's local optimum with these units on, or infinity if it finds none."""
    hour = {name: np.copy(value) if isinstance(value, np.ndarray) else value for name, value in grid.items()}
    hour["bus"][:, 2:4] *= load
    hour["gen"], hour["gencost"] = hour["gen"][on], hour["gencost"][on]
    if not hour["gen"][:, 9].sum() < hour["bus"][:, 2].sum() * 1.05 < hour["gen"][:, 8].sum() * 1.05:
        return np.inf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solved = runopf(hour, ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_MAX_IT=25))
    dollars = sum(map(np.polyval, hour["gencost"][:, 4:], solved["gen"][:, 1]))  # its "f" is 0 for one unit
    return dollars if solved["success"] else np.inf


@pytest.mark.parametrize("seed", range(2))
def test_random_grids_pass_the_check_and_no_enumerated_schedule_beats_the_bound(seed):
    rng = np.random.default_rng(100 + seed)
    grid, loads, up = random_grid(rng, loops=seed % 3), [0.6, 1.0, 0.6], rng.integers(1, 3, 3)
    choices = list(itertools.product((False, True), repeat=3))
    hourly = {(on, load): pypower_cost(grid, list(on), load) for on in choices for load in set(loads)}
    best = np.inf
    for day in itertools.product(choices, repeat=len(loads)):
        on = np.array(day, dtype=int).T
        if all(obeys_minimum_times(on[g], up[g], 1, 0) for g in range(3)):
            starts = sum(switching_cost(on[g], grid["gencost"][g, 1], 0, 0) for g in range(3))
            best = min(best, starts + sum(hourly[pair] for pair in zip(day, loads, strict=True)))

    result = pyucopf.runuc(grid, {"MinUp": up}, {"load": loads}, gap=1e-4, solver="open")
    if result.schedule:
        assert pyucopf.verify_result(result).passed
    if np.isfinite(best):
        assert result.lower_bound <= best * (1 + 1e-6)
        assert result.cost <= best * (1 + 2e-4)
