"""Solve every combination of load scales, dates, profiles and conversions. The time limit is for each."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..report.study_text import sweep_text
from ..studies.sweeps import sweep
from .convert import add_conversion_arguments, conversion_keywords, parse_lines
from .problem_arguments import add_problem_arguments, problem_keywords


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def dates(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def add_day_arguments(group: Any) -> None:
    group.conflict_handler = "resolve"  # flags that take lists replace those that take one value
    group.add_argument("--date", type=dates, action="extend", metavar="DATE,DATE", help="first days of RTS-GMLC")
    group.add_argument(
        "--profiles", nargs="+", action="extend", metavar="FILE", help="profiles, each joined with any --profile"
    )


def add_worker_arguments(parser: ArgumentParser) -> None:
    where = parser.add_argument_group("where to solve")
    where.conflict_handler = "resolve"
    where.add_argument("--workers", type=int, metavar="N", help="local processes; default: one for each core")
    where.add_argument("--threads", type=int, metavar="N", help="for each solve; default: 1")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_conversion_arguments(parser)
    add_day_arguments(axes := parser.add_argument_group("what to sweep"))
    axes.add_argument("--load-scale", type=numbers, action="extend", metavar="1,1.1,1.4", help="factors on demand")
    axes.add_argument("--hvdc", action="append", metavar="none|auto|4-3,5-4", help="lines to convert; repeat it")
    axes.add_argument("--loss", type=numbers, action="extend", metavar="0.02,0.035", help="their loss shares")
    parser.add_argument("--out", required=True, metavar="DIR", help="for the results and summary.csv")
    add_worker_arguments(parser)


def run(given: Namespace) -> int:
    """Exits with 1 if a run ended in an error or insecure, or none has a schedule."""
    hvdc = given.hvdc and [None if text.strip().lower() == "none" else parse_lines(text) for text in given.hvdc]
    study = sweep(
        given.case, out=given.out, profiles=given.profiles, hvdc=hvdc, workers=given.workers,
        **problem_keywords(given), **conversion_keywords(given),
    )  # fmt: skip
    print(sweep_text(study))
    failed = any(row["status"] in ("error", "insecure") for row in study.rows)
    return 1 if failed or all(row["cost"] is None for row in study.rows) else 0
