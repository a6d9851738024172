"""The check passes schedules made by PYPOWER or by hand, and catches each way of spoiling them."""

import ast
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from pypower.api import ppoption, rundcpf, runpf

from pyucopf import verify
from pyucopf.data.case import Case
from pyucopf.data.columns import Branch, Bus, Cost, DcLine, Gen
from pyucopf.data.inputs import Inputs
from pyucopf.data.problem import build_problem
from pyucopf.data.schedule import Schedule
from pyucopf.data.table import Table
from pyucopf.verify.check import check_network, check_schedule
from pyucopf.verify.cost import schedule_cost
from pyucopf.verify.findings import KINDS

# PYPOWER's linear power flow is written with numpy.matrix.
pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning")

LOAD = [1.0, 1.1]


def grid():
    """A tap, a shifter, shunts, an open branch, an isolated bus, and DC lines forward, reversed and open."""
    tables = {
        "bus": [
            [30, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
            [10, 2, 20, 5, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
            [20, 1, 150, 40, 3, 10, 1, 1, 0, 230, 1, 1.1, 0.9],
            [99, 4, 7, 7, 7, 7, 1, 1, 0, 230, 1, 1.1, 0.9],
        ],
        "gen": [[30, 0, 0, 150, -150, 1.04, 100, 1, 300, 0], [10, 60, 0, 150, -150, 1.05, 100, 1, 90, 10]],
        "branch": [
            [30, 10, 0.01, 0.1, 0.04, 0, 0, 0, 0, 0, 1, 0, 0],
            [10, 20, 0.01, 0.1, 0.02, 1e10, 0, 0, 0.98, 3, 1, -360, 360],
            [30, 20, 0.02, 0.1, 0.06, 200, 0, 0, 0, 0, 1, -30, 30],
            [30, 20, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 2],
        ],
        "dcline": [
            [30, 20, 1, 0, 0, 0, 0, 1, 1, 0, 20, -5, 5, -5, 5, 1, 0.05],
            [20, 30, 1, 0, 0, 0, 0, 1, 1, -12, 12, 0, 0, 0, 0, 2, 0.1],
            [10, 20, 0, 0, 0, 0, 0, 1, 1, 5, 20, 1, 2, 1, 2, 1, 0.05],
        ],
        "gencost": [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 20, 0]],
    }
    return Case({"baseMVA": 100.0, **{name: np.array(rows, dtype=float) for name, rows in tables.items()}})


def pose(case, flow_limit="S"):
    return build_problem(Inputs(case, profile=Table({"load": LOAD}), flow_limit=flow_limit))


def flow_from_pypower(ac=True):
    """Line 1 sends 20 MW and 18 arrive. Line 2 draws 12 MW at bus 30, and 9 arrive at bus 20."""
    runs = []
    for load in LOAD:
        case = {name: value for name, value in grid().items() if name in ("baseMVA", "bus", "gen", "branch")}
        case["gen"] = grid().table("gen")
        case["bus"][:, [Bus.PD, Bus.QD]] *= load
        case["bus"][[0, 2], Bus.PD : Bus.QD + 1] += [[20 + 12, -3], [-18 - 9, 4]]
        solved, success = (runpf if ac else rundcpf)(case, ppoption(VERBOSE=0, OUT_ALL=0))
        assert success
        runs.append(solved)

    def series(table, **columns):
        return {name: np.column_stack([run[table][:, at] for run in runs]) for name, at in columns.items()}

    dcline = {"pf_mw": [20, -9, 0], "pt_mw": [18, -12, 0], "qf_mvar": [3, 0, 0], "qt_mvar": [-4, 0, 0]}
    return Schedule(
        gen={"on": np.ones((2, 2)), **series("gen", pg_mw=Gen.PG, qg_mvar=Gen.QG)},
        bus=series("bus", vm_pu=Bus.VM, va_deg=Bus.VA),
        branch=series("branch", pf_mw=Branch.PF, qf_mvar=Branch.QF, pt_mw=Branch.PT, qt_mvar=Branch.QT),
        dcline={name: np.outer(values, [1.0, 1.0]) for name, values in dcline.items()},
    )


@pytest.fixture
def good():
    return flow_from_pypower()


def failures(verdict):
    return {violation.kind: violation for violation in verdict.failures}


def failures_with(schedule, table, row, column, value, flow_limit="S", ac=True):
    case = grid()
    case[table][row, column] = value
    return failures(check_schedule(pose(case, flow_limit), schedule, None, ac=ac))


def test_a_power_flow_from_pypower_passes_every_kind(good):
    before = deepcopy(good)
    verdict = check_schedule(pose(grid()), good, 10 * good.gen["pg_mw"][0].sum() + 20 * 120)
    assert verdict.passed and verdict.ac
    of_dc_grids = "DC voltage", "DC branch", "DC bus", "converter", "flow in an idle"
    of_services = "shed", "storage", "reserve", "priced", "tap", "phase shift", "shunt", "moves"
    of_services += "spill", "constraint", "reported figure", "shared status"
    unused = {kind for kind in KINDS if kind.startswith(("malformed", *of_services, *of_dc_grids))}
    assert {found.kind for found in verdict.worst} == set(KINDS) - unused | {"cost"}
    np.testing.assert_equal(vars(good), vars(before))


@pytest.mark.parametrize(
    ("table", "name", "row", "change", "kinds", "element"),
    [
        ("gen", "pg_mw", 1, 0.02, ["bus balance"], "bus 10"),
        ("gen", "qg_mvar", 0, -0.02, ["bus balance"], "bus 30"),
        ("bus", "vm_pu", 2, 1e-4, ["bus balance", "branch flow"], "bus 20"),
        ("bus", "va_deg", 2, 0.01, ["bus balance", "branch flow"], "bus 20"),
        ("branch", "pf_mw", 1, 0.02, ["branch flow"], "branch 2 (10-20)"),
        ("branch", "qt_mvar", 0, 0.02, ["branch flow"], "branch 1 (30-10)"),
        ("branch", "pt_mw", 3, 0.02, ["flow on an open branch"], "branch 4 (30-20)"),
        ("dcline", "pt_mw", 0, -0.02, ["DC line losses", "bus balance"], "DC line 1 (30-20)"),
        ("dcline", "pf_mw", 1, 0.02, ["DC line losses", "bus balance"], "DC line 2 (20-30)"),
        ("dcline", "qt_mvar", 2, 0.02, ["flow on an open DC line", "bus balance"], "DC line 3 (10-20)"),
        ("gen", "on", 0, -1e-9, ["non-binary commitment"], "unit 1"),
        ("gen", "on", 0, 1, ["non-binary commitment"], "unit 1"),
        ("gen", "on", 1, -1, ["unit active limit", "unit reactive limit"], "unit 2"),
    ],
)
def test_a_changed_value_is_caught_and_located(good, table, name, row, change, kinds, element):
    getattr(good, table)[name][row, 1] += change
    found = failures(check_schedule(pose(grid()), good, None))
    assert set(found) == set(kinds)
    assert (found[kinds[0]].element, found[kinds[0]].period) == (element, 2)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "kind"),
    [
        ("bus", 1, Bus.VMAX, 1.0498, "voltage"),
        ("bus", 0, Bus.VMIN, 1.0402, "voltage"),
        ("branch", 2, Branch.ANGMAX, 0, "angle difference"),
        ("branch", 2, Branch.ANGMIN, 20, "angle difference"),
        ("gen", 1, Gen.PMAX, 59.98, "unit active limit"),
        ("gen", 1, Gen.PMIN, 60.02, "unit active limit"),
        ("gen", 1, Gen.QMAX, -100, "unit reactive limit"),
        ("gen", 1, Gen.QMIN, 100, "unit reactive limit"),
        ("gen", 1, Gen.GEN_STATUS, 0, "unavailable unit on"),
        ("dcline", 0, DcLine.PMAX, 19.98, "DC line active limit"),
        ("dcline", 1, DcLine.PMIN, -11.98, "DC line active limit"),
        ("dcline", 1, DcLine.PMIN, 0, "DC line active limit"),
        ("dcline", 0, DcLine.QMAXF, 2.98, "DC line reactive limit"),
        ("dcline", 0, DcLine.QMINT, -3.98, "DC line reactive limit"),
        ("dcline", 1, DcLine.LOSS0, 1.98, "DC line losses"),
        ("bus", 2, Bus.BS, 10.02, "bus balance"),
    ],
)
def test_a_tighter_limit_is_caught(good, table, row, column, value, kind):
    assert set(failures_with(good, table, row, column, value)) == {kind}


