"""Shunts that belong to a branch, such as a line's reactors or a transformer's magnetising admittance.

GS and BS hold those of the branches that the case has in service. They leave the bus when their branch opens.
"""

import numpy as np
import scipy.sparse as sp

from ..errors import InputError
from .arrays import Array
from .case import END_SHUNTS, Case
from .columns import Branch


def end_shunts_mva(case: Case) -> sp.csr_array:
    """G + jB at 1 p.u., by bus and branch."""
    shape = len(case["bus"]), len(case.table("branch"))
    if END_SHUNTS not in case:
        return sp.csr_array(shape, dtype=complex)
    values = np.atleast_2d(case[END_SHUNTS])
    if values.shape != (shape[1], 4) or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(
            f"{case.source}: {END_SHUNTS} needs GS and BS at both ends of each of {shape[1]} branches."
        )
    buses = np.r_[case.bus_rows("branch", Branch.F_BUS), case.bus_rows("branch", Branch.T_BUS)]
    entries = (values[:, 0::2] + 1j * values[:, 1::2]).T.ravel()
    shunts = sp.csr_array((entries, (buses, np.tile(np.arange(shape[1]), 2))), shape)
    shunts.eliminate_zeros()
    return shunts


def closed_in_the_case(case: Case) -> Array:
    """Marks the branches whose shunts GS and BS hold."""
    return case.table("branch")[:, Branch.BR_STATUS] > 0
