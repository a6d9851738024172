"""Commit and dispatch the units of a case."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..calls import runuc
from ..data.result import Result
from ..io.files.atomic import require_writable
from ..io.results.result_file import save_result
from ..report.text import summary_text
from .output import deliver
from .problem_arguments import add_problem_arguments, problem_keywords


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--out", metavar="RESULT.json", help="write the result, whatever its status")
    parser.add_argument("--verbose", action="store_true", help="also say how the method fared")


def run(given: Namespace) -> int:
    if given.out:
        require_writable(given.out)
    result = runuc(given.case, **problem_keywords(given))
    deliver(summary_text(result, given.verbose), given.out, lambda out: _save(out, result))
    return 0 if result.schedule and result.status != "insecure" else 1


def _save(out: str, result: Result) -> None:
    """The finished part of a rolling horizon also gets a file of its own, for the other commands."""
    save_result(out, result)
    if result.finished:
        save_result(file := Path(out).with_suffix(".finished.json"), result.finished)
        logging.getLogger("pyucopf").warning("The finished windows are also in %s.", file)
