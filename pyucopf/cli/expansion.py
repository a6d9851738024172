"""Find how much demand can grow with more capacity at each bus. The time limit is for each solve."""

from argparse import ArgumentParser, Namespace

from ..io.tables.spreadsheet import write_rows
from ..report.study_text import expansion_text
from ..studies.siting import ADDED_MW, expansion
from .output import deliver
from .problem_arguments import add_problem_arguments, problem_keywords


def bus_numbers(text: str) -> list[int | str]:
    return [int(part) if part.strip().isdecimal() else part for part in text.split(",")]


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--added-mw", type=float, default=ADDED_MW, metavar="MW", help=f"default: {ADDED_MW:g}")
    parser.add_argument("--buses", type=bus_numbers, metavar="1,3,5", help="default: each bus with a unit")
    parser.add_argument("--out", metavar="FILE.csv", help="write a row for each bus")


def run(given: Namespace) -> int:
    study = expansion(given.case, added_mw=given.added_mw, buses=given.buses, **problem_keywords(given))
    deliver(expansion_text(study), given.out, lambda out: write_rows(out, study.rows))
    return 0 if any(row["growth_percent"] is not None for row in study.rows) else 1
