"""What in a case is load, and so follows a profile and the load scale, and what is not."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import FIXED_GENERATION, IMPEDANCE_LOAD, Case, is_from_net
from .columns import Bus, BusType, Gen

ENDLESS_MW = 1e8  # a limit from here on is a way to write "none"


@dataclass(frozen=True)
class Loads:
    """The first three have a row for MW and one for Mvar, and a column for each bus."""

    at_buses: Array  # the constant-power load, and the constant-impedance load at 1 p.u.
    impedance: Array  # the second of those alone
    fixed_generation: Array
    units: Array  # the rows of the gen table that are dispatchable loads
    unit_bus: Array  # the row of the bus of each of those
    sizes: Array  # like ``at_buses``, but with the MW of dispatchable loads, and without what is out of service


def read_loads(case: Case, unscaled: Array) -> Loads:
    """``unscaled`` are rows of the gen table that are no loads, such as a store that can only charge."""
    bus, gen = case.table("bus"), case.table("gen")
    generation, impedance = (_by_bus(case, field) for field in (FIXED_GENERATION, IMPEDANCE_LOAD))
    net_demand = bus[:, [Bus.PD, Bus.QD]].T
    only_generation = np.isclose(net_demand, -generation, rtol=1e-12, atol=0)
    at_buses = np.where(only_generation, 0.0, net_demand + generation) + impedance

    units = np.setdiff1d(np.flatnonzero(_is_dispatchable_load(case)), unscaled)
    unit_bus = case.bus_rows("gen", Gen.GEN_BUS)[units]
    unit_mw = np.where(gen[units, Gen.GEN_STATUS] > 0, -gen[units, Gen.PMIN], 0.0)
    sizes = at_buses.copy()
    np.add.at(sizes[0], unit_bus, unit_mw)
    sizes[:, bus[:, Bus.BUS_TYPE] == BusType.NONE] = 0.0
    return Loads(at_buses, impedance, generation, units, unit_bus, sizes)


def impedance_load(case: Case) -> Array:
    """The MW and the Mvar at 1 p.u. that are load among each bus's shunts, as two rows."""
    return _by_bus(case, IMPEDANCE_LOAD)


def _by_bus(case: Case, field: str) -> Array:
    """A field's MW and Mvar, as two rows. They are zero if the case lacks it."""
    count = len(case["bus"])
    values = np.asarray(case.get(field, np.zeros((count, 2))))
    if values.shape != (count, 2) or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{case.source}: {field} needs two numbers, MW and Mvar, for each of the {count} buses.")
    return values.T.astype(float)


def _is_dispatchable_load(case: Case) -> Array:
    """MATPOWER's ``isload``, for units that have a size. A net's own tables say which of its units are loads."""
    gen = case.table("gen")
    marked = gen[:, Gen.PMAX] == 0
    if is_from_net(case):
        tables = np.ravel(case["pandapower"].get("gen_table", ()))[: len(gen)].astype(str)
        own = slice(len(tables))
        marked[own] = (marked[own] | (tables == "load")) & ~np.isin(tables, ("ext_grid", "storage"))
    return marked & (gen[:, Gen.PMIN] < 0) & (gen[:, Gen.PMIN] > -ENDLESS_MW)
