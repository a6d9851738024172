"""Find how much all demand can grow. The time limit is for each solve of the search."""

from argparse import ArgumentParser, Namespace

from ..io.tables.spreadsheet import write_rows
from ..report.study_text import growth_text
from ..studies.growth import loadability
from .output import deliver
from .problem_arguments import add_problem_arguments, problem_keywords


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--out", metavar="FILE.csv", help="write the answer as one row")


def run(given: Namespace) -> int:
    growth = loadability(given.case, **problem_keywords(given))
    deliver(growth_text(growth), given.out, lambda out: write_rows(out, growth.rows))
    return 0 if growth.result else 1
