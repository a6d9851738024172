"""The profile table, turned into one series per bus, unit and line."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import FORMER_BRANCH, Case
from .columns import Bus, Gen
from .costs import CostChanges, polynomial_terms
from .loads import Loads, read_loads
from .names import full_name
from .table import Table
from .unit_table import Rule, checked_column

# The kinds of column that name an element after a colon, and what they name.
KINDS = {
    "load": "area", "area_pd": "area", "area_qd": "area", "pd": "bus", "qd": "bus",
    "pg": "gen", "pmax": "gen", "pmin": "gen", "on": "gen", "branch": "branch", "dcline": "dcline",
    "convdc": "convdc", "branchdc": "branchdc", "reserve": "name", "min": "name", "max": "name",
    "commit": "gen", "inflow": "gen",
    "cost": "gen", "cost_factor": "gen", "cost_constant": "gen", "cost_quadratic": "gen",
    "tap": "branch", "shift": "branch", "rating": "branch", "bs": "bus", "vmin": "bus", "vmax": "bus",
}  # fmt: skip
COST_KINDS = ("cost_quadratic", "cost", "cost_constant", "cost_factor")  # in the order of CostChanges
_VOLTAGE: Rule = ("a voltage in p.u., from 0 to 3", lambda x: (x >= 0) & (x <= 3))
GRID_KINDS: dict[str, Rule] = {  # those that replace a column of the branch or the bus table
    "tap": ("a ratio such as 1.025, as in MATPOWER's TAP", lambda x: (x >= 0.2) & (x <= 5)),
    "shift": ("degrees", np.isfinite),
    "rating": ("more than 0 MVA. Inf is no limit, and a column branch:ROW takes a branch out", lambda x: x > 0),
    "bs": ("Mvar at 1 p.u.", np.isfinite),
    "vmin": _VOLTAGE,
    "vmax": _VOLTAGE,
}
_WHOLE = ("hour", "load", "load_mw")
STATUSES = ("on", "commit", "branch", "dcline", "convdc", "branchdc")
COLUMNS = (*_WHOLE, *(f"{kind}:{noun.upper()}" for kind, noun in KINDS.items()))


Columns = dict[str, dict[int, str]]  # for each kind, the name of the column that sets each bus number, area or row


@dataclass(frozen=True)
class Demand:
    """Each has an entry for MW and one for Mvar, with a row per bus and a column per period."""

    net: Array  # PD and QD: the constant-power load less the fixed generation
    fixed_generation: Array
    shunt: Array  # GS and -BS: what is drawn at 1 p.u.
    impedance_load: Array  # the part of that which is load


@dataclass(frozen=True)
class Profile:
    """Series with a row per element of the case and a column per period. A status is NaN where not given."""

    labels: tuple[str, ...]
    demand: Demand
    pmin_mw: Array
    pmax_mw: Array
    costs: CostChanges
    unit_scale: Array  # the factor on the size of a dispatchable load, and 1 for any other unit
    on: Array  # 0 is an outage
    commit_status: Array  # 0 is a planned stop
    is_fixed: Array  # marks the units whose output a column gives
    branch_status: Array
    dcline_status: Array
    convdc_status: Array
    branchdc_status: Array
    grid: dict[str, dict[int, Array]]  # for each of ``GRID_KINDS``, its series by row. NaN is the case's value

    @property
    def periods(self) -> int:
        return len(self.labels)

    def in_place_of(self, kind: str, stated: Array) -> Array:
        """A column of the case as a series, with the values that the columns of one of ``GRID_KINDS`` give."""
        return _replaced(stated, self.grid[kind], self.periods)


def _replaced(stated: Array, given: dict[int, Array], periods: int) -> Array:
    """Without any series it is a view, so that a long horizon needs no memory for it."""
    values = np.broadcast_to(stated[:, None], (len(stated), periods))
    if given:
        values = values.copy()
    for row, own in given.items():
        values[row] = np.where(np.isnan(own), stated[row], own)
    return values


def read_profile(case: Case, table: Table, load_scale: float, unscaled: Array) -> Profile:
    """Apply the profile to the case. With no table there is one period at the case's load.

    ``unscaled`` are rows of the gen table that keep their size though they take power, as stores do.
    """
    if table.columns and not len(table):
        raise InputError(f"{table.where()}: the profile has no periods.")
    periods, columns, gen = max(len(table), 1), _columns(case, table), case.table("gen")
    pmin, pmax = (np.repeat(gen[:, [limit]], periods, axis=1) for limit in (Gen.PMIN, Gen.PMAX))
    loads = read_loads(case, unscaled)
    factor = _load_factors(case, table, columns, loads)
    status = {kind: np.full((len(case.table(KINDS[kind])), periods), np.nan) for kind in STATUSES}
    for kind, limit in (("pmin", pmin), ("pmax", pmax)):
        for row, name in columns[kind].items():
            limit[row - 1] = series(table, name)
    for row, name in columns["pg"].items():
        if row in columns["pmin"] or row in columns["pmax"]:
            raise InputError(
                f'{table.where()}: column "{table.header(name)}" fixes an output that another column limits.'
            )
        pmin[row - 1] = pmax[row - 1] = series(table, name)
        status["on"][row - 1] = np.where(pmax[row - 1] != 0, 1.0, np.nan)
    for kind, values in status.items():
        for row, name in columns[kind].items():
            given = table.numbers(name, "1, 0 or a blank")
            table.refuse(name, ~np.isnan(given) & ~np.isin(given, (0, 1)), "1, 0 or a blank")
            values[row - 1] = np.where(np.isnan(given), values[row - 1], given)
    _follow_converted(case, status["branch"], status["dcline"])
    for row, name in columns["pmin"].items():
        table.refuse(name, pmin[row - 1] > pmax[row - 1], "no more than the unit's PMAX in that period")
    scale = _unit_scale(case, table, columns, loads, factor[0], load_scale)
    for limit in (pmin, pmax):
        np.multiply(limit, scale, where=limit < 0, out=limit)
    grid = _grid_series(case, table, columns)
    demand = _demand(case, table, columns, loads, factor, load_scale, grid["bs"])
    statuses = {f"{kind}_status": values for kind, values in status.items() if kind != "on"}
    costs = _costs(case, table, columns)
    is_fixed = np.isin(np.arange(len(gen)) + 1, list(columns["pg"]))
    return Profile(
        _labels(table), demand, pmin, pmax, costs, scale, status["on"], is_fixed=is_fixed, **statuses, grid=grid
    )


def _grid_series(case: Case, table: Table, columns: Columns) -> dict[str, dict[int, Array]]:
    bus_row = {number: row for row, number in enumerate(case.table("bus")[:, Bus.BUS_I].tolist())}
    found = {kind: dict[int, Array]() for kind in GRID_KINDS}
    for kind, rule in GRID_KINDS.items():
        for key, name in columns[kind].items():
            if KINDS[kind] == "branch" and key in np.ravel(case.get(FORMER_BRANCH, ())):
                cause = f"is for {full_name(case, 'branch', key - 1)}, which has been converted to HVDC"
                raise InputError(f'{table.where()}: column "{table.header(name)}" {cause}. Leave it out.')
            found[kind][bus_row[key] if KINDS[kind] == "bus" else key - 1] = checked_column(table, name, rule)
    return found


def _costs(case: Case, table: Table, columns: Columns) -> CostChanges:
    gencost, periods = case.table("gencost"), len(table) if any(map(columns.get, COST_KINDS)) else 1
    changes = np.full((len(COST_KINDS), len(case["gen"]), periods), np.nan)
    for values, kind in zip(changes, COST_KINDS, strict=True):
        for row, name in columns[kind].items():
            values[row - 1] = series(table, name)
            if kind in ("cost_factor", "cost_quadratic"):
                table.refuse(name, values[row - 1] < 0, "0 or more, as costs must be convex")
            if kind != "cost_factor" and row <= len(gencost) and polynomial_terms(gencost[row - 1]) is None:
                cause = (
                    f"replaces a term of a polynomial, and the cost of {full_name(case, 'gen', row - 1)} is none"
                )
                raise InputError(f'{table.where()}: column "{table.header(name)}" {cause}. Use cost_factor.')
    return CostChanges(*changes)


def _follow_converted(case: Case, branch_status: Array, dcline_status: Array) -> None:
    """The status of a branch that was converted, and has kept its row, is that of its DC lines."""
    former = np.ravel(case.get(FORMER_BRANCH, ()))
    if len(former) not in (0, len(dcline_status)) or not np.isin(former, np.arange(len(branch_status) + 1)).all():
        raise InputError(f"{case.source}: {FORMER_BRANCH} needs a branch's row, or 0, for each DC line.")
    lines = np.flatnonzero(former)
    rows = former[lines].astype(int) - 1
    dcline_status[lines] = np.fmin(dcline_status[lines], branch_status[rows])
    branch_status[rows] = np.nan


def series(table: Table, name: str) -> Array:
    values = table.numbers(name)
    table.refuse(name, ~np.isfinite(values), "a number")
    return values


def split_column(name: str) -> tuple[str, str]:
    """A column's kind, and what it names after the colon, if anything. Both are in lower case."""
    kind, _, key = name.casefold().partition(":")
    return kind.strip(), key.strip()


