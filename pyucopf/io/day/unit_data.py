"""The columns of a unit table that stand for the case's own: limits, ordinary costs, and the bus of a new unit."""

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Bus, Cost, CostModel, Gen
from ...data.costs import polynomial_terms
from ...data.names import Names, full_name
from ...data.reason import listed
from ...data.table import Table
from ...data.unit_table import Rule, checked_column, gen_rows
from ...errors import InputError
from ..matpower.new_units import append_units, describe_units
from ..tables.references import with_keys

LIMITS = {"Pmin": Gen.PMIN, "Pmax": Gen.PMAX, "Qmin": Gen.QMIN, "Qmax": Gen.QMAX}
RUNNING_COSTS = ("MarginalCost", "NoLoadCost")
SWITCHING_COSTS = {"StartupCost": Cost.STARTUP, "ShutdownCost": Cost.SHUTDOWN}
COSTS = (*RUNNING_COSTS, *SWITCHING_COSTS)
COLUMNS = (*LIMITS, *COSTS)
_DOLLARS: Rule = ("dollars", np.isfinite)


def with_new_units(table: Table, case: Case) -> Table:
    """Append a unit to the ``case`` for each row that has a bus and stands for none of its units.

    The table then has each row's unit under ``gen``, and no ``bus``.
    """
    if not table.find("bus"):
        return table
    names = Names(case)
    table = with_keys(with_keys(table, "bus", "bus", names), "gen", "gen", names)
    bus, gen, given = table.numbers("bus"), table.numbers("gen"), table.texts("name")
    table.refuse("bus", ~np.isnan(bus) & ~np.isin(bus, case["bus"][:, Bus.BUS_I]), "a bus of the case")
    for line in np.flatnonzero(np.isnan(gen)).tolist():
        if names.has("gen", given[line]) or np.isnan(bus[line]) and given[line]:
            gen[line] = names.named("gen", given[line], table.where(line))
    is_new, own_bus = np.isnan(gen), case.table("gen")[:, Gen.GEN_BUS]
    table.refuse("bus", is_new & np.isnan(bus), "the bus of a new unit, as this row names none of the case")
    if not table.find("gen") and is_new.all() and np.array_equal(np.sort(bus), np.sort(own_bus)):
        cause = "its buses are those of the case's own units, so its rows may describe those or add as many"
        raise InputError(
            f'{table.where()}: {cause}. Add a column "gen" with their rows, or leave it blank to add.'
        )
    table.refuse(
        "gen", ~is_new & ~np.isin(gen, np.arange(len(own_bus)) + 1), f"a row of mpc.gen, from 1 to {len(own_bus)}"
    )
    at = np.r_[np.nan, own_bus][np.nan_to_num(gen).astype(int)]
    table.refuse(
        "bus", ~is_new & ~np.isnan(bus) & (bus != at), "the bus that this unit has in the case, or a blank"
    )
    table.refuse("Pmax", is_new & np.isnan(table.numbers("Pmax")), "the size of the new unit in MW")
    if is_new.any():
        rows = np.zeros((is_new.sum(), Gen.PMIN + 1))
        rows[:, Gen.GEN_BUS], rows[:, [Gen.VG, Gen.MBASE, Gen.GEN_STATUS]] = bus[is_new], (1, case["baseMVA"], 1)
        gen[is_new] = (added := append_units(case, rows, "")) + 1
        describe_units(case, "gen_name", added, np.array(given, dtype=object)[is_new].tolist())
        if len(free := gen[is_new & np.isnan(table.numbers("MarginalCost"))]):
            case.note(ASSUMED, f"no MarginalCost, so power costs nothing: {_names(case, free.astype(int) - 1)}")
    return table.without("bus").with_columns({"gen": gen})


