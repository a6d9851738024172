"""Turn AC lines of a case into HVDC lines."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from ..data.ignored import Ignored
from ..data.names import printable
from ..data.request import Request
from ..errors import InputError
from ..grid.ac_graph import describe_ac_grid
from ..grid.upgrade import convert
from ..io.day.inputs import load_case
from ..outputs import write_case
from .problem_arguments import add_flag


def add_conversion_arguments(
    parser: ArgumentParser,
    direction: str = "forward for listed lines, both for auto",
    reactive: str = "0 for listed lines, 0.5 for auto",
) -> None:
    """``direction`` and ``reactive`` say what the defaults are."""
    parser.add_argument("--loss", type=float, default=0.035, help="the share of the power sent that is lost")
    parser.add_argument(
        "--rating", type=float, metavar="MW", help="default: each line's RATE_A, or else the most that it carries"
    )
    parser.add_argument("--direction", choices=("forward", "both"), help=f"default: {direction}")
    parser.add_argument(
        "--reactive", type=float, metavar="SHARE",
        help=f"Mvar at each end as a share of the rating; default: {reactive}",
    )  # fmt: skip


def add_keep_rows(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--keep-rows", action=BooleanOptionalAction, default=True,
        help="leave the converted branches in the table, so that no row moves (the default), or delete them",
    )  # fmt: skip


def conversion_keywords(given: Namespace) -> dict[str, Any]:
    return {
        "loss": given.loss,
        "rating_mw": given.rating,
        "direction": given.direction,
        "reactive": given.reactive,
    }


def parse_lines(text: str, flag: str = "--hvdc") -> Any:
    """The word auto, or for each line its two bus numbers or the one text that names it."""
    if text.strip().lower() == "auto":
        return "auto"
    parts = [part.strip() for part in text.split(",")]
    numbers = [re.fullmatch(r"(\d+)\s*-\s*(\d+)", part) for part in parts]
    if not all(found or re.search(r"[^\W\d]", part) for part, found in zip(parts, numbers, strict=True)):
        raise InputError(f'{flag} is "{text}"; expected auto, or pairs of buses such as 4-3,5-4.')
    return [
        (int(found[1]), int(found[2])) if found else (part,) for part, found in zip(parts, numbers, strict=True)
    ]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE")
    parser.add_argument("--out", required=True, metavar="FILE.m|FILE.mat")
    parser.add_argument(
        "--hvdc", default="auto", metavar="auto|4-3,5-4", help="the lines; auto leaves a spanning tree"
    )
    add_conversion_arguments(parser)
    add_keep_rows(parser)
    for name in ("date", "days", "ignore"):
        add_flag(parser, name)


def run(given: Namespace) -> int:
    case = load_case(given.case, Request(date=given.date, days=given.days), Ignored(given.ignore))
    done = convert(case, parse_lines(given.hvdc), keep_rows=given.keep_rows, **conversion_keywords(given))
    write_case(given.out, done.case, "convert")
    print(f"Converted {len(done.dcline_rows)} of {len(case['branch'])} branches and wrote {given.out}.")
    print(describe_ac_grid(done.case))
    for remark in done.remarks():
        print(printable(remark))
    if done.dcline_rows and not given.keep_rows:
        print(done.moved_rows())
    return 0
