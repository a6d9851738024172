"""Solves days under N-1, each in a process of its own, and prints a table.

python benchmarks/security_table.py [GRID ...] [--against CHECKOUT] [--verify] [--verbose]

A PGLib day is solved meshed and hybrid, with the same outages. ``--against`` solves each day with the pyucopf in
another folder too, which gets four times as long.
"""

import argparse
import json
import logging
from collections import Counter

from instances import named_day, with_ramps
from memory import in_child

import pyucopf

RUNS = {  # the gap, and the seconds
    **dict.fromkeys(("24", "30", "39", "57"), (0.005, 120)),
    "118": (0.025, 150),
    "case_ACTIVSg500": (0.025, 380),
    "case_ACTIVSg2000": (0.05, 1800),
}
FORMATS = {
    "cost": ".0f", "gap": ".2%", "for security": ".1%", "outage-hours": "d", "not tried": "d", "unavoidable": "d",
    "unsecured": "d", "first s": ".0f", "seconds": ".0f",
}  # fmt: skip


def solve(grid, gap, seconds):
    limits = {"gap": gap, "time_limit": seconds, "solver": "open"}
    if not grid.isdecimal():
        day = with_ramps(grid) | {"profile": "winter_weekday", "contingencies": grid.replace("case_", "contab_")}
        return {"meshed": pyucopf.runuc(**day, **limits)}
    study = pyucopf.compare(**named_day(int(grid)), keep_transformers=False, contingencies="branches", **limits)
    return {"meshed": study.meshed, "hybrid": study.hybrid}


def figures(result, verify):
    if verify and not (verdict := pyucopf.verify_result(result)).passed:
        raise RuntimeError(f"A schedule fails the check on {verdict.failures[0]}.")
    security, counts = result.security, result.security["counts"]
    return {
        "cost": result.cost,
        "gap": result.gap,
        "for security": result.cost / security["cost_without"] - 1,
        "outage-hours": counts["outages"] * counts["periods"],
        "not tried": sum(each["kind"] == "not tried" for each in security["unsecured"]),
        "unavoidable": counts["unavoidable"],
        "unsecured": counts["unsecured"],
        "first s": result.details["first_schedule_seconds"],
        "seconds": result.seconds,
        "failing": Counter(each["outage"] for each in security["unavoidable"] + security["unsecured"]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", default=list(RUNS), help=", ".join(RUNS))
    parser.add_argument("--against", help="a checkout of another version")
    parser.add_argument("--verify", action="store_true", help="find and check every operating point once more")
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        *run, verify, verbose = json.loads(given.child)
        logging.basicConfig(format="%(relativeCreated)8d ms  %(message)s")
        logging.getLogger("pyucopf").setLevel(logging.DEBUG if verbose else logging.ERROR)
        print(json.dumps({kind: figures(result, verify) for kind, result in solve(*run).items()}))
        return
    print("grid", "version", "kind", *FORMATS, "peak MB", sep=", ")
    versions = [("this", None, 1)] + ([("other", given.against, 4)] if given.against else [])
    for grid in given.grids:
        gap, seconds = RUNS[grid]
        for version, checkout, times in versions:
            answer = in_child(__file__, checkout, grid, gap, times * seconds, given.verify, given.verbose)
            megabytes = answer.pop("megabytes")
            for kind, row in answer.items():
                cells = (format(row[key], pattern) for key, pattern in FORMATS.items())
                print(grid, version, kind, *cells, f"{megabytes:.0f}", sep=", ")
                print("  hours failed:", dict(Counter(row["failing"]).most_common(12)), flush=True)


if __name__ == "__main__":
    main()
