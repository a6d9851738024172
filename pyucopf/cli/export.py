"""Write a result as CSV files or a workbook, or one of its hours as a solved MATPOWER case."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ..data.columns import Branch
from ..data.names import printable
from ..data.result import Result
from ..errors import InputError
from ..io.matpower.fields import SUFFIXES
from ..io.results.result_file import load_result
from ..io.tables.stamps import periods_at
from ..outage_calls import solved_case
from ..outputs import require_replaceable, sealed_by, source_files, write_case
from ..report.export import is_workbook, write_csv, write_workbook


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json")
    parser.add_argument("--out", required=True, metavar="DIR|FILE.xlsx|FILE.m|FILE.mat")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--hour", metavar="LABEL", help="write the period with this label as a case")
    which.add_argument("--period", type=int, metavar="N", help="write the Nth period as a case")
    parser.add_argument("--outage", metavar="branch:7", help="write that period as it is after this outage")


def run(given: Namespace) -> int:
    """Exits with 1 if the case is that after an outage which the schedule does not survive."""
    result, ending = load_result(given.result), Path(given.out).suffix.lower()
    period = given.period if given.hour is None else _period_of(given.hour, result.problem.labels)
    if period is not None:
        return _export_case(given, result, period)
    if ending in SUFFIXES or given.outage:
        raise InputError(f"{given.out}: a case holds one period. Choose it with --hour or --period.")
    if ending == ".xlsx" and not Path(given.out).is_dir():
        require_replaceable(given.out, is_workbook, _inputs(given, result))
        print(f"Wrote the sheets {', '.join(write_workbook(given.out, result))} to {given.out}.")
    else:
        print(f"Wrote {', '.join(file.name for file in write_csv(given.out, result))} to the folder {given.out}.")
    if len(result.scenarios) > 1:
        name = printable(next(iter(result.scenarios)))
        print(f"These are expected values over the scenarios. For those of one, export {given.result}@{name}.")
    return 0


def _export_case(given: Namespace, result: Result, period: int) -> int:
    require_replaceable(given.out, sealed_by("export"), _inputs(given, result))
    case = solved_case(result, period, given.outage)
    write_case(given.out, case, "export")
    scope = " It solves the linear model only." if result.method == "dc" else ""
    after = f" after {given.outage}" if given.outage else ""
    print(f"Wrote hour {result.problem.labels[period - 1]}{after} to {given.out}.{scope}")
    if given.outage and not case["success"]:
        print(
            f"The schedule does not survive {given.outage} in that hour. This is the nearest power flow, and it "
            "breaks a limit."
        )
        return 1
    return 0


def _inputs(given: Namespace, result: Result) -> list[str]:
    """The result and the files that it was solved from.

    Those are named as from the folder of the solve. Only an exported hour could be taken for an output, so where
    the case may be one and is not found from here, it is looked for beside the output.
    """
    case = result.problem.inputs.case
    files = [given.result, *source_files(result.problem.inputs)]
    has_flows = case["branch"].shape[1] > Branch.PF
    if has_flows and not os.path.exists(case.source):
        files.append(os.path.join(os.path.dirname(given.out), os.path.basename(case.source)))
    return files


def _period_of(hour: str, labels: Sequence[str]) -> int:
    """By its label, or else by the time that it stands for, however that is written."""
    periods = periods_at(hour, labels)
    if len(periods) != 1:
        raise InputError(
            f'{len(periods) or "No"} periods have the label "{hour}". The labels run from "{labels[0]}" to '
            f'"{labels[-1]}"; --period counts from 1 to {len(labels)} instead.'
        )
    return periods[0]
