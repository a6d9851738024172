"""Taps, phase shifters and shunts, as settings by period and as decisions."""

import itertools
from copy import deepcopy

import numpy as np
import pytest
from grids import bus, case, cost, gen, line, random_grid
from pypower.api import ppoption, runpf

import pyucopf
from pyucopf import InputError, loadcase
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.preventive import stiffness
from pyucopf.solvers.interior_point import EASING, FEASIBLE
from pyucopf.subproblem.tasks import MISMATCH_PU

TAP, SHIFT, BS, VM = 8, 9, 5, 7
X = 0.1


def feeder(qd=0.0, **load_bus):
    """A source at 1 p.u. feeds 50 MW through a lossless transformer."""
    buses = [bus(1, kind=3, vmin=1, vmax=1), bus(2, 50, qd, **({"vmin": 0.98, "vmax": 1.02} | load_bus))]
    return case(buses, [gen(1, 500)], [line(1, 2, x=X, tap=1)], [cost(10)])


def fed_voltage(tap, pd, qd):
    """The high root of V^4 + (2 Q X - E^2) V^2 + X^2 S^2 = 0, with E = 1 / tap."""
    half = (1 / tap**2 - 2 * qd / 100 * X) / 2
    return np.sqrt(half + np.sqrt(half**2 - X**2 * (pd**2 + qd**2) / 100**2))


def loop():
    """Two like lines, rated 40 and 100 MW, join a unit at $10 to 120 MW of load beside a unit at $50."""
    buses = [bus(1, kind=3, vmin=1, vmax=1), bus(2, 120, vmin=1, vmax=1)]
    lines = [line(1, 2, x=X, rate=40), line(1, 2, x=X, rate=100, tap=1)]
    return case(buses, [gen(1, 200), gen(2, 200)], lines, [cost(10), cost(50)], flow_limit="P")


def tap(**cells):
    return {name: [cell] for name, cell in ({"kind": "tap", "branch": 1, "min": 0.9, "max": 1.1} | cells).items()}


def shifter(**cells):
    return tap(**({"kind": "shift", "branch": 2, "min": -10, "max": 10} | cells))


def test_a_profile_sets_the_tap_and_the_shunt():
    profile = {"load": [1, 1, 1], "tap:1": [0.99, 1.01, None], "bs:2": [None, None, 10]}
    result = pyucopf.runuc(feeder(), profile=profile)
    voltages = result.bus["vm_pu"][1]
    assert voltages[:2] == pytest.approx([fed_voltage(0.99, 50, 0), fed_voltage(1.01, 50, 0)], abs=1e-6)
    assert voltages[2] == pytest.approx(fed_voltage(1, 50, -10 * voltages[2] ** 2), abs=1e-6)
    assert result.branch["tap"][0].tolist() == [0.99, 1.01, 1]
    assert result.bus["bs_mvar"][1].tolist() == [0, 0, 10]


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_profile_sets_the_shift_and_the_rating(method):
    """A shift of -1 degree adds sin(1 deg) / X to the second line while the first stays at its rating."""
    profile = {"load": [1, 1, 1], "shift:2": [0, -1, 0], "rating:1": [None, None, 55]}
    result = pyucopf.runuc(loop(), profile=profile, method=method, gap=1e-6)
    assert result.gen["pg_mw"][0] == pytest.approx([80, 80 + 100 * np.deg2rad(1) / X, 110], abs=0.05)


def test_a_profile_sets_the_voltage_band():
    profile = {"load": [1, 1], "vmin:2": [None, 1.005]}
    assert pyucopf.runuc(feeder(), profile=profile).status == "infeasible"
    result = pyucopf.runuc(feeder(), profile=profile | {"vmin:1": [None, 1.01], "vmax:1": [None, 1.01]})
    assert result.bus["vm_pu"][1] == pytest.approx([fed_voltage(1, 50, 0), fed_voltage(1 / 1.01, 50, 0)], abs=1e-6)


def test_a_tap_moves_only_as_far_and_as_often_as_the_voltage_asks():
    reactive = [0, 45, 45, 35]
    steps = 0.9 + 0.0125 * np.arange(17)
    fits = [[0.98 <= fed_voltage(each, 50, qd) <= 1.02 for each in steps] for qd in reactive]
    profile = {"pd:2": [50] * 4, "qd:2": reactive}
    result = pyucopf.runuc(feeder(), profile=profile, controls=tap(step=0.0125))
    first_that_fits = steps[fits[1]].max()
    assert result.branch["tap"][0] == pytest.approx([1, first_that_fits, first_that_fits, first_that_fits])
    assert result.cost == pytest.approx(2000) and pyucopf.verify_result(result).passed
    assert "tap" in str(result)

    paid = pyucopf.runuc(feeder(), profile=profile, controls=tap(step=0.0125, move_cost=7), gap=1e-6)
    moves = round((1 - first_that_fits) / 0.0125)
    assert paid.cost == pytest.approx(2000 + 7 * moves) and paid.lower_bound <= paid.cost + 1e-6
    assert pyucopf.runuc(feeder(), profile=profile, controls=tap(step=0.0125, max_moves=moves)).schedule
    assert not pyucopf.runuc(feeder(), profile=profile, controls=tap(step=0.0125, max_moves=moves - 1)).schedule