def test_a_negative_upper_limit_bounds_the_to_end(good):
    assert not failures_with(good, "dcline", 1, DcLine.PMAX, -11)


@pytest.mark.parametrize("flow_limit", "SPI")
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_rating_binds_at_the_more_loaded_end(good, flow_limit, row):
    loadings = []
    for side, bus in zip("ft", [(0, 1), (1, 2), (0, 2)][row], strict=True):
        p, q = good.branch[f"p{side}_mw"][row], good.branch[f"q{side}_mvar"][row]
        s = np.hypot(p, q)
        loadings.append({"S": s, "P": abs(p), "I": s / good.bus["vm_pu"][bus]}[flow_limit])
    peak = np.max(loadings)
    assert not failures_with(good, "branch", row, Branch.RATE_A, peak - 0.04, flow_limit)
    found = failures_with(good, "branch", row, Branch.RATE_A, peak - 0.06, flow_limit)
    assert found["branch rating"].amount == pytest.approx(0.06)


def test_angles_count_by_their_principal_value(good):
    good.bus["va_deg"][2] += 360
    assert check_schedule(pose(grid()), good, None).passed


def test_power_circling_on_a_corridor_is_caught(good):
    good.dcline["pf_mw"][1, 0], good.dcline["pt_mw"][1, 0] = 10, 7
    assert failures(check_schedule(pose(grid()), good, None))["two-way DC flow"].amount == 10


