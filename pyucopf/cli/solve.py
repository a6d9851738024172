"""Commit and dispatch the units of a case."""

from argparse import ArgumentParser, Namespace

from ..calls import runuc
from ..io.atomic import require_writable
from ..io.result_file import save_result
from ..report.text import summary_text
from .problem_arguments import add_problem_arguments, problem_keywords


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--out", metavar="RESULT.json", help="write the result, whatever its status")


def run(given: Namespace) -> int:
    if given.out:
        require_writable(given.out)
    result = runuc(given.case, **problem_keywords(given))
    if given.out:
        save_result(given.out, result)
    print(summary_text(result))
    return 0 if result.schedule else 1
