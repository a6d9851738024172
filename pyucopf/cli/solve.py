"""Commit and dispatch the units of a case."""

from argparse import ArgumentParser, Namespace

from ..calls import runuc
from ..outputs import named_files
from ..report.text import summary_text
from .output import deliver, write_result
from .problem_arguments import add_problem_arguments, problem_keywords


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--out", metavar="RESULT.json", help="write the result, whatever its status")
    parser.add_argument("--verbose", action="store_true", help="also say how the method fared")


def run(given: Namespace) -> int:
    result = runuc(given.case, **problem_keywords(given))
    inputs = named_files(vars(given))
    deliver(summary_text(result, given.verbose), given.out, lambda out: write_result(out, result, inputs))
    return 0 if result.schedule and result.status != "insecure" else 1
