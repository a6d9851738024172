"""What a power flow says when it has no solution to give."""

import re

from grids import bus, case, cost, gen, line

import pyucopf

QUIET = pyucopf.ppoption(VERBOSE=0, OUT_ALL=0)


def feeder(first_x, load_mw):
    lines = [line(1, 2, r=0.01, x=0.05), line(2, 3, x=first_x)]
    return case([bus(1, kind=3), bus(2, 30, 7), bus(3, load_mw, 13)], [gen(1, 300)], lines, [cost(10)])


def test_a_stall_names_the_branch_and_a_tolerance_that_works():
    grid = feeder(1e-11, 70)
    message = pyucopf.runpf(grid, QUIET)["message"]
    assert "stalled at the solution" in message and "branch 2 (2-3)" in message
    tolerance = float(re.search(r"pf.tol to (\S+),", message)[1])
    assert pyucopf.runpf(grid, pyucopf.ppoption(QUIET, PF_TOL=tolerance))["success"]


def test_only_a_divergence_is_called_one():
    assert "diverged" in pyucopf.runpf(feeder(0.05, 2000), QUIET)["message"]
    too_few = pyucopf.runpf(feeder(0.05, 70), pyucopf.ppoption(QUIET, PF_MAX_IT=1))["message"]
    assert "diverged" not in too_few and "there is a solution" in too_few
