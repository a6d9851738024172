"""Solves whole days, each in a process of its own, and prints a table.

python benchmarks/grids_table.py [SUITE ...] [--grids 118 case2869pegase] [--seeds 0 1 2] [--against CHECKOUT]

``--against`` solves each day with the pyucopf in another folder too, and so gives ratios from one run.
"""

import argparse
import itertools
import json
import sys
from typing import NamedTuple

from instances import named_day, typical_cases
from memory import in_child

import pyucopf


class Suite(NamedTuple):
    gaps: dict  # by grid
    seconds: float
    kinds: tuple = ("meshed",)
    solvers: tuple = ("pyucopf",)


UNTUNED = ("1803_snem", "1951_rte", "2312_goc", "2742_goc", "2848_rte", "3012wp_k", "3970_goc")
SUITES = {
    "small": Suite(dict.fromkeys((14, 24, 30, 39, 57, 73, 118), 0.001), 120, ("hybrid", "meshed")),
    "hybrid": Suite(dict.fromkeys((300, 500, 1354, 2383), 0.01), 600, ("hybrid",)),
    "meshed": Suite({300: 0.03, 500: 0.01, 1354: 0.025, 2383: 0.01}, 600),
    "large": Suite({f"pglib_case{name}": 0.05 for name in UNTUNED}, 240),
    "tight": Suite({300: 0.01, "pglib_case793_goc": 0.03, 1354: 0.01, "case_ACTIVSg10k": 0.01}, 600),
    "pglib": Suite(dict.fromkeys(typical_cases(6515), 0.99), 300),  # until there are a schedule and a bound
    "priced": Suite(dict.fromkeys(typical_cases(6515), 0.99), 300, ("priced",)),
    "controls": Suite({118: 0.01, 1354: 0.025}, 600, ("meshed", "controls")),
    "pypsa": Suite(dict.fromkeys((73, 118), 0.01), 600, solvers=("pyucopf", "pypsa")),
    "scip": Suite(dict.fromkeys((24, 30, 118), 0.001), 120, ("hybrid",), ("scip",)),
}
# The further keywords of each kind of day.
KINDS = {
    "controls": {"controls": "all"},
    "priced": {"controls": "all", "overload_price": 1000, "voltage_price": 1e6, "shed_price": 10_000},
}
FORMATS = {
    "status": "", "cost": ".0f", "bound": ".0f", "gap": ".3%",
    "first": ".1f", "seconds": ".1f", "megabytes": ".0f", "broken": "d", "shed": ".0f",
}  # fmt: skip


def solve(solver, grid, kind, seed, gap, seconds, threads):
    day = named_day(grid, kind == "hybrid", seed) | {"gap": gap, "time_limit": seconds} | KINDS.get(kind, {})
    if solver == "scip":
        from scip import solve_with_scip

        return solve_with_scip(**day)
    if solver == "pypsa":
        from pypsa_day import solve_with_pypsa

        return solve_with_pypsa(**day)
    result = pyucopf.runuc(**day, solver="open", threads=threads)
    if not result.schedule:
        print(f"{grid}: {result.message}", file=sys.stderr)
    elif not pyucopf.verify_result(result).passed:
        raise RuntimeError("The schedule fails the check.")
    answer = {"cost": result.cost, "bound": result.lower_bound, "gap": result.gap, "seconds": result.seconds}
    if kind == "priced" and result.schedule:
        is_overloaded = (result.branch["overload_mva"] > 0.05).any(axis=1)
        is_out_of_band = (result.bus["voltage_excess_pu"] > 1e-4).any(axis=1)
        answer |= {"broken": int(is_overloaded.sum() + is_out_of_band.sum()), "shed": result.bus["shed_mw"].sum()}
    return answer | {"status": result.status, "first": result.details.get("first_schedule_seconds")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES), help=", ".join(SUITES))
    parser.add_argument("--grids", nargs="+", help="only these of each suite")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--threads", type=int)
    parser.add_argument("--against", help="a checkout of another version")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        print(json.dumps(solve(*json.loads(given.child))))
        return
    figures = "Cost $, Bound $, Gap, First schedule s, Seconds, Peak MB, Limits broken, MWh shed"
    print(f"Suite, Solver, Kind, Grid, Seed, Status, {figures}")
    for name in given.suites:
        suite = SUITES[name]
        grids = [grid for grid in suite.gaps if not given.grids or str(grid) in given.grids]
        solvers = [(solver, None) for solver in suite.solvers] + (
            [("other", given.against)] if given.against else []
        )
        for kind, grid, seed, (solver, checkout) in itertools.product(suite.kinds, grids, given.seeds, solvers):
            answer = in_child(
                __file__, checkout, solver, grid, kind, seed, suite.gaps[grid], suite.seconds, given.threads
            )
            cells = ("none" if answer.get(key) is None else format(answer[key], FORMATS[key]) for key in FORMATS)
            print(name, solver, kind, grid, seed, *cells, sep=", ", flush=True)


if __name__ == "__main__":
    main()