def write_into(case: Case, table: Table) -> None:
    """Put a table's limits and costs into the case's own tables. A case with no costs gets a table of them."""
    rows = gen_rows(table, len(case["gen"]))
    for name, column in LIMITS.items():
        values = table.numbers(name)
        case["gen"][rows[~np.isnan(values)], column] = values[~np.isnan(values)]
    for least, most in (("Pmin", "Pmax"), ("Qmin", "Qmax")):
        is_crossed = case["gen"][rows, LIMITS[least]] > case["gen"][rows, LIMITS[most]]
        table.refuse(least, is_crossed & ~np.isnan(table.numbers(least)), f"no more than the unit's {most}")
        table.refuse(most, is_crossed & ~np.isnan(table.numbers(most)), f"no less than the unit's {least}")
    if not any(map(table.find, COSTS)):
        return
    gencost = case.table("gencost")
    if not len(gencost):
        gencost = np.tile([CostModel.POLYNOMIAL, 0.0, 0.0, 1.0], (len(case["gen"]), 1))
    elif len(gencost) < len(case["gen"]):
        return  # which is refused with the other faults of that table
    case["gencost"] = gencost = np.pad(gencost, ((0, 0), (0, max(Cost.COST + 3 - gencost.shape[1], 0))))
    for name, place in SWITCHING_COSTS.items():
        values = checked_column(table, name, _DOLLARS)
        gencost[rows[~np.isnan(values)], place] = values[~np.isnan(values)]
    marginal, no_load = (checked_column(table, name, _DOLLARS) for name in RUNNING_COSTS)
    for line in np.flatnonzero(~np.isnan(marginal) | ~np.isnan(no_load)).tolist():
        _set_curve(gencost[rows[line]], marginal[line], no_load[line], table.where(line))


def _set_curve(row: Array, marginal: float, no_load: float, place: str) -> None:
    """A marginal cost makes the curve a straight line. What is NaN stays as the ``row`` of ``gencost`` has it."""
    terms, points = polynomial_terms(row), row[Cost.COST :]
    if terms is None and np.isnan(marginal + no_load) and points[0] != 0:
        cause = "the case's cost of this unit is piecewise linear, and says nothing of 0 MW"
        raise InputError(f"{place}: {cause}. Give both MarginalCost and NoLoadCost.")
    if terms is None and np.isnan(marginal):
        points[1::2] += no_load - points[1]
        return
    quadratic, linear, constant = (0.0, 0.0, points[1]) if terms is None else terms
    sloped = [quadratic, linear] if np.isnan(marginal) else [0.0, marginal]
    row[[Cost.MODEL, Cost.NCOST]], points[:] = (CostModel.POLYNOMIAL, 3), 0.0
    points[:3] = *sloped, constant if np.isnan(no_load) else no_load


def require_costs(case: Case, table: Table, unpriced: Array) -> None:
    """Each unit that can run, and is marked as ``unpriced`` by the case, needs a cost in the table."""
    gen, is_priced = case.table("gen")[: len(unpriced)], np.zeros(len(case["gen"]), dtype=bool)
    is_priced[gen_rows(table, len(is_priced))] = ~np.isnan(table.numbers("MarginalCost"))
    is_in_service = gen[:, Gen.GEN_STATUS] > 0
    is_in_service |= np.isin(np.arange(len(gen)) + 1, table.numbers("gen")[table.numbers("CommitKey") > 0])
    can_run = is_in_service & gen[:, [Gen.PMIN, Gen.PMAX]].any(axis=1)
    if len(lacking := np.flatnonzero(unpriced & can_run & ~is_priced[: len(gen)])):
        cause = f"the case has no cost, and the unit table no MarginalCost, for {_names(case, lacking)}"
        raise InputError(f"{case.source}: {cause}.")
    case["gencost"][np.flatnonzero(unpriced)] = np.nan_to_num(case["gencost"][np.flatnonzero(unpriced)])


def _names(case: Case, rows: Array) -> str:
    return listed(full_name(case, "gen", row) for row in rows.tolist())
