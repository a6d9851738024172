"""The closed list of a case's fields and columns: each is read, is known not to matter, or is refused by name."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.assumptions import case_assumptions
from ...data.case import ASSUMED, DC_TABLES, NAMES, OWN_FIELDS, TABLES, Case
from ...data.ignored import Ignored
from ...data.names import given_texts
from ...errors import InputError
from . import oltc_pst

# What is not modelled, by field: what counts in a power flow, in an optimal power flow, and in a schedule alone.
DEVICES = {
    "gendc": "units at DC buses",
    "pst": "phase shifters with a free angle",
    "sssc": "series compensators",
    "im": "induction machines",
    "switch": "switches",
    **dict.fromkeys(("bus3p", "gen3p", "load3p", "line3p", "xfmr3p", "shunt3p", "buslink"), "three-phase parts"),
    **dict.fromkeys(("bus_dc", "branch_dc", "source_dc", "vsc"), "pandapower's DC grids; give the net itself"),
    **dict.fromkeys(("svc", "ssc", "tcsc"), "pandapower's FACTS devices"),
    **dict.fromkeys(("branch_r_asym", "branch_x_asym"), "impedances that differ by direction"),
    "userfcn": "callback functions",
    "facts": "PSS/E's FACTS devices",
    "multi_terminal_dc": "PSS/E's multi-terminal DC lines",
    "gne": "PSS/E's generic network elements",
    "induction_machines": "PSS/E's induction machines",
    "xcap": "the commutating capacitors of a two-terminal DC line",
    "split_buses": "open switches that split a bus of a substation; save the case with a number for each part",
}
OF_THE_OPTIMUM = {
    "A": "user-defined linear constraints",
    "N": "user-defined costs",
    "user_constraints": "user-defined nonlinear constraints",
    "load_flex": "PowerModelsACDC's flexible demand; dispatchable loads in mpc.gen are modelled",
}
_OTHERS = {
    "storage": "PowerModels' storage table; give a storage table with column names instead",
    "time_elapsed": "PowerModels' length of a period; give it as mpc.period_hours",
    **dict.fromkeys(("ne_branch", "busdc_ne", "convdc_ne", "branchdc_ne"), "candidates for expansion"),
}
_IDLE = {
    *("areas", "baseMVAac", "baseMVAdc", "source_type", "source_version", "internal", "NamePlateWind"),
    *("l", "u", "H", "Cw", "fparm", "z0", "zl", "zu", "lc", "freq", "basekVA"),  # for A, N or three-phase elements
    *("icoal", "ioil", "ing", "ihydro", "inuke", "iwind", "iess", "isyncgen"),  # MOST's lists of units by fuel
    *("success", "message", "et", "iterations", "f", "lower_bound", "gap", "order", "om", "task"),  # results
    *("raw", "x", "mu", "var", "lin", "nln", "nle", "nli", "qdc", "nlc", "cost", "g", "dg", "df", "d2f"),
}
_OF_RESERVES = {"zones", "req", "cost", "qty", "igr", "R", "Rmin", "Rmax", "mu", "prc", "totalcost", "original"}
_LABEL = r"name|label|id|title|comment|note|remark|description|info|author|source|reference|license|date|owner"
_LABELS = re.compile(rf"(\w+_|case|bus|gen|branch)?({_LABEL})s?|gentype|genfuel", re.IGNORECASE)
# PowerModels' optimal power flow does not use c_rating_a. The last three are in PGLib's Australian case.
_IDLE_COLUMNS = re.compile(r"area|zone|lat|lon|pacset|lam_p|pf|pt|c_rating(_[abc])?|mbase|vpuprim|vpusec", re.I)
_COMMITMENT_COLUMNS = re.compile(r"(startup|noload|ramp|minimum_o|maintenance|fixed_op|variable_op).*\)", re.I)


def refuse_unmodelled(case: Case, ignored: Ignored, has_profile: bool = False) -> None:
    """Raise for the first part that could change the answer. Those that the user ignores are passed over.

    ``has_profile`` says that a profile is given apart from the case. The case gets its lines for "Assumed".
    """
    for name, place, cause in list(_unread(case, has_profile or "profile" in case)):
        ignored.refuse(name, f"{case.place(name) if name in DEVICES else case.source}: {place} {cause}")
    for text in case_assumptions(case):
        case.note(ASSUMED, text)


def refuse_in_a_run(case: Case, fields: dict[str, str]) -> None:
    """For ``runpf`` and ``runopf``, which as in MATPOWER pass over all other fields that they do not read."""
    for name, what in fields.items():
        if _is_in_use(case, name):
            raise InputError(
                f"{case.place(name)}: mpc.{name} is not modelled ({what}). Remove it to solve without it."
            )


def _is_in_use(case: Case, name: str) -> bool:
    """Whether a field holds anything. Callbacks that were toggled off leave empty lists and zeros behind."""
    values = _leaves(case.get(name))
    return any(values) if name == "userfcn" else next(values, None) is not None


def _leaves(value: Any) -> Iterator[Any]:
    """Each number, text or object in a field."""
    if isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _leaves(part)
    elif isinstance(value, np.ndarray):
        yield from value.flat
    elif value is not None:
        yield value


def _unread(case: Case, has_profile: bool) -> Iterator[tuple[str, str, str]]:
    """For each part that is not read and may matter: its name for ``--ignore``, its place, and the cause."""
    unmodelled = DEVICES | OF_THE_OPTIMUM | _OTHERS
    fuels = {f"i{fuel}" for fuel in given_texts(case, "gen", "genfuel")}
    for name in (name for name in case if _is_in_use(case, name)):
        if name in TABLES:
            yield from _further_columns(case, name)
        elif name == "reserves" and isinstance(case[name], dict) and "zones" in case[name]:
            for part in sorted(case[name].keys() - _OF_RESERVES):
                yield part, f"mpc.reserves.{part}", "is not a field that pyucopf knows"
        elif name in OWN_FIELDS or name in _IDLE or name in fuels or _is_harmless(case, name):
            continue
        elif name in unmodelled:
            yield name, f"mpc.{name}", f"is not modelled ({unmodelled[name]})"
        elif (columns := _named_columns(case, name)) is None:
            yield name, f"mpc.{name}", "is not a field that pyucopf knows"
        elif used := [each for each, cells in columns.items() if _counts(name, each, cells, has_profile)]:
            yield name, f"mpc.{name}", f"has columns that are not modelled: {', '.join(used)}"


def _is_harmless(case: Case, name: str) -> bool:
    """Labels, the names of a table's columns, and fields that are refused in any other form."""
    if name == "storage":
        return isinstance(case[name], dict)
    if name == "time_elapsed":
        return np.array_equal(case[name], case.get("period_hours", 1.0))
    return is_label(str(name), case[name]) or str(name).endswith(NAMES) or name == "branch_currents"


