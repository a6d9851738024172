"""Find what scenarios save over their mean day, and what foresight would. The time limit is for each solve."""

from argparse import ArgumentParser, Namespace

from ..io.tables.spreadsheet import write_rows
from ..report.scenario_text import uncertainty_text
from ..studies.value_of_information import uncertainty
from .output import deliver
from .problem_arguments import add_problem_arguments, problem_keywords


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--out", metavar="FILE.csv", help="write a row for each figure, with its range")


def run(given: Namespace) -> int:
    study = uncertainty(given.case, **problem_keywords(given))
    deliver(uncertainty_text(study), given.out, lambda out: write_rows(out, study.rows))
    return 0 if study.stochastic.schedule else 1
