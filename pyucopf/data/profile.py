"""The profile table, turned into one series per bus, unit and line."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import FORMER_BRANCH, Case
from .columns import Bus, BusType, Gen
from .costs import CostChanges, polynomial_terms
from .names import full_name
from .table import Table

# The kinds of column that name an element after a colon, and what they name.
KINDS = {
    "load": "area", "area_pd": "area", "area_qd": "area", "pd": "bus", "qd": "bus",
    "pg": "gen", "pmax": "gen", "pmin": "gen", "on": "gen", "branch": "branch", "dcline": "dcline",
    "convdc": "convdc", "branchdc": "branchdc", "reserve": "name",
    "cost": "gen", "cost_factor": "gen", "cost_constant": "gen", "cost_quadratic": "gen",
}  # fmt: skip
COST_KINDS = ("cost_quadratic", "cost", "cost_constant", "cost_factor")  # in the order of CostChanges
_WHOLE = ("hour", "load", "load_mw")
_STATUSES = ("on", "branch", "dcline", "convdc", "branchdc")
COLUMNS = (*_WHOLE, *(f"{kind}:{noun.upper()}" for kind, noun in KINDS.items()))


@dataclass(frozen=True)
class Profile:
    """Series with a row per element of the case and a column per period. A status is NaN where not given."""

    labels: tuple[str, ...]
    pd_mw: Array
    qd_mvar: Array
    pmin_mw: Array
    pmax_mw: Array
    costs: CostChanges
    on: Array
    branch_status: Array
    dcline_status: Array
    convdc_status: Array
    branchdc_status: Array

    @property
    def periods(self) -> int:
        return len(self.labels)


def read_profile(case: Case, table: Table, load_scale: float) -> Profile:
    """Apply the profile to the case. With no table there is one period at the case's load."""
    if table.columns and not len(table):
        raise InputError(f"{table.where()}: the profile has no periods.")
    periods, columns, gen = max(len(table), 1), _columns(case, table), case.table("gen")
    pmin, pmax = (np.repeat(gen[:, [limit]], periods, axis=1) for limit in (Gen.PMIN, Gen.PMAX))
    status = {kind: np.full((len(case.table(KINDS[kind])), periods), np.nan) for kind in _STATUSES}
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
    pd_mw, qd_mvar = _demand(case, table, columns, periods)
    demand, costs = (load_scale * pd_mw, load_scale * qd_mvar), _costs(case, table, columns)
    return Profile(_labels(table), *demand, pmin, pmax, costs, *status.values())


def _costs(case: Case, table: Table, columns: dict[str, dict[int, str]]) -> CostChanges:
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


def _columns(case: Case, table: Table) -> dict[str, dict[int, str]]:
    """For each kind, the name of the column that sets each bus number, area or row."""
    bus, found = case.table("bus"), {kind: dict[int, str]() for kind in KINDS}
    known = {"bus": bus[:, Bus.BUS_I], "area": bus[:, Bus.BUS_AREA]}
    for name in table.columns:
        (kind, key), colon = split_column(name), ":" in name
        if kind == "reserve" if colon else kind in _WHOLE:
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


def _demand(case: Case, table: Table, columns: dict[str, dict[int, str]], periods: int) -> tuple[Array, Array]:
    """A column for a bus overrides one for its area, which overrides ``load`` or ``load_mw``."""
    bus = case.table("bus")
    factor = np.ones((2, len(bus), periods)) * _whole_factor(case, table)
    for area, name in [(None, "load")] * bool(table.find("load")) + [*columns["load"].items()]:
        factor[:, (bus[:, Bus.BUS_AREA] == area) | (area is None)] = values = series(table, name)
        table.refuse(name, values < 0, "a factor of 0 or more")
    for first, kind, column in ((0, "area_pd", Bus.PD), (1, "area_qd", Bus.QD)):
        for area, name in columns[kind].items():
            inside = bus[:, Bus.BUS_AREA] == area
            if kind == "area_pd" and area in columns["load"]:
                raise InputError(f'{table.where()}: columns "load:{area}" and "{name}" set the same thing.')
            if bus[inside, column].sum() == 0:
                raise InputError(
                    f'{table.where()}: "{name}" cannot be shared out, as the area has no {column.name}.'
                )
            factor[first:, inside] = series(table, name) / bus[inside, column].sum()
    demand = factor * bus[:, [Bus.PD, Bus.QD]].T[:, :, None]
    row = {number: k for k, number in enumerate(bus[:, Bus.BUS_I].tolist())}
    for values, kind in zip(demand, ("pd", "qd"), strict=True):
        for number, name in columns[kind].items():
            values[row[number]] = series(table, name)
    return demand[0], demand[1]


def _whole_factor(case: Case, table: Table) -> Array | float:
    """That by which ``load_mw`` scales the case's demand."""
    if not (name := table.find("load_mw")):
        return 1.0
    bus, header = case.table("bus"), table.header(name)
    if other := table.find("load"):
        raise InputError(f'{table.where()}: columns "{table.header(other)}" and "{header}" set the same thing.')
    if not (whole_mw := bus[bus[:, Bus.BUS_TYPE] != BusType.NONE, Bus.PD].sum()) > 0:
        raise InputError(f'{table.where()}: "{header}" cannot be shared out, as the case has no demand in PD.')
    table.refuse(name, series(table, name) < 0, "0 or more MW")
    return series(table, name) / whole_mw


def _labels(table: Table) -> tuple[str, ...]:
    return tuple(label or str(period + 1) for period, label in enumerate(table.texts("hour") or [""]))
