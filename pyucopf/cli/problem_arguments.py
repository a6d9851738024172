"""The flags that describe a problem and how to solve it. Each is a keyword of ``runuc``."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..data.inputs import FLOW_LIMITS
from ..engine.settings import METHODS, RELAXATIONS, SOLVERS

FLAGS: dict[str, dict[str, Any]] = {
    "units": {"metavar": "FILE", "action": "append", "help": "the unit table; repeat it for MOST's wind files"},
    "profile": {
        "metavar": "FILE|NAME",
        "action": "append",
        "help": "the profile, or the bundled winter_weekday; repeat it to join several",
    },
    "dcline": {"metavar": "FILE", "help": "a DC line table, or a MatACDC case, in place of the case's own"},
    "method": {"choices": METHODS, "help": "default: ac"},
    "solver": {"choices": SOLVERS, "help": "default: auto, which takes Gurobi only under a full licence"},
    "relaxation": {"choices": RELAXATIONS, "help": "default: auto"},
    "flow_limit": {
        "choices": FLOW_LIMITS,
        "type": str.upper,
        "help": "what ratings limit; default: the case's, or S",
    },
    "load_scale": {"type": float, "metavar": "X", "help": "multiply all demand"},
    "gap": {"type": float, "help": "the proven gap to stop at; default: 0.001"},
    "time_limit": {
        "type": float,
        "metavar": "SECONDS",
        "help": "then return the best checked schedule so far",
    },
    "threads": {"type": int, "metavar": "N", "help": "periods to solve at once; default: all cores"},
    "scheduler": {"metavar": "ADDRESS", "help": "solve the periods on this Dask cluster instead"},
    "storage": {"metavar": "FILE", "help": "the storage table, or MOST's storage file"},
    "cyclic_storage": {"action": "store_const", "const": True, "help": "each store ends as it began"},
    "reserves": {"metavar": "FILE|none", "help": "the reserve table"},
    "commitment": {"metavar": "RESULT.json", "help": "keep the commitment of an earlier result"},
    "period_hours": {
        "type": float,
        "metavar": "H",
        "help": "the length of a period; default: from the time stamps, or 1",
    },
    "shed_price": {"type": float, "metavar": "DOLLARS", "help": "allow load to be shed at this price per MWh"},
    "date": {"metavar": "YYYY-MM-DD", "help": "the first day, where CASE is the RTS-GMLC folder"},
    "days": {"type": int, "metavar": "N", "help": "how many days of RTS-GMLC; default: 1"},
    "window": {"type": int, "metavar": "PERIODS", "help": "solve on a rolling horizon, so many periods at a time"},
    "lookahead": {
        "type": int,
        "metavar": "PERIODS",
        "help": "further periods that a window sees; default: half of it",
    },
    "checkpoint": {"metavar": "DIR", "help": "save each window here, and resume from what is here"},
    "contingencies": {"metavar": "branches|units|all|FILE", "help": "the outages to survive"},
    "response_minutes": {"type": float, "metavar": "MINUTES", "help": "for ramping after an outage; default: 10"},
    "emergency_band": {
        "type": float,
        "metavar": "PU",
        "help": "by how much a voltage may leave its band after an outage; default: 0.05",
    },
}


def add_problem_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "case",
        metavar="CASE",
        help="a .m, .mat or pandapower .json file, the RTS-GMLC folder, or a name such as case5_hybrid or case9",
    )
    for name, settings in FLAGS.items():
        parser.add_argument("--" + name.replace("_", "-"), **settings)


def problem_keywords(given: Namespace) -> dict[str, Any]:
    """The flags that were given."""
    return {name: getattr(given, name) for name in FLAGS if getattr(given, name, None) is not None}
