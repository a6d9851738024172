import numpy as np
import pytest
from grids import bus, cost, gen, line
from grids import case as grid_of

from pyucopf import runuc, upgrade_to_hvdc
from pyucopf.data.columns import Branch, Bus, DcLine, Gen
from pyucopf.data.problem import build_problem
from pyucopf.errors import InputError
from pyucopf.grid.ac_graph import describe_ac_grid
from pyucopf.io.cases import loadcase
from pyucopf.io.day.inputs import load_inputs

TREE = "The AC grid is a radial tree."


@pytest.fixture
def case():
    """Its branches by rising impedance: 1-5, 2-3, 1-2, then 3-4 and 4-5 alike, then 1-4."""
    return loadcase("case5_ac")


def ends(table):
    return [(int(start), int(end)) for start, end in table[:, :2]]


def ac_lines(case):
    return ends(case["branch"][case["branch"][:, Branch.BR_STATUS] > 0])


def add_parallel(case, row, status=1):
    twin = case["branch"][row].copy()
    twin[:2], twin[Branch.BR_STATUS] = twin[1::-1].copy(), status
    case["branch"] = np.vstack([case["branch"], twin])


def test_papers_lines_give_the_papers_hybrid_grid(case):
    hybrid = upgrade_to_hvdc(case, [(4, 3), (5, 4)], loss=0.035, rating_mw=240, keep_rows=False)
    np.testing.assert_equal(dict(hybrid), dict(loadcase("case5_hybrid")))
    np.testing.assert_equal(dict(case), dict(loadcase("case5_ac")))
    assert hybrid.where("branch", 3) == case.where("branch", 3)
    assert describe_ac_grid(case) == "The AC grid is meshed: 2 loops remain."
    assert describe_ac_grid(upgrade_to_hvdc(case, [(4, 3)])) == "The AC grid is meshed: 1 loop remains."
    assert describe_ac_grid(hybrid) == TREE


def test_auto_keeps_the_lowest_impedances_and_makes_opposed_links(case):
    hybrid = upgrade_to_hvdc(case)
    assert ac_lines(hybrid) == [(1, 2), (1, 5), (2, 3), (3, 4)]
    assert ends(hybrid["dcline"]) == [(1, 4), (4, 1), (4, 5), (5, 4)]
    assert hybrid["dcline"][3, DcLine.PMIN :].tolist() == [0, 240, -60, 60, -60, 60, 0, 0.035]
    np.testing.assert_equal(dict(upgrade_to_hvdc(hybrid)), dict(hybrid))


def test_options(case):
    case["gen"][2, Gen.VG] = 1.04
    link = upgrade_to_hvdc(case, [(5, 4)], loss=0.01, rating_mw=100, reactive=0.3)["dcline"]
    assert link.tolist() == [[5, 4, 1, 0, 0, 0, 0, 1.04, 1, 0, 100, -30, 30, -30, 30, 0, 0.01]]
    both = upgrade_to_hvdc(case, [(5, 4)], direction="both")["dcline"]
    assert both[:, [0, 1, DcLine.VF, DcLine.VT]].tolist() == [[5, 4, 1.04, 1], [4, 5, 1, 1.04]]


def triangle(pmax_at_1):
    """Two thirds of what a unit sends to the 90 MW at bus 3 go direct, and a third goes round."""
    buses, lines = [bus(1, kind=3), bus(2), bus(3, 90)], [line(1, 2), line(1, 3), line(2, 3)]
    return grid_of(buses, [gen(1, pmax_at_1), gen(2, 60)], lines, [cost(10), cost(50)])


@pytest.mark.parametrize(
    ("pmax_at_1", "pair", "size_mw"),
    [
        (500, (1, 3), 60),  # all from bus 1
        (np.inf, (1, 3), 60),
        (45, (1, 3), 2 / 3 * 45 + 45 / 3),
        (500, (2, 3), 2 / 3 * 60 + 30 / 3),
        (45, (1, 2), (60 - 30) / 3),  # the most is from 2 to 1
    ],
)
def test_an_unrated_line_is_sized_for_the_most_that_it_carries(pmax_at_1, pair, size_mw):
    hybrid = upgrade_to_hvdc(triangle(pmax_at_1), [pair], reactive=0.5)
    assert hybrid["dcline"][0, [DcLine.PMAX, DcLine.QMAXT]] == pytest.approx([size_mw, size_mw / 2])
    assert f"{size_mw:.0f} MW for branch" in str(runuc(hybrid, method="dc"))


