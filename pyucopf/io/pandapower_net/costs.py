"""``poly_cost`` and ``pwl_cost`` to and from MATPOWER's cost tables."""

from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Cost, CostModel, Gen
from ...errors import InputError
from .shared import CONSUMERS, assume, column

Element = tuple[str, int]  # a table of the net and an index in it
Curves = dict[tuple[str, Element], list[float]]  # by power type and element: a row of a cost table
_COEFFICIENTS = {
    "p": ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"),
    "q": ("cq2_eur_per_mvar2", "cq1_eur_per_mvar", "cq0_eur"),
}
_FREE: list[float] = [CostModel.POLYNOMIAL, 0, 0, 3, 0, 0, 0]


def read_costs(net: Any, case: Case, units: Any) -> None:
    """Give the case ``gencost``, in which a unit without a cost is free, and ``dclinecost`` if there is one."""
    elements = list(zip(units.table, units.element, strict=True))
    curves = _curves(net, case) if len(net.poly_cost) or len(net.pwl_cost) else _least_import(case, units)
    active, reactive = ([(power, item) for item in elements] for power in "pq")
    links = [("p", ("dcline", index)) for index in net.dcline.index]
    unused = {element for _, element in curves.keys() - {*active, *reactive, *links}}
    for table in sorted({table for table, _ in unused}):
        index = sorted(index for other, index in unused if other == table)
        assume(case, table, index, "as in runopp, the cost does not count, since the power is not controllable")
    wanted = {"gencost": active + reactive if curves.keys() & reactive else active}
    if curves.keys() & links:
        wanted["dclinecost"] = links
    width = max(map(len, [_FREE, *curves.values()]))
    for name, keys in wanted.items():
        case[name] = np.zeros((len(keys), width))
        for row, key in zip(case[name], keys, strict=True):
            curve = curves.get(key, _FREE)
            row[: len(curve)] = curve
    case["gencost"][: len(units), [Cost.STARTUP, Cost.SHUTDOWN]] = units[["STARTUP", "SHUTDOWN"]]


def _least_import(case: Case, units: Any) -> Curves:
    """The costs of a net that has none. Other units are free, so a missing power limit is the set point."""
    case.note(ASSUMED, "the net has no costs, so its import is minimised, at $1 per MWh from each slack")
    gen, supplying = case["gen"], units[units.imports]
    for limit in (Gen.PMIN, Gen.PMAX):
        unbounded = np.isinf(gen[:, limit]) & ~units.imports.to_numpy(dtype=bool)
        gen[unbounded, limit] = gen[:, Gen.PG].clip(gen[:, Gen.PMIN], gen[:, Gen.PMAX])[unbounded]
        if unbounded.any():
            case.note(ASSUMED, "with no costs, p_mw stands in for a missing min_p_mw or max_p_mw")
    return {
        ("p", item): [*_FREE[: Cost.COST], 0, 1, 0]
        for item in zip(supplying.table, supplying.element, strict=True)
    }


def _curves(net: Any, case: Case) -> Curves:
    """Every cost that is not zero, as a function of the power that the element injects."""
    curves: Curves = {}

    def add(power: str, table: str, index: int, row: list[float], is_linear: bool) -> None:
        place = f"{case.source}, {table} {index}"
        if curves.setdefault((power, (table, int(index))), row) is not row:
            raise InputError(f"{place}: it has two costs for {power.upper()}; expected one.")
        if (power, table) == ("q", "dcline"):
            raise InputError(f"{place}: a cost of a DC line's reactive power is not modelled. Remove it.")
        if table in CONSUMERS and not is_linear:
            case.note(ASSUMED, f"the cost of a {table} is of the power drawn; runopp mirrors only a linear one")

    poly, pwl = net.poly_cost, net.pwl_cost
    for power, columns in _COEFFICIENTS.items():
        values = np.column_stack([column(poly, name, 0.0) for name in columns])
        for table, index, (c2, c1, c0) in zip(poly.et, poly.element, values, strict=True):
            if c2 or c1 or c0:
                row = [*_FREE[: Cost.COST], c2, -c1 if table in CONSUMERS else c1, c0]
                add(power, table, index, row, is_linear=not (c2 or c0))
    for cost, offset in zip(pwl.itertuples(), column(pwl, "offset_eur", 0.0), strict=True):
        points = _points(cost.points, offset, f"{case.source}, pwl_cost {cost.Index}")
        points = points[::-1] * [-1, 1] if cost.et in CONSUMERS else points
        row = [CostModel.PW_LINEAR, 0, 0, len(points), *points.ravel()]
        add(cost.power_type, cost.et, cost.element, row, is_linear=len(points) == 2)
    return curves


def _points(segments: Any, offset: float, place: str) -> Array:
    """pandapower's first segment, if extended, passes through the origin."""
    try:
        low, high, slope = np.array(segments, dtype=float, ndmin=2).T
    except (TypeError, ValueError):
        raise InputError(f"{place}: expected points of the form [[from, to, price], ...].") from None
    if (low[1:] != high[:-1]).any():
        raise InputError(f"{place}: each segment must begin where the one before it ends.")
    return np.column_stack(
        [np.r_[low[0], high], np.cumsum(np.r_[offset + low[0] * slope[0], (high - low) * slope])]
    )


def write_costs(net: Any, case: Case, units: list[Element]) -> None:
    import pandas as pd

    links = [("dcline", index) for index in range(len(case.table("dcline")))]
    poly: dict[Element, dict[str, Any]] = {}
    pwl = []
    for name, elements, blocks in (("gencost", units, (0, 1, 2)), ("dclinecost", links, (0, 1))):
        rows = case.table(name)
        if len(rows) not in [count * len(elements) for count in blocks]:
            raise InputError(f"{case.source}: {name} has {len(rows)} rows for {len(elements)} elements.")
        for number, row in enumerate(rows):
            block, position = divmod(number, len(elements))
            owner = dict(zip(("et", "element"), elements[position], strict=True))
            count, place = int(row[Cost.NCOST]), case.where(name, number)
            if row[Cost.MODEL] == CostModel.PW_LINEAR:
                pwl.append(owner | {"power_type": "pq"[block]} | _segments(row[Cost.COST :], count, place))
                continue
            values = np.trim_zeros(row[Cost.COST : Cost.COST + count], "f")
            if len(values) > 3:
                raise InputError(f"{place}: pandapower has no cost of degree {len(values) - 1}; the highest is 2.")
            entry = poly.setdefault(
                elements[position], owner | dict.fromkeys(sum(_COEFFICIENTS.values(), ()), 0.0)
            )
            entry.update(zip(_COEFFICIENTS["pq"[block]][::-1], values[::-1], strict=False))
    for table, entries in (("poly_cost", list(poly.values())), ("pwl_cost", pwl)):
        if entries:
            frame = pd.DataFrame(entries)
            net[table] = frame.reindex(columns=net[table].columns.union(frame.columns, sort=False))


def _segments(values: Array, count: int, place: str) -> dict[str, Any]:
    mw, dollars = values[0 : 2 * count : 2], values[1 : 2 * count : 2]
    if count < 2 or len(dollars) < count or (np.diff(mw) <= 0).any():
        raise InputError(f"{place}: a piecewise-linear cost needs two or more points with rising output.")
    slope = np.diff(dollars) / np.diff(mw)
    return {
        "points": np.column_stack([mw[:-1], mw[1:], slope]).tolist(),
        "offset_eur": dollars[0] - mw[0] * slope[0],
    }
