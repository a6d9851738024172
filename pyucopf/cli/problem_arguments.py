"""The flags that describe a problem and how to solve it. Each is a keyword of ``runuc``."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..keywords import OPTIONS


def add_flag(parser: ArgumentParser, name: str, text: str = "") -> None:
    """The flag of one keyword, with another help if ``text`` gives one. It is None unless it is given."""
    declared = OPTIONS[name]
    default = f" By default {declared.default}." if declared.default else ""
    flag: dict[str, Any] = {**declared.metadata, "help": text or declared.metadata["help"] + default}
    parser.add_argument("--" + name.replace("_", "-"), default=None, **flag)


def add_problem_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "case",
        metavar="CASE",
        help="a .m, .mat, PSS/E .raw or .rawx, or pandapower .json file, the RTS-GMLC folder, or a name such as "
        "case5_hybrid or case9",
    )
    for name in OPTIONS:
        add_flag(parser, name)


def problem_keywords(given: Namespace) -> dict[str, Any]:
    """The flags that were given."""
    return {name: getattr(given, name) for name in OPTIONS if getattr(given, name, None) is not None}