def test_without_a_load_an_unrated_line_needs_a_rating():
    grid = triangle(500)
    grid["bus"][:, Bus.PD] = 0
    with pytest.raises(InputError, match="branch row 2: the line has no RATE_A.* Give a rating"):
        upgrade_to_hvdc(grid, [(1, 3)])
    assert "assumed" not in upgrade_to_hvdc(grid, [(1, 3)], rating_mw=70)


def test_lines_keep_their_rows_and_their_names():
    grid = triangle(500) | {"branch_name": ["North", "West", "East"]}
    hybrid = upgrade_to_hvdc(grid, [(1, 2)], direction="both")
    assert (hybrid["branch_name"], hybrid["dcline_name"]) == (grid["branch_name"], ["North", "North reverse"])
    problem = build_problem(load_inputs(hybrid, profile={"branch:2": [0, 1], "branch:North": [1, 0]}))
    assert problem.branches.in_service.tolist() == [[False, False], [False, True], [True, True]]
    assert problem.dclines.in_service.tolist() == [[True, False]] * 2


@pytest.mark.parametrize(("column", "value"), [(Branch.TAP, 0.98), (Branch.TAP, 1), (Branch.SHIFT, 5)])
def test_transformer_stays_ac_unless_told_otherwise(case, column, value):
    case["branch"][1, column] = value
    assert (1, 4) in ac_lines(upgrade_to_hvdc(case))
    assert (1, 4) not in ac_lines(upgrade_to_hvdc(case, keep_transformers=False))


def test_parallel_branches_stay_or_go_together(case):
    add_parallel(case, 1)  # halves the impedance of 1-4
    add_parallel(case, 5, status=0)
    auto = upgrade_to_hvdc(case, direction="forward")
    assert ends(auto["dcline"]) == [(3, 4), (4, 5)]
    assert (ends(auto["branch"])[-2:], describe_ac_grid(auto)) == ([(4, 1), (5, 4)], TREE)
    named = upgrade_to_hvdc(case, [(4, 1), (5, 4)])["dcline"]
    assert named[:, :3].tolist() == [[4, 1, 1], [4, 1, 1], [5, 4, 1], [5, 4, 0]]


def test_islands_and_isolated_buses(case):
    case["branch"][[0, 4], Branch.BR_STATUS] = 0  # leaves 2-3 and the loop 1-4-5
    assert describe_ac_grid(case) == "The AC grid is meshed: 1 loop remains in its 2 islands."
    hybrid = upgrade_to_hvdc(case, direction="forward")
    assert ends(hybrid["dcline"]) == [(1, 4)]
    assert "each of its 2 islands is a radial tree" in describe_ac_grid(hybrid)
    assert ends(upgrade_to_hvdc(case, [(5, 1)])["dcline"]) == [(5, 1)]
    with pytest.raises(InputError, match="line 1-2 is out of service"):
        upgrade_to_hvdc(case, [(1, 2)])
    case["bus"][4, Bus.BUS_TYPE] = 4
    assert "dcline" not in upgrade_to_hvdc(case)


def test_fields_that_follow_the_tables_stay_in_step(case):
    first = upgrade_to_hvdc(case, [(4, 3)], keep_rows=False)
    first.update(branch_name=list("abcde"), dcline_name=["old"], dclinecost=np.array([[2.0, 0, 0, 3, 1, 7, 0]]))
    second = upgrade_to_hvdc(first, [(1, 4)], keep_rows=False)
    assert (second["branch_name"], second["dcline_name"]) == (list("acde"), ["old", "b"])
    assert build_problem(load_inputs(second)).dclines.cost.linear.ravel().tolist() == [7, 0]
    with pytest.raises(InputError, match="mpc.if counts branches by row"):
        upgrade_to_hvdc(loadcase({**case, "if": {"map": [[1, 6]]}}), keep_rows=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lines": [(2, 4)]}, "there is no line 2-4"),
        ({"lines": [(1, 5), (4, 5)]}, "splits the AC grid at line 1-5, and cuts off bus 5"),
        ({"lines": [(4, 3), (3, 4)]}, "Line 3-4 is chosen twice"),
        ({"lines": (4, 3)}, "pairs of buses"),
        ({"lines": "4-3"}, "pairs of buses"),
        ({"loss": 3.5}, "The loss is 3.5"),
        ({"rating_mw": 0}, "The rating is 0"),
        ({"direction": "back"}, "The direction is 'back'"),
        ({"reactive": float("nan")}, "The reactive range is nan"),
    ],
)
def test_bad_choice(case, options, message):
    with pytest.raises(InputError, match=message):
        upgrade_to_hvdc(case, **options)
