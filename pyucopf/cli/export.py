"""Write a result as CSV files or a workbook, or one of its hours as a solved MATPOWER case."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..io.cases import SUFFIXES, savecase
from ..io.results.result_file import load_result
from ..io.tables.stamps import DAY_S, Stamp, first_reading
from ..outage_calls import solved_case
from ..report.export import write_csv, write_workbook


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json")
    parser.add_argument("--out", required=True, metavar="DIR|FILE.xlsx|FILE.m|FILE.mat")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--hour", metavar="LABEL", help="write the period with this label as a case")
    which.add_argument("--period", type=int, metavar="N", help="write the Nth period as a case")
    parser.add_argument("--outage", metavar="branch:7", help="write that period as it is after this outage")


def run(given: Namespace) -> int:
    result = load_result(given.result)
    labels = result.problem.labels
    period = given.period if given.hour is None else _period_of(given.hour, labels)
    if period is None:
        if Path(given.out).suffix.lower() in SUFFIXES or given.outage:
            raise InputError(f"{given.out}: a case holds one period. Choose it with --hour or --period.")
        if Path(given.out).suffix.lower() == ".xlsx" and not Path(given.out).is_dir():
            print(f"Wrote the sheets {', '.join(write_workbook(given.out, result))} to {given.out}.")
        else:
            print(
                f"Wrote {', '.join(file.name for file in write_csv(given.out, result))} to the folder {given.out}."
            )
    else:
        savecase(given.out, solved_case(result, period, given.outage))
        scope = " It solves the linear model only." if result.method == "dc" else ""
        after = f" after {given.outage}" if given.outage else ""
        print(f"Wrote hour {labels[period - 1]}{after} to {given.out}.{scope}")
    return 0


def _period_of(hour: str, labels: Sequence[str]) -> int:
    """By its label, or else by the time that it stands for, however that is written."""
    periods = [period for period, label in enumerate(labels, 1) if label == hour]
    if not periods and (asked := first_reading(hour)) and asked.timed:
        stamps = enumerate(map(first_reading, labels), 1)
        periods = [period for period, own in stamps if own and _is_at(own, asked)]
    if len(periods) != 1:
        raise InputError(
            f'{len(periods) or "No"} periods have the label "{hour}". The labels run from "{labels[0]}" to '
            f'"{labels[-1]}"; --period counts from 1 to {len(labels)} instead.'
        )
    return periods[0]


def _is_at(stamp: Stamp, asked: Stamp) -> bool:
    """As exactly as it was asked for."""
    apart_s = stamp.wall_s - asked.wall_s
    if stamp.offset_s is not None and asked.offset_s is not None:
        apart_s -= stamp.offset_s - asked.offset_s
    return stamp.dated >= asked.dated and (apart_s if asked.dated else apart_s % DAY_S) == 0
