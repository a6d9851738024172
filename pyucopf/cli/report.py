"""Write a result as one self-contained HTML page."""

from argparse import ArgumentParser, Namespace

from ..report.page.writing import write_report


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json")
    parser.add_argument("--out", default="report.html", metavar="FILE.html", help="default: report.html")


def run(given: Namespace) -> int:
    write_report(given.out, given.result)
    print(f"Wrote {given.out}.")
    return 0
