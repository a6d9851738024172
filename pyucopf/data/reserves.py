"""Reserves: products that units offer, and requirements that sets of units must meet together."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import Case
from .columns import Bus, Gen
from .profile import series
from .table import Table
from .unit_table import DOLLARS, FLAG, MEGAWATTS, Rule, UnitColumns, checked_column

COLUMNS = ("name", "product", "direction", "requirement", "minutes", "price", "spinning", "areas", "zones", "gens")
ZONAL = "reserve"  # the product of MATPOWER's reserves
_MINUTES: Rule = ("a positive number of minutes", lambda x: (x > 0) & (x < np.inf))


@dataclass(frozen=True)
class Product:
    name: str
    up: bool
    minutes: float  # within which a unit's ramp must deliver it; infinite where only most_mw applies
    price: Array  # of each unit, in dollars per MW and hour
    most_mw: Array
    is_spinning: bool  # only units that are on may hold it, as for every downward product


@dataclass(frozen=True)
class Requirement:
    name: str
    product: int
    units: Array  # marks those that count
    mw: Array  # by period


@dataclass(frozen=True)
class Reserves:
    products: tuple[Product, ...] = ()
    requirements: tuple[Requirement, ...] = ()


def has_zones(case: Case) -> bool:
    """Whether ``mpc.reserves`` is MATPOWER's, and not a table of ours."""
    return isinstance(case.get("reserves"), dict) and "zones" in case["reserves"]


def offer_columns(case: Case, table: Table) -> dict[str, Rule]:
    """The columns that the reserves add to the unit table."""
    names = [*_product_names(table), ZONAL] if has_zones(case) else _product_names(table)
    kinds = ("ReservePrice", DOLLARS), ("ReserveMax", MEGAWATTS)
    return {f"{kind}:{name}": rule for name in names for kind, rule in kinds}


def read_reserves(case: Case, table: Table, offers: UnitColumns, profile: Table) -> Reserves:
    """Those of the table, and then those of MATPOWER's ``mpc.reserves``."""
    products, rows = _from_table(case, table) if table.columns else ([], [])
    if has_zones(case):
        zonal, zones = _from_case(case, len(products))
        taken = [name for name, *_ in zones] + [each.name for each in zonal]
        for column in ("name", "product"):
            clash = np.isin([text.casefold() for text in table.texts(column)], taken)
            table.refuse(column, clash, "another than those of mpc.reserves, or --ignore reserves")
        products, rows = products + zonal, rows + zones
    known = {f"reserve:{name}".casefold() for name, *_ in rows}
    for column in profile.columns:
        if column.casefold().startswith("reserve") and column.casefold() not in known:
            raise InputError(f'{profile.where()}: column "{column}" names no reserve requirement.')
    requirements = []
    for row, (name, product, units, mw) in enumerate(rows):
        if profile.find(f"reserve:{name}"):
            mw = series(profile, f"reserve:{name}")
            profile.refuse(f"reserve:{name}", mw < 0, MEGAWATTS[0])
        elif not np.isfinite(mw):
            raise InputError(
                f'{table.where(row)}: "{name}" needs a requirement, or a profile column "reserve:{name}".'
            )
        requirements.append(Requirement(name, product, units, mw * np.ones(max(len(profile), 1))))
    offered = (
        replace(
            p,
            price=offers.get(f"ReservePrice:{p.name}", p.price),
            most_mw=offers.get(f"ReserveMax:{p.name}", p.most_mw),
        )
        for p in products
    )
    return Reserves(tuple(offered), tuple(requirements))


def _product_names(table: Table) -> list[str]:
    return [product or name for name, product in zip(table.texts("name"), table.texts("product"), strict=True)]


def _from_table(case: Case, table: Table) -> tuple[list[Product], list[tuple[str, int, Array, Array]]]:
    table.require_known(COLUMNS)
    names, units = table.texts("name"), len(case["gen"])
    folded = [name.casefold() for name in names]
    table.refuse("name", np.array([not n or n in folded[:k] for k, n in enumerate(folded)]), "a name of its own")
    direction = np.array([text.casefold() or "up" for text in table.texts("direction")])
    table.refuse("direction", ~np.isin(direction, ("up", "down")), "up or down")
    minutes = np.nan_to_num(checked_column(table, "minutes", _MINUTES), nan=10)
    price = np.nan_to_num(checked_column(table, "price", DOLLARS))
    spinning = (checked_column(table, "spinning", FLAG) == 1) | (direction == "down")
    _, first, product = np.unique(_product_names(table), return_index=True, return_inverse=True)
    for name, values in (("direction", direction), ("minutes", minutes), ("price", price), ("spinning", spinning)):
        table.refuse(name, values != values[first][product], "the same in every row of a product")
    bus = case["bus"][case.bus_rows("gen", Gen.GEN_BUS)]
    counted = np.ones((len(table), units), dtype=bool)
    for name, numbers in (
        ("areas", bus[:, Bus.BUS_AREA]),
        ("zones", bus[:, Bus.ZONE]),
        ("gens", np.arange(1, units + 1)),
    ):
        for row, text in enumerate(table.texts(name)):
            listed = [int(part) if part.isdecimal() else -1 for part in re.split(r"[\s,;]+", text) if part]
            wrong = (np.arange(len(table)) == row) & ~np.isin(listed, numbers).all()
            table.refuse(name, wrong, f"numbers of {name} that have a unit, with spaces between them")
            counted[row] &= np.isin(numbers, listed) if listed else True
    products = [
        Product(
            _product_names(table)[row],
            direction[row] == "up",
            minutes[row],
            np.full(units, price[row]),
            np.full(units, np.inf),
            bool(spinning[row]),
        )
        for row in first
    ]
    required = checked_column(table, "requirement", MEGAWATTS)
    return products, list(zip(names, product.tolist(), counted, required, strict=True))


def _from_case(case: Case, product: int) -> tuple[list[Product], list[tuple[str, int, Array, Array]]]:
    """MATPOWER's fixed zonal reserves: one upward product, limited by ``qty`` and ``RAMP_10``."""
    given, gen, place = case["reserves"], case.table("gen"), f"{case.source}: mpc.reserves"
    if not np.size(given.get("req", ())):  # as in MOST's examples, whose zones wait for a requirement
        return [], []
    try:
        zones, required = np.atleast_2d(given["zones"]).astype(float) != 0, np.ravel(given["req"]).astype(float)
        offers = {
            name: np.ravel(given[name]).astype(float)
            for name in ("cost", "qty")
            if name in given or name == "cost"
        }
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"{place} needs the numeric fields zones, req and cost.") from None
    if zones.shape != (len(required), len(gen)) or not np.isfinite(required).all():
        raise InputError(f"{place}.zones needs a column for each unit, and req a number for each of its rows.")
    offering, per_unit = zones.any(axis=0), {"cost": np.zeros(len(gen)), "qty": np.full(len(gen), np.inf)}
    for name, values in offers.items():
        if len(values) not in (len(gen), offering.sum()) or not (values >= 0).all():
            raise InputError(f"{place}.{name} needs a value of 0 or more for each unit, or for each in a zone.")
        per_unit[name][offering] = values[offering] if len(values) == len(gen) else values
    most = np.minimum(per_unit["qty"], np.where(gen[:, Gen.RAMP_10] > 0, gen[:, Gen.RAMP_10], np.inf))
    rows = [(f"zone{k + 1}", product, zones[k], required[k]) for k in range(len(required))]
    return [Product(ZONAL, True, np.inf, per_unit["cost"], most, is_spinning=True)], rows
