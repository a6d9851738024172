"""Solves days under N-1, meshed and hybrid with the same outages, and prints a table.

python benchmarks/security_table.py [--grids 24 118 case_ACTIVSg500] [--time-limit 600] [--gap 0.005]
"""

import argparse

from instances import named_day

import pyucopf


def print_row(grid, kind, result):
    counts, without = result.security["counts"], result.security["cost_without"]
    cells = f"{result.cost:.0f}", f"{result.gap:.2%}", f"{result.cost / without - 1:.1%}"
    seconds = f"{result.details['first_schedule_seconds']:.0f}", f"{result.seconds:.0f}"
    pairs = counts["outages"] * counts["periods"], counts["unavoidable"], counts["unsecured"]
    print(grid, kind, *cells, *pairs, *seconds, pyucopf.verify_result(result).passed, sep=", ", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", nargs="+", default=["24", "30", "39", "57", "118"])
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--gap", type=float, default=0.005)
    given = parser.parse_args()
    limits = {"gap": given.gap, "time_limit": given.time_limit, "solver": "open"}
    print("Grid, Kind, Cost $, Gap, For security, Outage-hours, Unavoidable, Unsecured, First s, Seconds, Passes")
    for grid in given.grids:
        if grid.isdecimal():
            study = pyucopf.compare(
                **named_day(int(grid)), keep_transformers=False, contingencies="branches", **limits
            )
            print_row(grid, "meshed", study.meshed)
            print_row(grid, "hybrid", study.hybrid)
        else:
            listed = grid.replace("case_", "contab_")
            print_row(grid, "meshed", pyucopf.runuc(**named_day(grid), contingencies=listed, **limits))


if __name__ == "__main__":
    main()
