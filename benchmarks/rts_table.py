"""Solves four days of RTS-GMLC, as it is and converted to hybrid, or a rolling week, and prints a table.

python benchmarks/rts_table.py FOLDER [--time-limit 300] [--week]
"""

import argparse

import pyucopf

DATES = ("2020-01-27", "2020-04-03", "2020-07-06", "2020-10-27")


def row(name, date, result):
    passed = result.schedule is not None and pyucopf.verify_result(result).passed
    gaps = [window["gap"] for window in result.details.get("windows", [{"gap": result.gap}])]
    gap = "none" if None in gaps else f"{max(gaps):.2%}"
    print(f"{name},{date},{passed},{result.cost or 0:.0f},{gap},{result.seconds:.0f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--week", action="store_true")
    given = parser.parse_args()
    limits = {"gap": 0.01, "time_limit": given.time_limit, "solver": "open"}
    print("Grid,Date,Passes,Cost $,Gap,Seconds")
    if given.week:
        row(
            "week",
            DATES[2],
            pyucopf.runuc(given.folder, date=DATES[2], days=7, window=24, lookahead=6, **limits | {"gap": 0.02}),
        )
        return
    for date in DATES:
        case = pyucopf.read_rts_gmlc(given.folder, date)
        row("meshed", date, pyucopf.runuc(case, **limits))
        row("hybrid", date, pyucopf.runuc(pyucopf.upgrade_to_hvdc(case), **limits))


if __name__ == "__main__":
    main()
