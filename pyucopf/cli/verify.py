"""Check a result file against the AC equations and every limit. Exits with 1 if it fails."""

from argparse import ArgumentParser, Namespace

from ..calls import verify_result
from ..data.outages import fails_any
from ..io.results.result_file import load_result
from ..report.text import verdict_text


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json")


def run(given: Namespace) -> int:
    result = load_result(given.result)
    if result.schedule is None:
        print(f"There is no schedule to check: the status is {result.status}. {result.message}")
        return 1
    verdict = verify_result(result)
    print(verdict_text(verdict))
    if result.security and fails_any(result.security):
        counts = result.security["counts"]
        print(
            f"The result does not claim to survive {counts['unavoidable']} unavoidable and {counts['unsecured']} "
            "unsecured outage-hours. Those were not checked."
        )
    return 0 if verdict.passed else 1