@pytest.mark.parametrize("spoil", [lambda x: x[:, :1], lambda x: x[1:], lambda x: x * np.nan, None])
def test_a_malformed_array_never_passes(good, spoil):
    problem = pose(grid())
    for table, arrays in vars(good).items():
        for name in arrays:
            bad = deepcopy(good)
            values = getattr(bad, table).pop(name)
            if spoil:
                getattr(bad, table)[name] = spoil(values)
            for verdict in (check_schedule(problem, bad, 0.0), check_network(problem, bad, [0, 1])):
                assert failures(verdict)["malformed schedule"].element.startswith(f"{table}.{name} ")


def test_one_hour_is_checked_against_its_own_demand(good):
    second = Schedule(*({name: x[:, 1:] for name, x in table.items()} for table in vars(good).values()))
    assert check_network(pose(grid()), second, [1]).passed
    found = failures(check_network(pose(grid()), second, [0]))["bus balance"]
    assert (found.amount, found.element, found.period) == (pytest.approx(np.hypot(15, 4)), "bus 20", 1)


def test_the_linear_model_is_matpowers(good):
    linear, problem = flow_from_pypower(ac=False), pose(grid())
    verdict = check_schedule(problem, linear, None, ac=False)
    assert verdict.passed and not verdict.ac
    assert not check_schedule(problem, linear, None).passed
    assert not check_schedule(problem, good, None, ac=False).passed
    rate = linear.branch["pf_mw"][2, 1] - 0.06
    assert set(failures_with(linear, "branch", 2, Branch.RATE_A, rate, "I", ac=False)) == {"branch rating"}
    assert set(failures_with(linear, "branch", 2, Branch.ANGMAX, 1, ac=False)) == {"angle difference"}


def one_unit(output, gencost=(2, 100, 10, 3, 0.1, 2, 5), **columns):
    """A unit of 10 to 100 MW that follows the demand at its own bus, and is off where that is 0."""
    tables = {
        "bus": [[1, 3, 1, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]],
        "gen": [[1, 0, 0, np.inf, -np.inf, 1, 100, 1, 100, 10]],
        "gencost": [gencost],
    }
    case = Case({"baseMVA": 100.0, **{name: np.array(rows, dtype=float) for name, rows in tables.items()}})
    units = Table({name: [value] for name, value in columns.items()})
    pg = np.array([output], dtype=float)
    idle = dict.fromkeys(["pf_mw", "qf_mvar", "pt_mw", "qt_mvar"], pg[:0])
    gen, bus = {"on": pg > 0, "pg_mw": pg, "qg_mvar": 0 * pg}, {"vm_pu": 1 + 0 * pg, "va_deg": 0 * pg}
    return build_problem(Inputs(case, units, Table({"load": output}))), Schedule(gen, bus, idle, idle)


