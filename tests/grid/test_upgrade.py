import numpy as np
import pytest

from pyucopf import upgrade_to_hvdc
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


def add_parallel(case, row, status=1):
    twin = case["branch"][row].copy()
    twin[:2], twin[Branch.BR_STATUS] = twin[1::-1].copy(), status
    case["branch"] = np.vstack([case["branch"], twin])


def test_papers_lines_give_the_papers_hybrid_grid(case):
    hybrid, paper = upgrade_to_hvdc(case, [(4, 3), (5, 4)], loss=0.035), loadcase("case5_hybrid")
    paper["dcline"][0, DcLine.PMAX] = 210 + 520 + 600  # line 3-4 has no rating
    np.testing.assert_equal(dict(hybrid), dict(paper))
    np.testing.assert_equal(dict(case), dict(loadcase("case5_ac")))
    assert hybrid.where("branch", 3) == case.where("branch", 3)
    assert describe_ac_grid(case) == "The AC grid is meshed: 2 loops remain."
    assert describe_ac_grid(upgrade_to_hvdc(case, [(4, 3)])) == "The AC grid is meshed: 1 loop remains."
    assert describe_ac_grid(hybrid) == TREE


def test_auto_keeps_the_lowest_impedances_and_makes_opposed_links(case):
    hybrid = upgrade_to_hvdc(case)
    assert ends(hybrid["branch"]) == [(1, 2), (1, 5), (2, 3), (3, 4)]
    assert ends(hybrid["dcline"]) == [(1, 4), (4, 1), (4, 5), (5, 4)]
    assert hybrid["dcline"][3, DcLine.PMIN :].tolist() == [0, 240, -60, 60, -60, 60, 0, 0.035]
    np.testing.assert_equal(dict(upgrade_to_hvdc(hybrid)), dict(hybrid))


def test_options(case):
    case["gen"][2, Gen.VG] = 1.04
    link = upgrade_to_hvdc(case, [(5, 4)], loss=0.01, rating_mw=100, reactive=0.3)["dcline"]
    assert link.tolist() == [[5, 4, 1, 0, 0, 0, 0, 1.04, 1, 0, 100, -30, 30, -30, 30, 0, 0.01]]
    both = upgrade_to_hvdc(case, [(5, 4)], direction="both")["dcline"]
    assert both[:, [0, 1, DcLine.VF, DcLine.VT]].tolist() == [[5, 4, 1.04, 1], [4, 5, 1, 1.04]]


def test_unit_without_pmax_still_gives_a_finite_rating(case):
    case["gen"][0, Gen.PMAX] = np.inf
    assert upgrade_to_hvdc(case, [(4, 3)])["dcline"][0, DcLine.PMAX] == 2 * 1000 + 520 + 600


@pytest.mark.parametrize(("column", "value"), [(Branch.TAP, 0.98), (Branch.TAP, 1), (Branch.SHIFT, 5)])
def test_transformer_stays_ac_unless_told_otherwise(case, column, value):
    case["branch"][1, column] = value
    assert (1, 4) in ends(upgrade_to_hvdc(case)["branch"])
    assert (1, 4) not in ends(upgrade_to_hvdc(case, keep_transformers=False)["branch"])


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
    first = upgrade_to_hvdc(case, [(4, 3)])
    first.update(branch_name=list("abcde"), dcline_name=["old"], dclinecost=np.array([[2.0, 0, 0, 3, 1, 7, 0]]))
    second = upgrade_to_hvdc(first, [(1, 4)])
    assert (second["branch_name"], second["dcline_name"]) == (list("acde"), ["old", "HVDC 1-4"])
    assert build_problem(load_inputs(second)).dclines.cost.linear.ravel().tolist() == [7, 0]
    with pytest.raises(InputError, match="mpc.if counts branches by row"):
        upgrade_to_hvdc(loadcase({**case, "if": {"map": [[1, 6]]}}))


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
