"""The fields in which pandapower's ``to_mpc`` keeps what a MATPOWER branch cannot hold."""

import numpy as np

from ...data.case import ASSUMED, Case
from ...data.columns import Branch, Bus
from ...errors import InputError

_FIELDS = ("branch_g", "branch_g_asym", "branch_b_asym")


def move_branch_shunts(case: Case) -> None:
    """Iron losses and unequal ends become shunts at the buses, as they do when a net is read."""
    if not (given := [name for name in _FIELDS if name in case]):
        return
    branch = case.table("branch")
    for name in given:
        if not isinstance(case[name], np.ndarray | float) or np.size(case[name]) != len(branch):
            raise InputError(f"{case.source}: mpc.{name} needs a number for each of the {len(branch)} branches.")
    g, g_more, b_more = (np.ravel(case.pop(name, np.zeros(len(branch)))).real for name in _FIELDS)
    ratio = np.where(branch[:, Branch.TAP] == 0, 1.0, branch[:, Branch.TAP])
    for end, shunt_pu in ((Branch.F_BUS, g / ratio**2 + 0j), (Branch.T_BUS, g + g_more + 1j * b_more)):
        shunt_mva = shunt_pu / 2 * case["baseMVA"] * (branch[:, Branch.BR_STATUS] > 0)
        np.add.at(case["bus"][:, Bus.GS], case.bus_rows("branch", end), shunt_mva.real)
        np.add.at(case["bus"][:, Bus.BS], case.bus_rows("branch", end), shunt_mva.imag)
    case.note(ASSUMED, f"{' and '.join(given)} as shunts at the buses, which stay when a branch is switched out")
