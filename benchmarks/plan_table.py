"""Sets ``plan`` against an optimal power flow for every set of one and two lines, with all units on.

python benchmarks/plan_table.py [--grids 14 30] [--load-scale 1]
python benchmarks/plan_table.py --day 118
"""

import argparse
import itertools
import math
import time

import loky
import numpy as np
from instances import instance

import pyucopf
from pyucopf.report.plan_text import plan_text
from pyucopf.studies.planning.candidates import Candidates


def cost_with(case, lines):
    """None where the set splits the grid."""
    try:
        hybrid = pyucopf.upgrade_to_hvdc(case, lines, direction="both", reactive=0.5)
    except pyucopf.InputError:
        return None
    flow = pyucopf.runopf(
        pyucopf.toggle_dcline(hybrid, "on") if lines else hybrid, pyucopf.ppoption(VERBOSE=0, OUT_ALL=0)
    )
    return flow["f"] if flow["success"] else math.inf


def compare(buses, load_scale):
    case = instance(buses, hybrid=False)["case"]
    case["bus"][:, 2:4] *= load_scale
    pairs = Candidates(case, None, None).pairs
    sets = [list(each) for size in range(3) for each in itertools.combinations(pairs, size)]
    found = loky.get_reusable_executor().map(cost_with, itertools.repeat(case), sets, chunksize=10)
    costs = [(len(lines), cost) for lines, cost in zip(sets, found, strict=True) if cost is not None]
    for most in (1, 2):
        plan = pyucopf.plan(case, lines=most, commitment=np.ones((len(case["gen"]), 1)), solver="open")
        every = [cost for size, cost in costs if size <= most]
        cells = f"{plan.cost:.2f}", f"{min(every):.2f}", f"{plan.cost / min(every) - 1:.3%}"
        chosen = plan.rows[-1]["lines"].replace(",", " ")
        print(buses, most, chosen, *cells, len(every), plan.estimates, plan.solves, sep=", ", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", nargs="+", type=int, default=[14, 24, 30, 39, 57])
    parser.add_argument("--load-scale", type=float, default=1.0)
    parser.add_argument("--day", type=int, metavar="BUSES", help="instead, plan three lines for this day")
    given = parser.parse_args()
    if given.day:
        started = time.perf_counter()
        print(plan_text(pyucopf.plan(**instance(given.day, hybrid=False), lines=3, solver="open")))
        print(f"{time.perf_counter() - started:.0f} s")
        return
    print("Buses, At most, Lines, Cost $, Best of all $, Above it, Sets, Estimates, Full solves")
    for buses in given.grids:
        compare(buses, given.load_scale)


if __name__ == "__main__":
    main()
