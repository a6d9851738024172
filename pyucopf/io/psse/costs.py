"""The units' costs in a ``.rop`` file, which holds the data of PSS/E's optimal power flow."""

from pathlib import Path

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Cost, CostModel, Gen
from ...data.ignored import Ignored
from ..matpower.new_units import stacked
from .generators import Machines
from .records import Lines, Records

# In the file's order. Those with no fields here are not modelled.
_SECTIONS = {
    "bus_voltage_attributes": "",
    "adjustable_shunts": "",
    "bus_loads": "",
    "adjustable_loads": "",
    "generator_dispatch": "bus genid disp dsptbl",
    "dispatch_table": "tbl pmax pmin fuelcost ctyp status ctbl",
    "generator_reserves": "",
    "reactive_capability": "",
    "adjustable_reactances": "",
    "linear_cost_table": "ltbl label npairs",
    "quadratic_cost_tables": "",
    "polynomial_cost_table": "pltbl label cost costlin costquad costexp expn",
    "period_reserves": "",
    "branch_flow_limits": "",
    "interface_flow_limits": "",
    "linear_constraints": "",
}
_POLYNOMIAL, _PIECEWISE_LINEAR = 1, 2  # values of CTYP
_NO_COST = [CostModel.POLYNOMIAL, 0, 0, 2, np.nan, 0]  # for the unit table to fill in


def read_costs(case: Case, path: Path, ignored: Ignored) -> None:
    """Give the units that the file names their cost curves, in ``gencost``. Start-up costs stay as they are."""
    sections, points = _read_sections(Lines(path), ignored)
    units, tables = sections["generator_dispatch"], sections["dispatch_table"]
    wanted = units.numbers("dsptbl")
    table_rows = _rows_of(units, "dsptbl", tables, "tbl")
    is_first = np.isin(np.arange(len(units)), np.unique(wanted, return_index=True)[1])
    units.refuse("dsptbl", ~is_first, "a table of its own, as units that share one are not modelled")
    curves = _curves(tables, sections["polynomial_cost_table"], sections["linear_cost_table"], points)

    machines, gen = Machines(case), case.table("gen")
    keys = zip(units.numbers("bus").tolist(), units.texts("genid", "1"), strict=True)
    rows = [machines.row(*key, units.where(record)) for record, key in enumerate(keys)]
    gencost = list(case.table("gencost")) or [np.array(_NO_COST) for _ in gen]
    for row, table in zip(rows, table_rows.tolist(), strict=True):
        curves[table][[Cost.STARTUP, Cost.SHUTDOWN]] = gencost[row][[Cost.STARTUP, Cost.SHUTDOWN]]
        gencost[row] = curves[table]
    case["gencost"] = stacked([each[None] for each in gencost])
    never_produces = ~gen[:, [Gen.PMIN, Gen.PMAX]].any(axis=1) | (gen[:, Gen.GEN_STATUS] <= 0)
    case["gencost"][np.flatnonzero(never_produces & lacks_a_cost(case)), Cost.COST] = 0.0
    case.origins.pop("gencost", None)
    limits_mw = np.c_[tables.numbers("pmin", np.nan), tables.numbers("pmax", np.nan)][table_rows]
    if (np.abs(limits_mw - gen[rows][:, [Gen.PMIN, Gen.PMAX]]) > 0.1).any():
        case.note(ASSUMED, f"the units' limits are the case's, where {path.name} has others")


def lacks_a_cost(case: Case) -> Array:
    """Marks the units for which the case has no cost."""
    gencost, count = case.table("gencost"), len(case["gen"])
    if len(gencost) < count or gencost.shape[1] <= Cost.COST:
        return np.full(count, not len(gencost))
    return np.isnan(gencost[:count, Cost.COST])


def _read_sections(lines: Lines, ignored: Ignored) -> tuple[dict[str, Records], list[Records]]:
    """With the points of each piecewise-linear table."""
    sections = {name: Records(lines.source, name.replace("_", " ")) for name in _SECTIONS}
    points, order = list[Records](), iter(_SECTIONS)
    first = next(iter(lines), None)
    if first is None or first.fields != ["0"]:
        raise lines.error("this is not a whole .rop file, which begins with a modification code of 0")
    name: str | None = next(order)
    for line in lines:
        if line.ends_the_data or name is None:
            return sections, points
        if line.ends_a_section:
            name = next(order, None)
        elif not _SECTIONS[name]:
            ignored.refuse(name, str(lines.error(f"the {name.replace('_', ' ')} of a .rop file are not modelled")))
        else:
            sections[name].add((_SECTIONS[name].split(), line))
        if name == "linear_cost_table" and not line.ends_a_section:
            count = "".join(line.fields[2:3])
            if not count.isdecimal() or not 2 <= int(count[:9]) <= 1000:
                raise lines.error(f'NPAIRS is "{count}"; expected from 2 to 1,000 points')
            points.append(Records(lines.source, "point"))
            for _ in range(int(count)):
                points[-1].add((["mw", "cost"], lines.continuation("a cost table")))
    if name is not None:
        raise lines.error("the file ends before its last section, with no Q. It may have been cut off")
    return sections, points


def _rows_of(records: Records, name: str, tables: Records, key: str) -> Array:
    """The row of the table that each record names."""
    index = {number: row for row, number in enumerate(tables.numbers(key).tolist())}
    tables.refuse(key, ~np.isin(np.arange(len(tables)), list(index.values())), "a number that no other table has")
    rows = np.array([index.get(number, -1) for number in records.numbers(name).tolist()], dtype=int)
    records.refuse(name, rows < 0, f"the number of a {tables.noun} in this file")
    return rows


def _curves(tables: Records, polynomials: Records, linear: Records, points: list[Records]) -> dict[int, Array]:
    """A row of ``gencost`` for each dispatch table. FUELCOST scales its curve."""
    kind, price = (
        tables.codes("ctyp", (_POLYNOMIAL, _PIECEWISE_LINEAR), _POLYNOMIAL),
        tables.numbers("fuelcost", 1),
    )
    polynomials.refuse("costexp", polynomials.numbers("costexp", 0) != 0, "0, as such a term is not modelled")
    terms = np.stack([polynomials.numbers(name, 0) for name in ("costquad", "costlin", "cost")], axis=1)
    curves, is_polynomial = {}, kind == _POLYNOMIAL
    rows = _rows_of(tables.take(is_polynomial), "ctbl", polynomials, "pltbl")
    for table, row in zip(np.flatnonzero(is_polynomial).tolist(), rows, strict=True):
        curves[table] = np.r_[CostModel.POLYNOMIAL, 0, 0, 3, price[table] * terms[row]]
    rows = _rows_of(tables.take(~is_polynomial), "ctbl", linear, "ltbl")
    for table, row in zip(np.flatnonzero(~is_polynomial).tolist(), rows, strict=True):
        pairs = np.c_[points[row].numbers("mw"), price[table] * points[row].numbers("cost")]
        curves[table] = np.r_[CostModel.PW_LINEAR, 0, 0, len(pairs), pairs.ravel()]
    return curves
