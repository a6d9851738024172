"""The parts of a grid that branches, DC lines and DC grids join, and which of them are dead."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from .arrays import Array
from .dc_grids import DcGrids
from .graph import bridges, parts
from .network import Branches, Buses, DcLines
from .units import Units


def first_alike(*series: Array) -> Array:
    """For each period, the first in which all these series are the same."""
    first: dict[tuple[bytes, ...], int] = {}
    varying = [each[(each != each[:, :1]).any(axis=1)] for each in series]
    keys = (tuple(each[:, period].tobytes() for each in varying) for period in range(series[0].shape[1]))
    return np.array([first.setdefault(key, period) for period, key in enumerate(keys)])


@dataclass(frozen=True)
class Joins:
    """All that joins two nodes, one table after the other. The nodes are the AC buses and then the DC buses."""

    buses: int
    nodes: int
    sizes: dict[str, int]  # of the tables
    ends: Array
    in_service: Array  # series
    _bridges: dict[bytes, Array] = field(default_factory=dict, compare=False)  # by what is in service

    @staticmethod
    def of(buses: Buses, branches: Branches, dclines: DcLines, dc: DcGrids) -> "Joins":
        count, stations = len(buses.number), dc.stations
        tables = {
            "branch": (branches.from_bus, branches.to_bus, branches.in_service),
            "dcline": (dclines.from_bus, dclines.to_bus, dclines.in_service),
            "convdc": (stations.ac_bus, count + stations.dc_bus, stations.in_service),
            "branchdc": (count + dc.branches.from_bus, count + dc.branches.to_bus, dc.branches.in_service),
        }
        start, end, in_service = map(np.concatenate, zip(*tables.values(), strict=True))
        sizes = {table: len(own[0]) for table, own in tables.items()}
        return Joins(count, count + len(dc.buses.number), sizes, np.stack([start, end]), in_service)

    @property
    def tables(self) -> Array:
        """The table of each."""
        return np.repeat(list(self.sizes), list(self.sizes.values()))

    def without(self, table: str) -> "Joins":
        return replace(self, in_service=self.in_service & (self.tables != table)[:, None])

    def sections(self, period: int) -> Array:
        """Each AC bus's section, numbered from zero."""
        return parts(self.nodes, self.ends, self.in_service[:, [period]])[: self.buses, 0]

    def areas(self, period: int) -> Array:
        """The same for the synchronous areas, which branches alone join."""
        closed = self.in_service[:, period] & (self.tables == "branch")
        return parts(self.nodes, self.ends, closed[:, None])[: self.buses, 0]

    def bridges(self, period: int) -> Array:
        """The numbers of those whose loss alone splits a section."""
        closed = self.in_service[:, period]
        if (key := closed.tobytes()) not in self._bridges:
            self._bridges[key] = np.flatnonzero(closed)[bridges(self.nodes, self.ends[:, closed])]
        return self._bridges[key]


def energised_buses(buses: Buses, branches: Branches, joins: Joins, units: Units, dc: DcGrids) -> Array:
    """A section is dead if no unit in it can produce, or if only charging and idle stations would take power."""
    count, links, stations = len(buses.number), joins.tables == "dcline", dc.stations

    def at_buses(rows: Array, flags: Array) -> Array:
        return sp.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows))) @ flags > 0

    dc_part = parts(
        len(dc.buses.number), np.stack([dc.branches.from_bus, dc.branches.to_bus]), dc.branches.in_service
    )
    serving = stations.in_service & np.isin(dc_part[stations.dc_bus], dc_part[dc.buses.load_mw > 0])
    source = at_buses(units.bus, units.available & (units.pmax_mw > 0))
    need = at_buses(units.bus, units.must_run | units.available & (units.pmin_mw < 0))
    need |= (buses.pd_mw != 0) | (buses.qd_mvar != 0) | (buses.gs_mw != 0)
    need |= (buses.load_mw != 0) | (buses.impedance_load_mvar != 0)
    need |= at_buses(joins.ends[0, links], joins.in_service[links]) | at_buses(stations.ac_bus, serving)
    charged = at_buses(branches.from_bus, branches.in_service & (branches.b_pu != 0)[:, None])
    charged |= (buses.bs_mvar != 0) | at_buses(stations.ac_bus, stations.in_service)
    first, live = first_alike(joins.in_service, source, need, charged), np.zeros_like(source)
    for period in np.unique(first):
        section = joins.sections(period)
        fed, needed, burdened = (np.isin(section, section[each[:, period]]) for each in (source, need, charged))
        live[:, period] = fed & (needed | ~burdened | ~needed.any())
    return live[:, first]
