"""Choose the lines whose conversion to HVDC saves most. The time limit is for each solve, and 300 s by default."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..io.files.atomic import replacing
from ..report.plan_text import plan_text
from ..report.plots import plot
from ..studies.planning.folder import CASE, PLOT, TABLE, require_room_for_plot
from ..studies.planning.outcome import Plan
from ..studies.planning.study import plan
from .convert import add_conversion_arguments, add_keep_rows, conversion_keywords, parse_lines
from .output import deliver
from .problem_arguments import add_problem_arguments, problem_keywords
from .sweep import add_day_arguments, add_worker_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_problem_arguments(parser)
    add_conversion_arguments(parser, "both", "0.5")
    parser.add_argument("--lines", type=int, required=True, metavar="N", help="the most lines to convert")
    parser.add_argument(
        "--candidates", metavar="4-3,5-4", help="default: every line in a loop, but no transformer"
    )
    parser.add_argument("--cost-per-mw", type=float, metavar="DOLLARS", help="of the converters, for a day")
    parser.add_argument(
        "--out", metavar="DIR", help="for the table, the plot, the case and the solves; it resumes from here"
    )
    add_keep_rows(parser)
    add_day_arguments(parser.add_argument_group("several days, whose costs are added up"))
    add_worker_arguments(parser)


def run(given: Namespace) -> int:
    """Exits with 1 if the choice has no schedule, or an insecure one."""
    if given.out:
        require_room_for_plot(Path(given.out))
    candidates = "auto" if given.candidates is None else parse_lines(given.candidates, "--candidates")
    study = plan(
        given.case, lines=given.lines, candidates=None if isinstance(candidates, str) else candidates,
        out=given.out,
        cost_per_mw=given.cost_per_mw, profiles=given.profiles, workers=given.workers, keep_rows=given.keep_rows,
        **problem_keywords(given), **conversion_keywords(given),
    )  # fmt: skip
    text = plan_text(study)
    if given.out:
        text += f"\n\n{TABLE}, {PLOT} and {CASE} are in {given.out}. {study.moved_rows}".rstrip()
    deliver(text, given.out, lambda out: _draw(Path(out, PLOT), study))
    return 0 if study.steps[-1].status in ("optimal", "feasible") else 1


def _draw(file: Path, study: Plan) -> None:
    with replacing(file) as temporary:
        plot(study).savefig(temporary, format="png", dpi=150, metadata={"Software": "pyucopf"})