def test_nothing_moves_for_no_gain():
    for controls in (tap(), tap(step=0.0125), "all"):
        result = pyucopf.runuc(feeder(bs=5), profile={"load": [1, 0.9]}, controls=controls)
        assert result.branch["tap"][0] == pytest.approx([1, 1], abs=1e-9)
        assert result.bus["bs_mvar"][1] == pytest.approx([5, 5], abs=1e-9)


def test_a_capacitor_bank_comes_on_for_the_peak():
    bank = {"kind": ["shunt"], "bus": [2], "steps": ["0 20 50"]}
    result = pyucopf.runuc(feeder(), profile={"pd:2": [50] * 3, "qd:2": [0, 30, 60]}, controls=bank)
    assert result.bus["bs_mvar"][1].tolist() == [0, 20, 50]
    solved, converged = runpf(dict(pyucopf.solved_case(result, 3)), ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged and solved["bus"][1, BS] == 50
    assert solved["bus"][:, VM] == pytest.approx(result.bus["vm_pu"][:, 2], abs=1e-6)


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_shifter_frees_the_cheap_unit(method):
    assert pyucopf.runuc(loop(), method=method).cost == pytest.approx(80 * 10 + 40 * 50, rel=1e-4)
    free = pyucopf.runuc(loop(), method=method, controls=shifter(), gap=1e-6)
    assert free.cost == pytest.approx(1200, rel=1e-6) and free.lower_bound <= 1200.001
    # The second line must take 40 MW more than the first, which needs 2.3 degrees.
    stepped = pyucopf.runuc(loop(), method=method, controls=shifter(step=1, move_cost=2), gap=1e-6)
    assert stepped.branch["shift_deg"][1].tolist() == [-3] and stepped.cost == pytest.approx(1206, rel=1e-6)


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_a_shifter_holds_its_setting_after_an_outage(method):
    """With the third line lost and a shift of -1 degree, the first is full when 80 + 17.45 MW are sent."""
    grid = loop()
    grid["branch"] = np.vstack([grid["branch"], line(1, 2, x=X)])
    keywords = {
        "contingencies": ["branch:3"],
        "response_minutes": 0,
        "emergency_band": 0,
        "method": method,
        "gap": 1e-5,
    }
    result = pyucopf.runuc(grid, controls=shifter(min=-1, max=1, step=1), **keywords)
    assert result.branch["shift_deg"][1].tolist() == [-1] and result.security["counts"]["secure"] == 1
    assert result.gen["pg_mw"][0, 0] == pytest.approx(80 + 100 * np.deg2rad(1) / X, abs=0.05)
    assert result.lower_bound <= result.cost + 1e-6 and pyucopf.verify_result(result).passed


def test_windows_carry_the_settings_and_the_moves():
    profile = {"pd:2": [50] * 4, "qd:2": [0, 45, 45, 45]}
    controls = tap(step=0.0125, move_cost=7)
    whole = pyucopf.runuc(feeder(), profile=profile, controls=controls, gap=1e-6)
    rolled = pyucopf.runuc(feeder(), profile=profile, controls=controls, gap=1e-6, window=2)
    assert rolled.cost == pytest.approx(whole.cost) and pyucopf.verify_result(rolled).passed


def test_the_check_finds_a_setting_off_its_steps_and_a_stored_result_keeps_them(tmp_path):
    result = pyucopf.runuc(feeder(qd=45), controls=tap(step=0.0125, move_cost=7))
    pyucopf.save_result(tmp_path / "day.json", result)
    again = pyucopf.load_result(tmp_path / "day.json")
    assert again.branch["tap"] == result.branch["tap"] and pyucopf.verify_result(again).passed
    again.branch["tap"][0] += 0.002
    assert "tap" in {each.kind for each in pyucopf.verify_result(again).failures}


def random_controls(rng, grid):
    """Each device's kind, its cell in the case, and its steps."""
    rows = rng.choice(len(grid["branch"]), 2, replace=False)
    devices = [("tap", ("branch", rows[0], TAP), [0.95, 1.0, 1.05])]
    devices.append(("shift", ("branch", rng.choice(rows), SHIFT), [-4.0, 0.0, 4.0]))
    devices.append(("shunt", ("bus", rng.integers(len(grid["bus"])), BS), [-10.0, 15.0]))
    return [devices[each] for each in sorted(rng.choice(3, rng.integers(2, 4), replace=False))]


def against_every_setting(seed):
    """The result with free devices, and the best cost with each of their settings fixed."""
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, int(rng.integers(3, 6)), int(rng.integers(0, 3)))
    grid["branch"][:, 5] *= rng.uniform(0.4, 1)
    if rng.random() < 0.5:
        grid["branch"][:, 11:13] = -6, 6
    devices = random_controls(rng, grid)
    table = {
        "kind": [kind for kind, _, _ in devices],
        "branch": [row + 1 if name == "branch" else None for _, (name, row, _), _ in devices],
        "bus": [grid["bus"][row, 0] if name == "bus" else None for _, (name, row, _), _ in devices],
        "steps": [" ".join(map(str, steps)) for _, _, steps in devices],
    }
    costs = []
    for settings in itertools.product(*(steps for _, _, steps in devices)):
        fixed = deepcopy(grid)
        for (_, (name, row, column), _), setting in zip(devices, settings, strict=True):
            fixed[name][row, column] = setting
        costs.append(pyucopf.runopf(fixed, pyucopf.ppoption(VERBOSE=0, OUT_ALL=0)))
    best = min((each["f"] for each in costs if each["success"]), default=np.inf)
    return pyucopf.runuc(grid, {"CommitKey": [2] * 3}, controls=table, gap=1e-4, threads=1), best


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_never_above_the_best_of_all_settings(seed):
    result, best = against_every_setting(seed)
    if np.isfinite(best):
        assert result.lower_bound <= best * (1 + 1e-6)
        assert result.cost <= best * 1.002 and pyucopf.verify_result(result).passed
    else:
        assert result.schedule is None


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        (tap(kind="valve"), "expected tap, shift or shunt"),
        (tap(branch=2), "a row of mpc.branch, from 1 to 1"),
        (tap(min=-16, max=16), "a ratio such as 0.9 or 1.1"),
        (tap(max=0.8), "no less than min"),
        (tap(move_cost=5), "Give it a step"),
        (tap(step=1e-9), "at most 1,000 steps"),
        ({"kind": ["tap"] * 2, "branch": [1, 1], "min": [0.9] * 2, "max": [1.1] * 2}, "Give each device one"),
    ],
)
def test_a_table_that_makes_no_sense_is_refused(controls, message):
    with pytest.raises(InputError, match=message):
        pyucopf.runuc(feeder(), controls=controls)


