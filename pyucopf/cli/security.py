"""Try every outage in every period of a result. Exits with 1 if one is not survived."""

from argparse import ArgumentParser, Namespace

from ..errors import InputError
from ..io.results.result_file import load_result, split_scenario
from ..outage_calls import security
from ..outputs import is_among
from ..report.security_text import security_text
from .output import deliver, write_result
from .problem_arguments import add_flag, problem_keywords

_HELP = {
    "contingencies": "the outages to try; default: the result's own, or all",
    "response_minutes": "for ramping after an outage; default: the result's own, or 10",
    "emergency_band": "by how much a voltage may leave its band; default: the result's own, or 0.05",
    "ignore": "columns of the list of outages to leave out",
    "time_limit": "an outage that has not been tried by then is unsecured",
    "threads": "workers to use; default: all cores",
    "scheduler": "use this Dask cluster instead",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("stored", metavar="RESULT.json")
    for name, text in _HELP.items():
        add_flag(parser, name, text)
    parser.add_argument(
        "--out", metavar="RESULT.json", help="write the result with what was found; may be the same file"
    )


def run(given: Namespace) -> int:
    result, (file, scenario) = load_result(given.stored), split_scenario(given.stored)
    if scenario is not None and given.out and is_among(given.out, [file]):
        raise InputError(f"{given.out}: it holds all the scenarios, and this is one of them. Choose another name.")
    if result.schedule is None:
        print(f"There is no schedule to try: the status is {result.status}. {result.message}")
        return 1
    result = security(result, **problem_keywords(given))
    deliver(security_text(result), given.out, lambda out: write_result(out, result, [given.stored]))
    return 1 if result.status == "insecure" else 0
