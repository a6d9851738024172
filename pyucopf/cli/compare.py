"""Compare a meshed case with its hybrid version. The time limit is for each of the three solves."""

from argparse import ArgumentParser, Namespace

from ..io.tables.spreadsheet import write_rows
from ..report.study_text import comparison_text
from ..studies.comparison import compare
from .convert import add_conversion_arguments, conversion_keywords, parse_lines
from .output import deliver
from .problem_arguments import add_problem_arguments, problem_keywords


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--hvdc", default="auto", metavar="auto|4-3,5-4", help="the lines to convert; auto leaves a spanning tree"
    )
    add_conversion_arguments(parser)
    parser.add_argument("--no-baseline", action="store_true", help="leave out the paper's baseline")
    parser.add_argument("--out", metavar="FILE.csv", help="write a row for each grid")


def run(given: Namespace) -> int:
    keywords = problem_keywords(given) | conversion_keywords(given)
    study = compare(given.case, hvdc=parse_lines(given.hvdc), baseline=not given.no_baseline, **keywords)
    deliver(comparison_text(study), given.out, lambda out: write_rows(out, study.rows))
    return 0 if {study.meshed.status, study.hybrid.status} & {"optimal", "feasible"} else 1