@pytest.mark.parametrize(
    ("output", "columns", "expected"),
    [
        ([50, 70, 40], {"RampUp": 20, "RampDown": 30}, {}),
        ([50, 71, 41], {"RampUp": 20, "RampDown": 30}, {"ramp": (1, 2)}),
        ([50, 70, 38], {"RampUp": 20, "RampDown": 30}, {"ramp": (2, 3)}),
        ([50], {"RampUp": 20, "InitialPg": 25}, {"ramp": (5, 1)}),
        ([90], {"RampUp": 20, "InitialState": 3}, {}),
        ([0, 10, 30, 10, 0], {"RampUp": 20, "RampDown": 20}, {}),
        ([0, 12], {"RampUp": 20}, {"start-up ramp": (2, 2)}),
        ([0, 50, 0], {"RampUp": 1, "RampDown": 1, "StartupRamp": 50, "ShutdownRamp": 50}, {}),
        ([12], {"RampUp": 20, "InitialState": -1}, {"start-up ramp": (2, 1)}),
        ([13, 0], {"RampDown": 20}, {"shut-down ramp": (3, 2)}),
        ([0], {"ShutdownRamp": 20, "InitialPg": 24}, {"shut-down ramp": (4, 1)}),
        ([0], {"ShutdownRamp": 20, "InitialState": 1}, {}),
        ([0, 10, 10, 10, 0], {"MinUp": 3}, {}),
        ([0, 10, 10, 0, 0], {"MinUp": 3}, {"minimum up time": (1, 4)}),
        ([10, 0, 0, 10], {"MinUp": 3}, {}),
        ([10, 0], {"MinUp": 3, "InitialState": -5}, {"minimum up time": (2, 2)}),
        ([10, 0], {"MinUp": 3, "InitialState": 1}, {"minimum up time": (1, 2)}),
        ([10, 0], {"MinUp": 3, "InitialState": 2}, {}),
        ([0, 10, 0, 0, 10, 0], {"MinDown": 2}, {}),
        ([10, 0, 10], {"MinDown": 2}, {"minimum down time": (1, 3)}),
        ([10], {"MinDown": 4, "InitialState": -1}, {"minimum down time": (3, 1)}),
        ([0], {"CommitKey": -1, "MinUp": 3, "InitialState": 1, "InitialPg": 50, "RampDown": 5}, {}),
        ([10, 0], {"CommitKey": 2}, {"must-run unit off": (1, 2)}),
        ([0, 10], {"CommitKey": -1}, {"unavailable unit on": (1, 2)}),
    ],
)
def test_rules_across_periods(output, columns, expected):
    found = failures(check_schedule(*one_unit(output, **columns), None))
    assert {kind: (each.amount, each.period) for kind, each in found.items()} == expected


@pytest.mark.parametrize(
    ("output", "given", "dollars"),
    [
        ([10, 0, 20], {}, 35 + 10 + 100 + 85),
        ([10], {"InitialState": -1}, 100 + 35),
        ([0], {"InitialState": 1}, 10),
        ([10, 30, 50, 70, 0], {"gencost": (1, 0, 0, 3, 20, 100, 40, 140, 60, 240)}, 80 + 120 + 190 + 290),
    ],
)
def test_cost_by_hand(output, given, dollars):
    problem, schedule = one_unit(output, **given)
    assert schedule_cost(problem, schedule) == pytest.approx(dollars)
    assert check_schedule(problem, schedule, dollars).passed
    for wrong in (dollars - 0.02, dollars + 0.02, np.nan, np.inf):
        assert set(failures(check_schedule(problem, schedule, wrong))) == {"cost"}


def test_dc_lines_in_service_are_priced_at_the_from_end(good):
    case = grid()
    case["gencost"][:, Cost.COST] = 0
    case["dclinecost"] = np.array([[2, 0, 0, 2, 3, 1.0]] * 3)
    assert schedule_cost(pose(case), good) == pytest.approx(2 * (3 * 20 + 1 + 3 * -9 + 1))


def test_the_check_imports_only_the_data_model():
    for path in Path(verify.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                assert node.module.split(".")[0] in ("data", "errors"), path.name