def is_label(name: str, value: Any) -> bool:
    """Whether a field only describes or identifies, as ``comment`` and ``bus_name`` do."""
    is_text = all(isinstance(leaf, str) for leaf in _leaves(value))
    return bool(_LABELS.fullmatch(name)) and (is_text or name.endswith(("_id", "_name")))


def _further_columns(case: Case, table: str) -> Iterator[tuple[str, str, str]]:
    """Those beyond the table's format. In a table of costs, NCOST says how many columns count."""
    has_slack_weights = table == "gen" and "internal" in case  # from pandapower, for its power flow alone
    if not (table.endswith("cost") or has_slack_weights):
        for number, name in list(enumerate(case.column_names(table)))[len(TABLES[table][0]) :]:
            if case[table][:, number].any() and not (table in DC_TABLES and _is_idle(name)):
                full_name = f"{table}.{name}" if name.startswith("col_") else name
                yield full_name, f"column {number + 1} of mpc.{table}", f"({name}) is not modelled"


def _is_idle(column: str) -> bool:
    return bool(_IDLE_COLUMNS.fullmatch(column) or _LABELS.fullmatch(column))


def _named_columns(case: Case, name: str) -> dict[str, Array] | None:
    """Of a table by which PowerModels extends another, and whose ``%column_names%`` are known."""
    usual = oltc_pst.COLUMNS if name == oltc_pst.FIELD else ()
    names, cells = case.get(f"{name}{NAMES}", usual), np.array(list(_leaves(case[name])), dtype=object)
    if not str(name).startswith(("bus_", "gen_", "branch_", "load_", "shunt_")) or not len(names):
        return None
    return None if len(cells) % len(names) else dict(zip(names, cells.reshape(-1, len(names)).T, strict=True))


def _counts(field: str, column: str, cells: Array, has_profile: bool) -> bool:
    """Whether a column of such a table is not read, and could change the answer."""
    if field == oltc_pst.FIELD and column in oltc_pst.COLUMNS:
        return False
    if _COMMITMENT_COLUMNS.fullmatch(column):
        return has_profile
    return not (_is_idle(column) or all(isinstance(cell, str) for cell in cells))
