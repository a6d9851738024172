"""DC grids against hand calculations, PYPOWER's power flow and published costs."""

import importlib
import warnings
from dataclasses import replace

import numpy as np
import pytest
from dc_grids import PGLIB, STATION, cable, dc_bus, quietly, random_dc_day, station, two_islands, wind_hub, with_dc
from grids import bus, case, cost, gen, line, link
from pypower.api import ppoption, runpf

import pyucopf
from pyucopf.algebra.form import Solution, Status
from pyucopf.solvers import local

QUIET = pyucopf.mpoption("verbose", 0, "out.all", 0)


def solve(grid, **more):
    result = pyucopf.runuc(grid, solver="open", threads=1, **more)
    assert pyucopf.verify_result(result).passed and result.lower_bound <= result.cost
    return result


def near(value):
    return pytest.approx(value, rel=1e-5, abs=2e-3)


@pytest.mark.parametrize(("poles", "r_pu"), [({}, 0.01), ({"dcpol": 2}, 0.01), ({"dcpol": 1}, 0.02)])
def test_a_cable_loses_what_its_resistance_takes(poles, r_pu):
    result = solve(two_islands([cable(1, 2, 0.02)]) | poles)
    far = (1.1 + np.sqrt(1.21 - 4 * r_pu)) / 2
    assert result.busdc["vm_pu"][:, 0] == near([1.1, far])
    assert (result.branchdc["pf_mw"][0, 0], result.branchdc["pt_mw"][0, 0]) == near((110 / far, -100))
    assert result.cost == near(1100 / far) and result.status == "optimal"
    assert result.busdc["lmp_p"][:, 0] == near([10, 11 / np.sqrt(1.21 - 4 * r_pu)])


def test_a_converter_has_three_kinds_of_loss():
    """The inverter gives 1 p.u. at 1 p.u., so it loses 1 + 2 + 3 MW, and the rectifier must pass on 106."""
    result, taken = solve(two_islands(LossA=1, LossB=2, LossCinv=3)), min(np.roots([0.03, -0.98, 1.07]))
    assert result.convdc["pac_mw"][:, 0] == near([-100 * taken, 100])
    assert result.convdc["pdc_mw"][:, 0] == near([106, -106])
    assert result.convdc["loss_mw"][:, 0] == near([100 * taken - 106, 6])


def test_the_linear_model_has_the_constant_loss_alone_and_shares_flows_by_resistance():
    cables = [cable(1, 2, 0.01), cable(2, 1, 0.03)]
    result = solve(two_islands(cables, LossA=1, LossB=2, LossCinv=3), method="dc")
    assert result.cost == near(1020) and result.branchdc["pf_mw"][:, 0] == near([75.75, -25.25])


@pytest.mark.parametrize("method", ["ac", "dc"])
@pytest.mark.parametrize(
    ("given", "sent_mw"),
    [
        ({"cables": [cable(1, 2, rate=70)]}, 70),
        ({"mw": 60}, 60),
        ({"Pacmin": -45}, 45),
        ({"mw": np.inf, "mvar": np.inf, "Imax": 0.8}, 80),
        ({"cables": [cable(1, 2, status=0)]}, 0),
        ({"status": 0, "LossA": 5}, 0),
    ],
)
def test_each_limit_holds_the_flow_back(method, given, sent_mw):
    assert solve(two_islands(**given), method=method).cost == near(5000 - 40 * sent_mw)


def test_an_idle_station_still_has_its_constant_loss():
    grid = two_islands(LossA=1, LossB=2, LossCinv=3)
    grid["gencost"][1, 5] = 10
    assert solve(grid).cost == pytest.approx(1020.4, abs=0.02)


def test_a_load_and_an_infeed_at_dc_buses_and_a_dc_line_beside_them():
    grid = two_islands([cable(1, 2, rate=50)]) | {"dcline": np.array([link(1, 2, 20)], dtype=float)}
    grid["busdc"][:, 2] = -5, 15
    assert solve(grid).cost == near(65 * 10 + 45 * 50)
    assert solve(grid, load_scale=2).cost == near(65 * 10 + 145 * 50)


