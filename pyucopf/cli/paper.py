"""Compute the paper's three case studies, and write its tables and figures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..io.atomic import make_folder
from ..report.paper_files import write_paper
from ..report.paper_text import paper_text
from ..studies.paper import run_paper
from .output import deliver


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", default="paper_results", metavar="DIR", help="default: paper_results")


def run(given: Namespace) -> int:
    folder = make_folder(given.out)
    study = run_paper()
    written: list[Path] = []
    deliver(paper_text(study), given.out, lambda _: written.extend(write_paper(study, folder)))
    print(f"\nWrote {', '.join(path.name for path in written)} to {folder}.")
    return 0
