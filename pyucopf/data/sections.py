"""The parts of a grid that branches and DC lines join, and which of them are dead."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .arrays import Array
from .network import Branches, Buses, DcLines
from .units import Units


def first_alike(*series: Array) -> Array:
    """For each period, the first in which all these series of flags are the same."""
    first: dict[bytes, int] = {}
    packed = np.packbits(np.vstack(series), axis=0).T
    return np.array([first.setdefault(column.tobytes(), period) for period, column in enumerate(packed)])


def sections(buses: int, branches: Branches, dclines: DcLines, period: int) -> Array:
    """Each bus's section, numbered from zero."""
    parts = (np.stack([each.from_bus, each.to_bus])[:, each.in_service[:, period]] for each in (branches, dclines))
    ends = np.hstack(list(parts))
    return connected_components(sp.coo_array((np.ones(ends.shape[1]), tuple(ends)), (buses, buses)), False)[1]


def energised_buses(buses: Buses, branches: Branches, dclines: DcLines, units: Units) -> Array:
    """A section is dead if no unit in it can produce, or if it would be kept alive for its charging alone."""
    count = len(buses.number)

    def at_buses(rows: Array, flags: Array) -> Array:
        return sp.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows))) @ flags > 0

    source = at_buses(units.bus, units.available & (units.pmax_mw > 0))
    need = at_buses(units.bus, units.must_run | units.available & (units.pmin_mw < 0))
    need |= (buses.pd_mw != 0) | (buses.qd_mvar != 0) | (buses.gs_mw != 0)[:, None]
    need |= at_buses(dclines.from_bus, dclines.in_service)
    charged = at_buses(branches.from_bus, branches.in_service & (branches.b_pu != 0)[:, None])
    charged |= (buses.bs_mvar != 0)[:, None]
    first, live = first_alike(branches.in_service, dclines.in_service, source, need), np.zeros_like(source)
    for period in np.unique(first):
        section = sections(count, branches, dclines, period)
        fed, needed, burdened = (np.isin(section, section[each[:, period]]) for each in (source, need, charged))
        live[:, period] = fed & (needed | ~burdened | ~needed.any())
    return live[:, first]
