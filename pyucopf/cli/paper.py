"""Compute the paper's three case studies, and write its tables and figures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..paper.files import paper_folder, write_paper
from ..paper.study import run_paper
from ..paper.text import paper_text
from .output import deliver


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", default="paper_results", metavar="DIR", help="default: paper_results")


def run(given: Namespace) -> int:
    folder = paper_folder(given.out)
    study = run_paper()
    written: list[Path] = []
    deliver(paper_text(study), given.out, lambda _: written.extend(write_paper(study, folder)))
    print(f"\nWrote {', '.join(path.name for path in written)} to {folder}.")
    return 0