def test_an_island_with_no_unit_lives_on_its_station():
    grid = two_islands()
    grid["bus"][1, [1, 3]], grid["gen"][1, 7] = (1, 30), 0
    assert solve(grid).convdc["qac_mvar"][1, 0] == near(30)
    result = pyucopf.runuc(grid, load_scale=2.5)
    assert result.status == "infeasible" and "converter limit (station 1 (at bus 1), station 2" in result.message


def test_a_station_is_a_transformer_a_shunt_and_a_line_to_pypower():
    result, grid = solve(wind_hub()), wind_hub()
    assert result.gen["pg_mw"][1, 0] == near(120)
    for row, given in enumerate(dict(zip(STATION, each, strict=True)) for each in grid["convdc"]):
        volts, drawn = (
            result.bus["vm_pu"][row, 0],
            -(result.convdc["pac_mw"] + 1j * result.convdc["qac_mvar"])[row, 0],
        )
        voltage, current = result.problem.dc.stations.converter(np.full(3, volts), np.full(3, drawn / 100))
        taken = 100 * (voltage * current.conj())[row]
        buses = [bus(1, kind=3), bus(2, bs=100 * given["bf"]), bus(3, taken.real, taken.imag)]
        chain = [line(1, 2, given["rtf"], given["xtf"], tap=given["tm"]), line(2, 3, given["rc"], given["xc"])]
        own = case(buses, [gen(1, 999, -999)], chain, [cost(1)])
        own["gen"][0, 5] = volts
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            flow, _ = runpf(own, ppoption(VERBOSE=0, OUT_ALL=0))
        assert flow["gen"][0, 1:3] == near([drawn.real, drawn.imag])
        ka = abs(taken) / 100 / flow["bus"][2, 7]
        assert result.convdc["pdc_mw"][row, 0] == near(taken.real - 1 - 0.3 * ka - 0.2 * ka**2)


def test_a_price_at_a_dc_bus_is_the_cost_of_a_little_more_load():
    grid, more = wind_hub(), wind_hub()
    more["busdc"][1, 2] = 0.1
    base = solve(grid)
    assert base.busdc["lmp_p"][1, 0] == pytest.approx((solve(more).cost - base.cost) / 0.1, rel=2e-3)


def test_the_base_power_changes_nothing():
    grid = wind_hub() | {"baseMVA": 1000.0}
    grid["branch"][:, 2:5] *= [10, 10, 0.1]
    grid["branchdc"][:, 2] *= 10
    for name, factor in (dict.fromkeys(("rtf", "xtf", "rc", "xc"), 10) | {"bf": 0.1, "Imax": 0.1}).items():
        grid["convdc"][:, STATION.index(name)] *= factor
    assert solve(grid).cost == near(solve(wind_hub()).cost)


@pytest.mark.parametrize("rolling", [{}, {"window": 2}])
def test_stations_and_cables_go_out_by_profile(rolling):
    profile = {"convdc:1": [1, 0, None, 1], "branchdc:1": [1, 1, 0, None]}
    result = pyucopf.runuc(two_islands(), profile=profile, **rolling)
    assert result.check.passed and result.convdc["pac_mw"][1] == near([100, 0, 0, 100])


def test_the_three_zone_grid_has_its_published_cost_and_bound():
    results = quietly(pyucopf.runopf, PGLIB / "case24_7_jb.m", QUIET)
    assert results["f"] == pytest.approx(150_228.15, rel=1e-6)
    assert 150_156.24 * (1 - 1e-6) <= results["lower_bound"] <= results["f"]
    assert results["busdc_columns"][-1] == "lam_p" and results["branchdc"][:, -2:].sum(axis=1).min() > 0


@pytest.mark.parametrize("name", ["case5_3_he", "case24_7_jb", "case39_10_he", "case67"])
@pytest.mark.parametrize("method", ["ac", "dc"])
def test_pglib_cases_pass_the_check(name, method):
    given = pyucopf.loadcase(PGLIB / f"{name}.m")
    quietly(solve, given, method=method, commitment=np.ones((len(given["gen"]), 1)), gap=0.2)


