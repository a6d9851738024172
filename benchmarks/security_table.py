"""Solves days under N-1, meshed and hybrid with the same outages, and prints a table.

python benchmarks/security_table.py [--grids 24 118 case_ACTIVSg500] [--time-limit 600] [--gap 0.005] [--out DIR]
"""

import argparse
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import psutil
from instances import named_day
from memory import peak_megabytes

import pyucopf

HEADER = "Grid, Kind, Cost $, Gap, For security, Outage-hours, Unavoidable, Unsecured, First s, Seconds, Peak MB"


def solve(grid, limits):
    if not grid.isdecimal():
        return {
            "meshed": pyucopf.runuc(**named_day(grid), contingencies=grid.replace("case_", "contab_"), **limits)
        }
    study = pyucopf.compare(**named_day(int(grid)), keep_transformers=False, contingencies="branches", **limits)
    return {"meshed": study.meshed, "hybrid": study.hybrid}


def cells(result):
    counts, without = result.security["counts"], result.security["cost_without"]
    yield from (f"{result.cost:.0f}", f"{result.gap:.2%}", f"{result.cost / without - 1:.1%}")
    yield from (counts["outages"] * counts["periods"], counts["unavoidable"], counts["unsecured"])
    yield from (f"{result.details['first_schedule_seconds']:.0f}", f"{result.seconds:.0f}")


def remains(result, name):
    hours = Counter(each["outage"] for each in result.security[name])
    return f"  {name}: " + (", ".join(f"{outage} ({count} h)" for outage, count in hours.most_common()) or "none")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", nargs="+", default=["24", "30", "39", "57", "118"])
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--gap", type=float, default=0.005)
    parser.add_argument("--out", type=Path, help="a folder to keep the results in")
    given = parser.parse_args()
    print(HEADER)
    for grid in given.grids:
        done = Event()
        with ThreadPoolExecutor() as watcher:
            peak = watcher.submit(peak_megabytes, psutil.Process(), done.is_set)
            try:
                results = solve(grid, {"gap": given.gap, "time_limit": given.time_limit, "solver": "open"})
            finally:
                done.set()
        for kind, result in results.items():
            if given.out:
                pyucopf.save_result(given.out / f"{grid}_{kind}.json", result)
            print(grid, kind, *cells(result), f"{peak.result():.0f}", sep=", ")
            print(remains(result, "unavoidable"), remains(result, "unsecured"), sep="\n", flush=True)
        for verdict in map(pyucopf.verify_result, results.values()):
            if not verdict.passed:
                raise RuntimeError(f"A schedule fails the check on {verdict.failures[0]}.")


if __name__ == "__main__":
    main()
