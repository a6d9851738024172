"""Compares the 24 and 118-bus days and one day of RTS-GMLC with their hybrid versions, and prints a table.

python benchmarks/compare_table.py [FOLDER] [--time-limit 300] [--gap 0.001] [--buses 24 118] [--date DATE]
"""

import argparse

from instances import instance

import pyucopf
from pyucopf.report.study_layout import show

COLUMNS = {
    "grid": ("Grid", "{}"),
    "status": ("Status", "{}"),
    "cost": ("Cost $", "{:.0f}"),
    "gap_percent": ("Gap", "{:.2f} %"),
    "losses_mwh": ("Losses MWh", "{:.0f}"),
    "congested_hours": ("Congested hours", "{:g}"),
    "congested_lines": ("Congested lines", "{}"),
    "curtailed_mwh": ("Curtailed MWh", "{:.0f}"),
    "saving_percent": ("Hybrid saves", "{:.2f} %"),
    "saving_percent_least": ("At least", "{:.2f} %"),
    "saving_percent_most": ("At most", "{:.2f} %"),
}


def print_rows(name, study):
    refused = [{"grid": "baseline", "status": "refused"}] if study.baseline is None else []
    for row in refused + study.rows:
        print(name, *(show(row.get(key), form, "") for key, (_, form) in COLUMNS.items()), sep=",", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", help="the RTS-GMLC folder")
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each solve, of three a case")
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--buses", type=int, nargs="*", default=[24, 118])
    parser.add_argument("--date", default="2020-07-06")
    given = parser.parse_args()
    limits = {"gap": given.gap, "time_limit": given.time_limit, "solver": "open"}
    print("Case", *(heading for heading, _ in COLUMNS.values()), sep=",")
    for buses in given.buses:  # converted as the recipe's hybrid grids are
        print_rows(f"{buses} buses", pyucopf.compare(**instance(buses, False), keep_transformers=False, **limits))
    if given.folder:
        print_rows(f"RTS-GMLC {given.date}", pyucopf.compare(given.folder, date=given.date, **limits))


if __name__ == "__main__":
    main()
