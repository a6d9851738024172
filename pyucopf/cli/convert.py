"""Turn AC lines of a case into HVDC lines."""

import re
from argparse import ArgumentParser, Namespace
from typing import Any

from ..calls import upgrade_to_hvdc
from ..errors import InputError
from ..grid.ac_graph import describe_ac_grid
from ..io.cases import savecase
from ..io.inputs import load_case
from .problem_arguments import FLAGS


def add_conversion_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--loss", type=float, default=0.035, help="the share of the power sent that is lost")
    parser.add_argument("--rating", type=float, metavar="MW", help="default: each line's RATE_A")
    parser.add_argument(
        "--direction", choices=("forward", "both"), help="default: forward for listed lines, both for auto"
    )
    parser.add_argument(
        "--reactive", type=float, metavar="SHARE",
        help="Mvar at each end as a share of the rating; default: 0 for listed lines, 0.5 for auto",
    )  # fmt: skip


def conversion_keywords(given: Namespace) -> dict[str, Any]:
    return {
        "loss": given.loss,
        "rating_mw": given.rating,
        "direction": given.direction,
        "reactive": given.reactive,
    }


def parse_lines(text: str) -> str | list[tuple[int, int]]:
    if text.strip().lower() == "auto":
        return "auto"
    if not re.fullmatch(r"\s*\d+\s*-\s*\d+\s*(,\s*\d+\s*-\s*\d+\s*)*", text):
        raise InputError(f'--hvdc is "{text}"; expected auto, or pairs of bus numbers such as 4-3,5-4.')
    return [(int(start), int(end)) for start, end in re.findall(r"(\d+)\s*-\s*(\d+)", text)]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE")
    parser.add_argument("--out", required=True, metavar="FILE.m|FILE.mat")
    parser.add_argument(
        "--hvdc", default="auto", metavar="auto|4-3,5-4", help="the lines; auto leaves a spanning tree"
    )
    add_conversion_arguments(parser)
    for name in ("date", "days"):
        parser.add_argument(f"--{name}", **FLAGS[name])


def run(given: Namespace) -> int:
    case = load_case(given.case, given.date, given.days)
    hybrid = upgrade_to_hvdc(case, parse_lines(given.hvdc), **conversion_keywords(given))
    savecase(given.out, hybrid)
    converted = len(case["branch"]) - len(hybrid["branch"])
    print(f"Converted {converted} of {len(case['branch'])} branches and wrote {given.out}.")
    print(describe_ac_grid(hybrid))
    return 0
