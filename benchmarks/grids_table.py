"""Solves whole days, each in a process of its own, and prints a table.

python benchmarks/grids_table.py [SUITE ...] [--grids 118 case2869pegase] [--seed 1]
"""

import argparse
import itertools
import json
import subprocess
import sys
import tempfile
from typing import NamedTuple

import psutil
from instances import named_day
from memory import peak_megabytes

import pyucopf


class Suite(NamedTuple):
    grids: tuple
    kinds: tuple
    gap: float
    seconds: float
    solvers: tuple = ("pyucopf",)


SUITES = {
    "small": Suite((14, 24, 30, 39, 57, 73, 118), ("hybrid", "meshed"), 0.001, 120),
    "hybrid": Suite((300, 500, 1354, 2383), ("hybrid",), 0.01, 600),
    "medium": Suite((500,), ("meshed",), 0.01, 600),
    "meshed": Suite((300, 1354, 2383, "case_ACTIVSg2000", "case2869pegase"), ("meshed",), 0.001, 600),
    "hardest": Suite((1888, "case_ACTIVSg10k"), ("meshed",), 0.01, 1800),
    "pypsa": Suite((24, 73, 118), ("meshed",), 0.01, 600, ("pyucopf", "pypsa")),
    "scip": Suite((24, 30, 118), ("hybrid",), 0.001, 120, ("scip",)),
}
FORMATS = {"cost": ".0f", "bound": ".0f", "gap": ".3%", "first": ".1f", "seconds": ".1f", "megabytes": ".0f"}


def solve(solver, grid, kind, seed, gap, seconds):
    day = named_day(grid, kind == "hybrid", seed) | {"gap": gap, "time_limit": seconds}
    if solver == "scip":
        from scip import solve_with_scip

        return solve_with_scip(**day)
    if solver == "pypsa":
        from pypsa_day import solve_with_pypsa

        return solve_with_pypsa(**day)
    result = pyucopf.runuc(**day, solver="open")
    if result.schedule and not pyucopf.verify_result(result).passed:
        raise RuntimeError("The schedule fails the check.")
    answer = {"cost": result.cost, "bound": result.lower_bound, "gap": result.gap, "seconds": result.seconds}
    return answer | {"first": result.details.get("first_schedule_seconds")}


def in_child(*arguments):
    with tempfile.TemporaryFile("w+") as printed:
        child = psutil.Popen([sys.executable, __file__, "--child", json.dumps(arguments)], stdout=printed)
        peak = peak_megabytes(child, lambda: child.poll() is not None)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, child.args)
        printed.seek(0)
        return json.loads(printed.readlines()[-1]) | {"megabytes": peak}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES), help=", ".join(SUITES))
    parser.add_argument("--grids", nargs="+", help="only these of each suite")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--child", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        print(json.dumps(solve(*json.loads(given.child))))
        return
    print("Suite, Solver, Kind, Grid, Cost $, Bound $, Gap, First schedule s, Seconds, Peak MB")
    for name in given.suites:
        suite = SUITES[name]
        grids = [grid for grid in suite.grids if not given.grids or str(grid) in given.grids]
        for kind, grid, solver in itertools.product(suite.kinds, grids, suite.solvers):
            answer = in_child(solver, grid, kind, given.seed, suite.gap, suite.seconds)
            cells = ("none" if answer.get(key) is None else format(answer[key], FORMATS[key]) for key in FORMATS)
            print(name, solver, kind, grid, *cells, sep=", ", flush=True)


if __name__ == "__main__":
    main()
