"""How well a case balances at the voltages that it stores."""

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, END_SHUNTS, Case
from ...data.columns import Branch, Bus, BusType, DcLine, Gen
from ...data.end_shunts import closed_in_the_case, end_shunts_mva
from ...data.graph import parts
from ...data.names import full_name
from .branches import JUMPER_PU
from .buses import add_shunts, at_buses

SOLVED_MVA = 0.1  # what the digits of a file leave


def mismatch_mva(case: Case) -> Array:
    """By bus, the power that comes in and does not go out.

    Buses that jumpers join have one voltage in the file, so the first of them has their sum. A converter that
    holds its voltage gives what reactive power its bus needs, within its limits.
    """
    bus, gen, branch, dcline = map(case.table, ("bus", "gen", "branch", "dcline"))
    is_live = bus[:, Bus.BUS_TYPE] != BusType.NONE
    voltage = bus[:, Bus.VM] * np.exp(1j * np.deg2rad(bus[:, Bus.VA]))
    surplus = (
        -(bus[:, Bus.PD] + 1j * bus[:, Bus.QD]) - (bus[:, Bus.GS] - 1j * bus[:, Bus.BS]) * np.abs(voltage) ** 2
    )
    output = np.where(gen[:, Gen.GEN_STATUS] > 0, gen[:, Gen.PG] + 1j * gen[:, Gen.QG], 0)
    surplus += at_buses(case, case.bus_rows("gen", Gen.GEN_BUS), output)

    ends = np.stack([case.bus_rows("branch", end) for end in (Branch.F_BUS, Branch.T_BUS)])
    is_closed = (branch[:, Branch.BR_STATUS] > 0) & is_live[ends].all(axis=0)
    tap = np.where(branch[:, Branch.TAP] == 0, 1, branch[:, Branch.TAP]) * np.exp(
        1j * np.deg2rad(branch[:, Branch.SHIFT])
    )
    inner = np.stack([voltage[ends[0]] / tap, voltage[ends[1]]])
    current = (inner - inner[::-1]) / (branch[:, Branch.BR_R] + 1j * branch[:, Branch.BR_X])
    current += inner * 1j * branch[:, Branch.BR_B] / 2
    surplus -= at_buses(case, ends[:, is_closed], (inner * current.conj())[:, is_closed] * case["baseMVA"])

    is_on = dcline[:, DcLine.BR_STATUS] > 0
    terminals = np.stack([case.bus_rows("dcline", end)[is_on] for end in (DcLine.F_BUS, DcLine.T_BUS)])
    lines = dcline[is_on].T
    surplus += at_buses(case, terminals, np.stack([-lines[DcLine.PF], lines[DcLine.PT]]))
    least = at_buses(case, terminals, lines[[DcLine.QMINF, DcLine.QMINT]])
    most = at_buses(case, terminals, lines[[DcLine.QMAXF, DcLine.QMAXT]])
    surplus += 1j * np.clip(-surplus.imag, least, most)

    is_jumper = is_closed & (branch[:, Branch.BR_R] == 0) & (np.abs(branch[:, Branch.BR_X]) <= JUMPER_PU)
    _, first, node = np.unique(
        parts(len(bus), ends, is_jumper[:, None])[:, 0], return_index=True, return_inverse=True
    )
    return at_buses(case, first[node], np.where(is_live, surplus, 0))


def place_magnetising(case: Case, transformers: Array) -> None:
    """Share the magnetising admittance of these rows between their ends, if the stored state was solved so.

    PSS/E has it at the first winding. Some programs write the charging of a transformer into the same fields.
    """
    if END_SHUNTS not in case or not case[END_SHUNTS][transformers].any():
        return
    shared = Case({**case, "bus": case["bus"].copy(), END_SHUNTS: case[END_SHUNTS].copy()})
    shared[END_SHUNTS][transformers] = np.tile(case[END_SHUNTS][transformers, :2] / 2, 2)
    moved_mva = (end_shunts_mva(shared) - end_shunts_mva(case)) @ closed_in_the_case(case).astype(float)
    add_shunts(shared, moved_mva)
    before, after = (np.abs(mismatch_mva(each))[moved_mva != 0].max(initial=0) for each in (case, shared))
    if before > SOLVED_MVA and after < before / 10:
        case.update(shared)
        case.note(
            ASSUMED, "MAG1 and MAG2 are shared between a transformer's ends, as only then does the file balance"
        )


def balance_words(case: Case) -> str:
    sizes_mva = np.abs(mismatch_mva(case))
    worst = int(np.argmax(sizes_mva))
    if sizes_mva[worst] <= SOLVED_MVA:
        return f"at the voltages in the file, every bus balances within {max(sizes_mva[worst], 0.001):.2g} MVA"
    count, place = int((sizes_mva > SOLVED_MVA).sum()), full_name(case, "bus", worst)
    off = f"{count:,} of {len(sizes_mva):,} buses are more than {SOLVED_MVA} MVA off balance"
    return f"at the voltages in the file, {off}, and {place} by {sizes_mva[worst]:,.1f} MVA"