@pytest.mark.parametrize("name", ["case3120_5_he", "nem_2000bus_hvdc"])
def test_the_large_pglib_cases_have_an_optimal_power_flow(name):
    results = quietly(pyucopf.runopf, PGLIB / f"{name}.m", QUIET)
    assert results["success"] and results["lower_bound"] <= results["f"]  # a success has passed the check


@pytest.mark.parametrize("seed", range(4))
def test_no_relaxation_cuts_off_a_random_day(seed, caplog):
    day = random_dc_day(seed) | {"solver": "open", "threads": 1, "gap": 0.01}
    result = pyucopf.runuc(**day)
    assert result.schedule and result.check.passed and "refutes" not in caplog.text


@pytest.mark.parametrize(
    ("table", "column", "value", "kind"),
    [
        ("busdc", 5, 1.05, "DC voltage"),
        ("busdc", 2, 0.1, "DC bus balance"),
        ("branchdc", 2, 0.041, "DC branch flow"),
        ("branchdc", 5, 20, "DC branch rating"),
        *(("convdc", STATION.index(name), value, "converter losses") for name, value in
          (("LossA", 1.02), ("LossB", 0.35), ("LossCinv", 0.25), ("basekVac", 50), ("rtf", 0.003), ("rc", 0.002))),
        ("convdc", STATION.index("Vmmax"), 0.95, "converter voltage"),
        ("convdc", STATION.index("Pacmax"), 100, "converter active limit"),
        ("convdc", STATION.index("Qacmin"), 45, "converter reactive limit"),
        ("convdc", [STATION.index(name) for name in ("Imax", "Pacmax", "Pacmin")],
         [1, np.inf, -np.inf], "converter current"),
        ("convdc", STATION.index("status"), 0, "flow in an idle station"),
    ],
)  # fmt: skip
def test_the_check_sees_each_fault(hub, table, column, value, kind):
    grid = wind_hub()
    grid[table][:, column] = value
    other = quietly(pyucopf.runuc, grid, time_limit=0).problem
    assert kind in {each.kind for each in pyucopf.verify_result(replace(hub, problem=other)).failures}


@pytest.fixture(scope="module")
def hub():
    return solve(wind_hub())


def test_a_schedule_without_its_dc_tables_is_malformed(hub):
    (failure,) = pyucopf.verify_result(replace(hub, schedule=replace(hub.schedule, convdc={}))).failures
    assert (failure.kind, failure.element) == ("malformed schedule", "convdc.pac_mw (missing)")


def test_results_keep_and_show_the_dc_grids(hub, tmp_path):
    pyucopf.save_result(tmp_path / "hub.json", hub)
    frames = pyucopf.to_frames(tmp_path / "hub.json")
    np.testing.assert_array_equal(frames["convdc_pac_mw"].to_numpy().T, hub.convdc["pac_mw"])
    assert list(frames["busdc_lmp_p"]) == ["DC bus 1", "DC bus 2", "DC bus 3"]
    totals = frames["totals"].iloc[0]
    assert totals["generation_mw"] == near(150 + totals["branch_losses_mw"] + totals["dc_grid_losses_mw"])
    assert tmp_path / "tables" / "branchdc_loading_percent.csv" in pyucopf.write_csv(tmp_path / "tables", hub)
    pyucopf.write_report(tmp_path / "hub.html", hub)
    assert "station 3 (at bus 3)" in (tmp_path / "hub.html").read_text()
    solved = pyucopf.solved_case(hub, 1)
    assert solved["convdc"][:, 4] == near(hub.convdc["pac_mw"][:, 0]) and 3 in solved["bus"][2:, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (pyucopf.runpf, "control modes of converter stations"),
        (pyucopf.rundcpf, "control modes of converter stations"),
        (lambda grid: pyucopf.runuc(grid, method="baseline"), "does not support DC grids"),
    ],
)
def test_what_cannot_hold_a_dc_grid_says_so(call, message):
    with pytest.raises(pyucopf.InputError, match=message):
        call(wind_hub())


