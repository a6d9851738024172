"""The result file: strict JSON that holds a result together with its inputs."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._version import __version__
from ...data.arrays import Array
from ...data.case import TABLES
from ...data.inputs import Inputs
from ...data.names import NOUNS, given_texts
from ...data.problem import Problem, build_problem
from ...data.result import Result
from ...data.schedule import Schedule, Verdict, Violation
from ...errors import InputError
from ..files.atomic import replacing
from .migration import migrated_inputs
from .values import decode, encode, record

FORMAT, VERSION = "pyucopf-result", 1
STATUSES = ("optimal", "feasible", "insecure", "infeasible", "no_schedule")

_NUMBER = (int, float)
# The fields of Result that are stored as they are, and the types that each may have.
_PLAIN: dict[str, tuple[type, ...]] = {
    "status": (str,),
    "method": (str,),
    "solver": (str,),
    "cost": (*_NUMBER, type(None)),
    "lower_bound": (*_NUMBER, type(None)),
    "seconds": _NUMBER,
    "message": (str,),
    "details": (dict,),
}


def save_result(path: str | os.PathLike[str], result: Result) -> None:
    """Write a result of any status. An existing file is replaced whole or not at all."""
    text = json.dumps(_document(result), allow_nan=False, separators=(",", ":"))
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def _document(result: Result) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "version": VERSION,
        **{name: encode(getattr(result, name)) for name in _PLAIN},
        "pyucopf": __version__,
        "gap": result.gap,
        "ignored": result.ignored,
        "labels": list(result.problem.labels),
        "names": {table: names for table in NOUNS if any(names := given_texts(result.problem.inputs.case, table))},
        "check": _check_document(result.check),
        **{table.name: _table_document(result.schedule, table.name) for table in fields(Schedule)},
        "security": encode(result.security),
        "inputs": encode(result.problem.inputs.that_count()),
    }
    for name in ("cost", "lower_bound", "gap"):  # other programs expect a number or null here
        if isinstance(document[name], dict) or not np.isfinite(document[name] or 0):
            document[name] = None
    return document | ({"finished": _document(result.finished)} if result.finished else {})


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result file. The verdict is the stored one: the schedule is not checked again."""
    document = _read(Path(path))
    try:
        return _result(document)
    except KeyError as error:
        raise InputError(f'{path}: the result file is damaged: "{error.args[0]}" is missing.') from error
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: the result file is damaged: {str(error).rstrip('.')}.") from error


def _result(document: Mapping[str, Any]) -> Result:
    plain = {name: decode(document[name]) for name in _PLAIN}
    for name, value in plain.items():
        if not isinstance(value, _PLAIN[name]) or (name == "status" and value not in STATUSES):
            raise ValueError(f'"{name}" is {json.dumps(document[name]):.40}')
    problem = _problem(document)
    schedule = _schedule(document, problem)
    if schedule is None and plain["status"] in ("optimal", "feasible", "insecure"):
        raise ValueError(f"the status is {plain['status']}, but there is no schedule")
    finished = _result(document["finished"]) if "finished" in document else None
    check, security = _verdict(document["check"]), _security(decode(document.get("security")), plain["status"])
    return Result(problem, schedule=schedule, check=check, finished=finished, security=security, **plain)


def _security(stored: Any, status: str) -> dict[str, Any] | None:
    for name in ("unavoidable", "unsecured", "binding", "cut_off") if stored is not None else ():
        if not all(isinstance(each["outage"], str) for each in stored[name]):
            raise ValueError(f"security.{name} does not name its outages")
    if (status == "insecure") != bool(stored and stored["unsecured"]):
        raise ValueError(f"the status is {status}, which does not follow from the unsecured outages")
    return stored


def _read(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not a whole JSON file, such as solve --out writes: {error.msg}."
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a JSON file.") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'{path}: not a pyucopf result file, as it lacks "format": "{FORMAT}".')
    version = document.get("version")
    if version != VERSION:
        hint = " Upgrade pyucopf." if isinstance(version, int) and version > VERSION else ""
        raise InputError(f"{path}: the result file's version is {version}; expected {VERSION}.{hint}")
    return document


def _problem(document: Mapping[str, Any]) -> Problem:
    stored = document["inputs"]
    for name in stored.keys() - {field.name for field in fields(Inputs)}:
        raise ValueError(f'the input "{name}" is unknown, or needs a newer pyucopf')
    inputs = Inputs(**{name: decode(value) for name, value in stored.items()})
    problem = build_problem(inputs if "pyucopf" in document else migrated_inputs(inputs))
    labels = tuple(map(str, document["labels"]))
    if len(labels) != problem.periods:
        raise ValueError(f"there are {len(labels)} labels for {problem.periods} periods")
    return replace(problem, labels=labels)


def _table_document(schedule: Schedule | None, table: str) -> dict[str, Any] | None:
    if schedule is None:
        return None
    return {name: _rows(name, values) for name, values in getattr(schedule, table).items()}


def _rows(name: str, values: Array) -> list[Any]:
    """Nested lists, with null for a value that is not known."""
    if name == "on" and np.isin(values, (0, 1)).all():
        return values.astype(int).tolist()
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()


def _schedule(document: Mapping[str, Any], problem: Problem) -> Schedule | None:
    if document["gen"] is None:
        return None
    stored = [table.name for table in fields(Schedule) if table.name in document]
    return Schedule(**{table: dict(_arrays(document[table], table, problem)) for table in stored})


def _arrays(stored: Mapping[str, Sequence[Any]], table: str, problem: Problem) -> Iterator[tuple[str, Array]]:
    for name, rows in stored.items():
        count = len(problem.inputs.case.table(table)) if table in TABLES else len(rows)
        if len(rows) != count or any(len(row) != problem.periods for row in rows):
            raise ValueError(f"{table}.{name} should have {count} rows of {problem.periods} periods")
        values = np.array(rows, dtype=float).reshape(count, problem.periods)
        yield name, values.astype(int) if name == "on" and np.isin(values, (0, 1)).all() else values


def _check_document(check: Verdict | None) -> dict[str, Any] | None:
    if check is None:
        return None
    return {"passed": bool(check.passed), "ac": check.ac, "worst": [record(each) for each in check.worst]}


def _verdict(stored: Mapping[str, Any] | None) -> Verdict | None:
    if stored is None:
        return None
    verdict = Verdict(tuple(Violation(**decode(each)) for each in stored["worst"]), stored["ac"])
    if verdict.passed != stored["passed"]:
        raise ValueError("the check's outcome does not follow from its violations")
    return verdict