def test_a_device_is_set_by_the_profile_or_moves_but_not_both():
    with pytest.raises(InputError, match='also set by the column "tap:1"'):
        pyucopf.runuc(feeder(), profile={"tap:1": [1]}, controls=tap())
    assert pyucopf.runuc(feeder(), profile={"tap:1": [0.99]}, controls="all").branch["tap"][0] == 0.99


def test_powermodels_ranges_move_by_default():
    grid = loop() | {"branch_oltc_pst": np.array([[1, 1, 0, 0], [1, 1, -15, 15.0]])}
    assert pyucopf.runuc(grid).cost == pytest.approx(1200, rel=1e-5)
    assert pyucopf.runuc(grid, controls="none").cost == pytest.approx(2800, rel=1e-4)


def test_the_message_of_a_day_with_no_schedule_names_what_would_give_one():
    result = pyucopf.runuc(feeder(qd=45))
    assert result.status == "infeasible"
    assert result.message.endswith("The day has a schedule with --controls all, or with --voltage-price.")


@pytest.mark.parametrize("base_mva", [100, 1000])
def test_what_a_solver_may_leave_of_a_tap_stays_within_the_accepted_mismatch(base_mva):
    """It comes back in the flow divided by the impedance, which is about 0.01 p.u. for many transformers."""
    case = loadcase("case14")
    case["branch"][:5, 2:4] = np.outer([0.3, 0.1, 0.01, 1e-3, 1e-4], [0, base_mva / 100])
    case["baseMVA"] = base_mva
    problem, branches = build_problem(load_inputs(case)), np.arange(5)
    left_pu = EASING * FEASIBLE / stiffness(problem, branches)
    assert (base_mva * left_pu / np.abs(problem.branches.z_pu[branches]) < 100 * MISMATCH_PU).all()