def test_converting_lines_leaves_the_dc_branches_alone():
    grid = case(
        [bus(1, kind=3), bus(2), bus(3, 50)], [gen(1, 99)], [line(1, 2), line(2, 3), line(1, 3)], [cost(10)]
    )
    grid = with_dc(grid, [dc_bus(1), dc_bus(2)], [station(1, 1), station(2, 3)], [cable(1, 2, 0.01)] * 3)
    np.testing.assert_array_equal(pyucopf.upgrade_to_hvdc(grid)["branchdc"], grid["branchdc"])


@pytest.mark.parametrize("load", [1, 0.95, 0.8])
def test_ipopt_is_not_trapped_where_converters_are_idle(load, monkeypatch):
    grid, statuses, run = pyucopf.loadcase(PGLIB / "case39_10_he.m"), [], local.LocalSolver.solve
    grid["bus"][:, 2:4] *= load

    def watched(*arguments, **keywords):
        statuses.append((solution := run(*arguments, **keywords)).status)
        return solution

    monkeypatch.setattr(local.LocalSolver, "solve", watched)
    assert quietly(pyucopf.runopf, grid, QUIET)["success"] and statuses == [Status.SOLVED]


def test_runopf_takes_short_steps_where_long_ones_fail(monkeypatch):
    expected, run = solve(wind_hub(), units={"CommitKey": [2, 2]}).cost, local.solve_with_ipopt

    def short_only(*arguments, from_afar):
        return Solution(Status.FAILED) if from_afar else run(*arguments, from_afar)

    monkeypatch.setattr(local.LocalSolver, "solve", lambda *_: Solution(Status.FAILED))
    monkeypatch.setattr(local, "solve_with_ipopt", short_only)
    assert pyucopf.runopf(wind_hub(), QUIET)["f"] == near(expected)


@pytest.mark.parametrize("wind_mw", [0, 0.5, 80])
def test_a_hub_with_no_cable_is_dead_however_the_wind_blows(wind_mw):
    profile = {"branchdc:1": [1, 0], "branchdc:2": [1, 0], "pmax:2": [80, wind_mw]}
    result = solve(wind_hub(), profile=profile)
    assert result.gen["pg_mw"][1] == near([80, 0]) and not result.bus["vm_pu"][2:, 1].any()
    assert pyucopf.plot(result, "voltages").axes[0].get_ylim()[0] > 0.8


def test_a_load_at_a_dc_bus_keeps_its_island_alive():
    grid = two_islands([cable(1, 2, status=0)], LossA=1)
    grid["busdc"][0, 2] = 30
    assert solve(grid).gen["pg_mw"][:, 0] == near([31, 101])


@pytest.mark.parametrize("contingencies", [None, "branch:1"])
def test_the_linear_model_sends_nothing_round_in_circles(contingencies):
    grid = two_islands() | {"branch": np.array([line(1, 2, rate=70), line(1, 2, rate=500, status=0)], dtype=float)}
    grid["bus"][1, 1] = 1
    assert solve(grid, method="dc", contingencies=contingencies).convdc["pac_mw"][:, 0] == near([-30, 30])
    assert pyucopf.rundcopf(grid, QUIET)["branch"][0, 13] == near(70)


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_the_reasons_for_no_schedule_know_the_dc_buses(method):
    grid = two_islands([cable(1, 2, rate=100)])
    grid["busdc"][1, 2] = 150
    found = pyucopf.runuc(grid, profile={"convdc:2": [0]}, method=method)
    assert "at best 50 MW short at DC bus 2, because of DC branch rating (DC branch 1 (1-2))" in found.message
    grid["busdc"][1, 2], grid["gen"][:, 8] = -60, 10
    assert (
        "demand is 40 MW and the units can give 20 MW, 20 MW short" in pyucopf.runuc(grid, method=method).message
    )


@pytest.mark.parametrize("name", ["opf", "dcopf", "uopf", "runopf_w_res"])
def test_pypowers_own_solvers_do_not_drop_a_dc_grid(name):
    with pytest.raises(pyucopf.InputError, match=f"PYPOWER's own {name} has no model of DC grids"):
        getattr(importlib.import_module("pyucopf.pypower.api"), name)(wind_hub())