def kinds_in(table: Table) -> set[str]:
    return {split_column(name)[0] for name in table.columns}


def columns_of(table: Table, kind: str) -> dict[int, str]:
    """The names of the columns of one kind, by the bus number, area or row that each names."""
    parts = {name: split_column(name) for name in table.columns}
    return {int(key): name for name, (own, key) in parts.items() if own == kind and key.isdecimal()}


def _columns(case: Case, table: Table) -> Columns:
    bus, found = case.table("bus"), {kind: dict[int, str]() for kind in KINDS}
    known = {"bus": bus[:, Bus.BUS_I], "area": bus[:, Bus.BUS_AREA]}
    for name in table.columns:
        (kind, key), colon = split_column(name), ":" in name
        if KINDS.get(kind) == "name" if colon else kind in _WHOLE:
            continue
        if kind == "gen" and not colon:
            raise InputError(
                f'{table.where()}: a profile has no column "{name}". If this is a unit table, use --units.'
            )
        if not colon or kind not in KINDS:
            raise table.unknown_column(name, COLUMNS)
        noun = KINDS[kind]
        numbers = known[noun] if noun in known else range(1, len(case.table(noun)) + 1)
        if not key.isdecimal() or int(key) not in numbers:
            what = noun if noun in known else f"{noun} row"
            raise InputError(f'{table.where()}: column "{name}" names {what} {key}, which is not in the case.')
        if (other := found[kind].setdefault(int(key), name)) != name:
            raise InputError(f'{table.where()}: columns "{other}" and "{name}" set the same thing.')
    return found


