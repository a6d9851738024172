"""The branch table: lines, switching devices, transformers with two windings, and then those with three."""

from dataclasses import dataclass

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, END_SHUNTS, STAR_POINTS, Case
from ...data.columns import Branch, Bus
from .buses import add_shunts, at_buses, bus_rows
from .records import Records
from .transformers import Transformers, Windings

JUMPER_PU = 1e-4  # PSS/E takes a line with no resistance, and up to this reactance, for one with no impedance
_RATES = {Branch.RATE_A: "rate1", Branch.RATE_B: "rate2", Branch.RATE_C: "rate3"}


@dataclass(frozen=True)
class _Part:
    """Some rows of the branch table."""

    records: Records
    rows: Array
    end_shunts_pu: Array  # complex, with a column for each end
    names: list[str]


def read_branches(case: Case, sections: dict[str, Records]) -> list[tuple[Windings, Array]]:
    """Returns the transformers' windings, each with its rows of the branch table. Those with two come first."""
    records, transformers = sections["transformer"], Transformers(case, sections["impcor"])
    has_three = records.numbers("kbus", 0) != 0
    parts = [_lines(case, sections["acline"]), _lines(case, sections["sysswd"])]
    lines = sum(len(part.rows) for part in parts)
    windings = [transformers.with_two_windings(records.take(~has_three))]
    windings += transformers.with_three_windings(records.take(has_three))
    parts += [_windings(case, each) for each in windings]

    # The three windings of one transformer stand together.
    first, threes = lines + len(windings[0].tap), np.arange(has_three.sum())
    rows = [np.arange(lines, first), *(first + 3 * threes + k for k in range(3))]
    order = np.argsort(np.concatenate([np.arange(lines), *rows]))
    case["branch"] = branch = np.vstack([part.rows for part in parts])[order]
    case["branch_id"] = _in_order([part.records.texts("ckt", "1") for part in parts], order)
    if any(names := _in_order([part.names for part in parts], order)):
        case["branch_name"] = names
    if all(part.records.lines or not part.records for part in parts):
        case.origins["branch"] = records.source, _in_order([part.records.first_lines for part in parts], order)
    if has_three.any():
        case[STAR_POINTS] = case["bus"][windings[1].ends[1], Bus.BUS_I][:, None]

    if (is_shorted := ~branch[:, [Branch.BR_R, Branch.BR_X]].any(axis=1)).any():
        branch[is_shorted, Branch.BR_X] = JUMPER_PU / 10
        case.note(ASSUMED, f"a branch with no impedance has a reactance of {JUMPER_PU / 10:.5f} p.u.")
    _add_end_shunts(case, np.vstack([part.end_shunts_pu for part in parts])[order] * case["baseMVA"])
    _choose_the_flow_limit(case, sections["caseid"], lines)
    return list(zip(windings, rows, strict=True))


def _in_order(lists: list[list], order: Array) -> list:
    joined = [item for each in lists for item in each]
    return [joined[position] for position in order.tolist()]


def _rows(case: Case, records: Records, ends: Array, z_pu: Array, prefix: str = "") -> Array:
    rows = np.zeros((len(records), Branch.ANGMAX + 1))
    rows[:, [Branch.F_BUS, Branch.T_BUS]] = case["bus"][ends.T, Bus.BUS_I]
    rows[:, Branch.BR_R], rows[:, Branch.BR_X] = z_pu.real, z_pu.imag
    rows[:, [Branch.ANGMIN, Branch.ANGMAX]] = -360, 360
    for column, name in _RATES.items():
        rows[:, column] = records.numbers(prefix + name, 0)
    return rows


def _lines(case: Case, records: Records) -> _Part:
    """A switching device has the fields of a line, without its resistance and its shunts."""
    ends = np.stack([bus_rows(case, records, name) for name in ("ibus", "jbus")])
    rows = _rows(case, records, ends, records.numbers("rpu", 0) + 1j * records.numbers("xpu"))
    rows[:, Branch.BR_B] = records.numbers("bpu", 0)
    rows[:, Branch.BR_STATUS] = records.codes("stat", (0, 1, 2), 1) > 0  # 2 is a breaker that is stuck closed
    shunts_pu = [records.numbers(f"g{end}", 0) + 1j * records.numbers(f"b{end}", 0) for end in "ij"]
    return _Part(records, rows, np.stack(shunts_pu, axis=1), records.texts("name"))


def _windings(case: Case, windings: Windings) -> _Part:
    rows = _rows(case, windings.records, windings.ends, windings.z_pu, f"wdg{windings.number}")
    rows[:, Branch.TAP], rows[:, Branch.SHIFT] = windings.tap, windings.numbers("ang", 0)
    rows[:, Branch.BR_STATUS] = windings.in_service
    shunts_pu = np.c_[windings.magnetising_pu, np.zeros(len(rows))]
    return _Part(windings.records, rows, shunts_pu, windings.records.texts("name"))


def _add_end_shunts(case: Case, shunts_mva: Array) -> None:
    """Those of the branches in service join GS and BS. The case keeps them by branch, as they go with it."""
    if not shunts_mva.any():
        return
    case[END_SHUNTS] = np.stack([shunts_mva.real, shunts_mva.imag], axis=2).reshape(-1, 4) + 0.0
    is_closed = case["branch"][:, Branch.BR_STATUS] > 0
    for end in (Branch.F_BUS, Branch.T_BUS):
        add_shunts(case, at_buses(case, case.bus_rows("branch", end)[is_closed], shunts_mva[is_closed, end]))


def _choose_the_flow_limit(case: Case, header: Records, lines: int) -> None:
    """The header says whether the ratings of lines, and those of transformers, are currents."""
    is_line = np.arange(len(case["branch"])) < lines
    is_current = np.where(is_line, header.numbers("nxfrat", 0)[0], header.numbers("xfrrat", 0)[0]) > 0
    is_current = is_current[case["branch"][:, list(_RATES)].any(axis=1)]
    if is_current.any() and is_current.all():
        case["flow_limit"] = "I"
    elif is_current.any():
        case.note(ASSUMED, "the file rates some branches by current and others in MVA; --flow-limit holds for all")
