"""Solves the PGLib days with pyucopf and with SCIP, each in its own process, and prints a table.

python benchmarks/grids_table.py [--only hybrid] [--buses 30 57] [--seed 1] [--no-scip]
"""

import argparse
import json
import resource
import subprocess
import sys

from instances import instance

import pyucopf

SMALL = (5, 14, 24, 30, 39, 57, 73, 118)
LARGE = (300, 500, 1354, 2383)
SCIP_BUSES = (24, 30, 39, 57, 118)


def run_one(solver, buses, hybrid, seed, days, large_limit):
    inputs = instance(buses, hybrid, seed)
    if days > 1:
        shape = pyucopf.loadcase("case5_ac")["profile"]["data"][:, 1]
        inputs["profile"] = {"load": list(shape) * days}
    if solver == "scip":
        from scip import solve_with_scip

        answer = solve_with_scip(**inputs)
    else:
        limits = {"time_limit": 120} if buses in SMALL else {"time_limit": large_limit, "gap": 0.01}
        result = pyucopf.runuc(**inputs, solver="open", **limits)
        answer = {"cost": result.cost, "bound": result.lower_bound, "gap": result.gap, "seconds": result.seconds}
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return answer | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte}


def in_child(*arguments):
    done = subprocess.run(
        [sys.executable, __file__, "--child", json.dumps(arguments)], capture_output=True, text=True
    )
    if done.returncode:
        print(f"{arguments} failed:\n{done.stderr[-2000:]}", file=sys.stderr)
        return {}
    return json.loads(done.stdout.splitlines()[-1])


def cells(answer):
    formats = {"cost": ".1f", "bound": ".1f", "gap": ".3%", "seconds": ".1f", "megabytes": ".0f"}
    return ["none" if answer.get(name) is None else format(answer[name], formats[name]) for name in formats]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("hybrid", "meshed"))
    parser.add_argument("--buses", type=int, nargs="+", default=SMALL + LARGE)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--large-limit", type=float, default=600, help="seconds, from 300 buses")
    parser.add_argument("--no-scip", action="store_true")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        print(json.dumps(run_one(*json.loads(given.child))))
        return
    print("Solver,Grid,Buses,Cost $,Bound $,Gap,Seconds,Peak MB")
    grids = [given.only] if given.only else ["hybrid", "meshed"]
    runs = [("open", grid, buses) for grid in grids for buses in given.buses]
    runs += [
        ("scip", *run[1:]) for run in runs if run[1] == "hybrid" and run[2] in SCIP_BUSES and not given.no_scip
    ]
    for solver, grid, buses in runs:
        answer = in_child(solver, buses, grid == "hybrid", given.seed, given.days, given.large_limit)
        print(",".join([solver, grid, str(buses), *cells(answer)]), flush=True)


if __name__ == "__main__":
    main()