def _load_factors(case: Case, table: Table, columns: Columns, loads: Loads) -> Array:
    """The factors on the active and on the reactive load, by bus and period.

    A column for an area overrides ``load`` or ``load_mw``.
    """
    bus_area = case.table("bus")[:, Bus.BUS_AREA]
    factor = np.ones((2, len(bus_area), max(len(table), 1)))
    multiplier, total = table.find("load"), table.find("load_mw")
    if multiplier and total:
        headers = f'"{table.header(multiplier)}" and "{table.header(total)}"'
        raise InputError(f"{table.where()}: columns {headers} set the same thing.")
    if multiplier:
        factor[:] = _multiplier(table, multiplier)
    if total:
        table.refuse(total, series(table, total) < 0, "0 or more MW")
        factor[:] = _shared_out(table, total, max(loads.sizes[0].sum(), 0.0), "the case has no demand in PD")
    for area, name in columns["load"].items():
        factor[:, bus_area == area] = _multiplier(table, name)
    for area, name in columns["area_pd"].items():
        if area in columns["load"]:
            raise InputError(f'{table.where()}: columns "load:{area}" and "{name}" set the same thing.')
        inside = bus_area == area
        factor[:, inside] = _shared_out(table, name, loads.sizes[0, inside].sum(), "the area has no PD")
    for area, name in columns["area_qd"].items():
        inside = bus_area == area
        factor[1, inside] = _shared_out(table, name, loads.sizes[1, inside].sum(), "the area has no QD")
    return factor


def _multiplier(table: Table, name: str) -> Array:
    values = series(table, name)
    table.refuse(name, values < 0, "a factor of 0 or more")
    return values


def _shared_out(table: Table, name: str, total: float, cause: str) -> Array:
    """The factor that turns the case's total into the column's. ``cause`` says why a total of 0 cannot be."""
    if total == 0:
        raise InputError(f'{table.where()}: "{table.header(name)}" cannot be shared out, as {cause}.')
    return series(table, name) / total


def _unit_scale(
    case: Case, table: Table, columns: Columns, loads: Loads, factor: Array, load_scale: float
) -> Array:
    """A dispatchable load follows the ``factor`` of its bus, unless it has a column for its own limits."""
    has_column = np.isin(loads.units + 1, [*columns["pmin"], *columns["pmax"], *columns["pg"]])
    own = np.where(has_column[:, None], 1.0, factor[loads.unit_bus])
    for area, name in columns["area_pd"].items():
        inside = case["bus"][loads.unit_bus, Bus.BUS_AREA] == area
        table.refuse(name, (own[inside] < 0).any(axis=0), "0 or more MW, as the area has a dispatchable load")
    scale = np.ones((len(case["gen"]), factor.shape[1]))
    scale[loads.units] = load_scale * own
    return scale


def _demand(
    case: Case,
    table: Table,
    columns: Columns,
    loads: Loads,
    factor: Array,
    load_scale: float,
    bs_mvar: dict[int, Array],
) -> Demand:
    """A column for a bus overrides its factor. Its load keeps the share that has a constant impedance."""
    bus = case.table("bus")
    load, impedance = factor * loads.at_buses[:, :, None], factor * loads.impedance[:, :, None]
    share = np.divide(loads.impedance, loads.at_buses, where=loads.at_buses != 0, out=np.zeros((2, len(bus))))
    rows = {number: row for row, number in enumerate(bus[:, Bus.BUS_I].tolist())}
    for part, kind in enumerate(("pd", "qd")):
        for number, name in columns[kind].items():
            own = part, rows[number]
            load[own] = series(table, name)
            impedance[own] = share[own] * load[own]
    load, impedance = load_scale * load, load_scale * impedance
    generation = np.broadcast_to(loads.fixed_generation[:, :, None], load.shape)
    shunts = impedance.copy()
    shunts[0] += (bus[:, Bus.GS] - loads.impedance[0])[:, None]
    shunts[1] -= _replaced(bus[:, Bus.BS] + loads.impedance[1], bs_mvar, load.shape[2])
    return Demand(load - impedance - generation, generation, shunts, impedance)


def _labels(table: Table) -> tuple[str, ...]:
    return tuple(label or str(period + 1) for period, label in enumerate(table.texts("hour") or [""]))
