"""MOST's profiles as a profile table: each is applied to the case, and what changes becomes a column."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import FORMER_BRANCH, Case
from ...data.columns import Branch, Bus, Change, DcLine, Gen
from ...data.table import Table
from ...errors import InputError
from .costs import HourlyCosts, changed


class _Target(IntEnum):
    BUS, GEN, BRANCH, AREA_BUS, AREA_GEN, AREA_BRANCH, LOAD, AREA_LOAD, COST, AREA_COST = range(1, 11)
    COMMIT_KEY = 0  # of xGenData


_OUTPUT = "pg"  # the case's PG, which counts only for what is added to a dispatchable load
# The columns of the case that a profile may change, and the kind of profile column that each becomes.
_SERIES: dict[tuple[str, int], str] = {
    ("bus", Bus.PD): "pd", ("bus", Bus.QD): "qd", ("gen", Gen.PMAX): "pmax", ("gen", Gen.PMIN): "pmin",
    ("gen", Gen.GEN_STATUS): "on", ("branch", Branch.BR_STATUS): "branch",
}  # fmt: skip


def from_most_profiles(
    profiles: Sequence[tuple[str, Mapping[str, Any]]], case: Case, keys: Array, periods: int, scenarios: int
) -> tuple[Table, Array]:
    """Each profile comes with the name of its file. A unit that one switches on is put in service in ``case``.

    ``keys`` is each unit's CommitKey. Also returns the units whose key changes, which must be free where
    ``on`` is blank. A profile of one value holds for any number of ``periods``, and one with one trajectory in
    all the ``scenarios``. The table has the periods of one scenario after those of another.
    """
    parsed = [(place, *_parse(place, profile)) for place, profile in profiles]
    longest = max(len(values) for *_, values in parsed)
    length = periods if longest == 1 else longest
    periods = scenarios * length
    costs, hourly_keys = HourlyCosts(case, periods), keys[:, None].repeat(periods, axis=1) * 1.0
    base = {kind: case.table(table)[:, [column]] for (table, column), kind in _SERIES.items()}
    former = np.ravel(case.get(FORMER_BRANCH, np.zeros(len(case.table("dcline")))))
    working = former[case.table("dcline")[:, DcLine.BR_STATUS] > 0]  # a converted branch has its DC lines' status
    base["branch"][np.isin(np.arange(1, len(base["branch"]) + 1), working)] = 1
    series = {kind: np.repeat(values, periods, axis=1) for kind, values in base.items()}
    series[_OUTPUT] = np.repeat(case.table("gen")[:, [Gen.PG]], periods, axis=1)
    for place, target, rows, column, change, values in parsed:
        if len(values) not in (1, length):
            raise InputError(f"{place}: the profile has {len(values)} periods, and another has {length}.")
        by_row = np.broadcast_to(values, (length, scenarios, len(rows))).T.reshape(len(rows), periods)
        for row, value in zip(rows.tolist(), by_row, strict=True):
            if target == _Target.COMMIT_KEY:
                chosen = _chosen(place, case, "gen", target, row)
                hourly_keys[chosen] = changed(hourly_keys[chosen], change, value)
                if not np.isin(hourly_keys, (-1, 0, 1, 2)).all():
                    raise InputError(f"{place}: the profile gives a CommitKey that is not -1, 0, 1 or 2.")
                continue
            if target >= _Target.COST:
                for unit in np.flatnonzero(_chosen(place, case, "gen", target, row)).tolist():
                    costs.change(place, unit, column, change, value)
                continue
            if target >= _Target.LOAD:
                _change_load(place, case, series, _chosen(place, case, "bus", target, row), column, change, value)
                continue
            table = ("bus", "gen", "branch")[(target - 1) % 3]
            if (table, column - 1) not in _SERIES:
                raise InputError(f"{place}: a profile of {table} column {column} is not modelled.")
            own, chosen = series[_SERIES[table, column - 1]], _chosen(place, case, table, target, row)
            own[chosen] = changed(own[chosen], change, value)
    del series[_OUTPUT]
    case["gen"][(series["on"] > 0).any(axis=1) & (base["on"][:, 0] <= 0), Gen.GEN_STATUS] = 1
    columns: dict[str, Any] = {"hour": np.tile(np.arange(1, length + 1), scenarios)}
    for kind, values in series.items():
        numbers = case["bus"][:, Bus.BUS_I] if kind in ("pd", "qd") else np.arange(1, len(values) + 1)
        shown = {"on": np.where(values > 0, np.nan, 0), "branch": np.where(values > 0, 1.0, 0.0)}.get(kind, values)
        for row in np.flatnonzero((values != base[kind]).any(axis=1)):
            columns[f"{kind}:{numbers[row]:.0f}"] = shown[row]
    keyed = np.flatnonzero((hourly_keys != keys[:, None]).any(axis=1))
    for row in keyed:
        forced = np.select([hourly_keys[row] == 2, hourly_keys[row] < 0], [1.0, 0.0], np.nan)
        columns[f"on:{row + 1}"] = np.where((series["on"][row] <= 0) & (keys[row] >= 0), 0.0, forced)
    case["gen"][keyed, Gen.GEN_STATUS] = 1
    return Table(source=profiles[0][0]).with_columns(columns | costs.columns()), keyed


def trajectories(profiles: Sequence[tuple[str, Mapping[str, Any]]]) -> tuple[int, str]:
    """How many these profiles have, and the file of the first that has so many. Others may have one."""
    counts = [(_parse(place, profile)[-1].shape[1], place) for place, profile in profiles]
    most, file = max(counts, key=lambda each: each[0])
    for count, place in counts:
        if count not in (1, most):
            raise InputError(f"{place}: the profile has {count} trajectories, and one in {file} has {most}.")
    return most, file


def _parse(place: str, profile: Mapping[str, Any]) -> tuple[int, Array, int, int, Array]:
    """Its table, rows, column and kind of change, and its values by period, trajectory and row."""
    kind, of_keys = profile.get("type"), profile.get("type") == "xGenData" and profile.get("table") == "CommitKey"
    if kind != "mpcData" and not of_keys:
        what = f'of type "{kind}" for table {profile.get("table")}'
        raise InputError(
            f"{place}: a profile {what} is not modelled; expected mpcData, or xGenData for CommitKey."
        )
    try:
        target, column = (_Target.COMMIT_KEY, 0) if of_keys else (int(profile["table"]), int(profile["col"]))
        change = int(profile["chgtype"])
        rows = np.ravel(profile["rows"]).astype(int)
        values = np.atleast_3d(np.asarray(profile["values"], dtype=float))
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{place}: a profile needs numbers in table, rows, col, chgtype and values.") from None
    if target not in tuple(_Target) or (target == _Target.COMMIT_KEY) != of_keys or change not in tuple(Change):
        raise InputError(f"{place}: a profile with table {target} and chgtype {change} is not modelled.")
    if values.ndim > 3 or values.shape[2] not in (1, len(rows)) or not (values.size and np.isfinite(values).all()):
        raise InputError(f"{place}: values needs a number for each period and each of the {len(rows)} rows.")
    return target, rows, column, change, values


def _chosen(place: str, case: Case, table: str, target: int, row: int) -> Array:
    """Marks the rows of a table that a profile's row stands for: one, all (for 0), or an area's."""
    count = len(case.table(table))
    if target in (_Target.BUS, _Target.GEN, _Target.BRANCH, _Target.LOAD, _Target.COST, _Target.COMMIT_KEY):
        chosen = (np.arange(1, count + 1) == row) | (row == 0)
    else:
        inside = case["bus"][:, Bus.BUS_AREA] == row
        ends = (Branch.F_BUS, Branch.T_BUS) if table == "branch" else (Gen.GEN_BUS,)  # BUS_I is that column too
        chosen = np.any([inside[case.bus_rows(table, end)] for end in ends], axis=0)
    if not chosen.any():
        raise InputError(f"{place}: the profile is for row or area {row}, which matches no {table} of the case.")
    return chosen


def _change_load(
    place: str, case: Case, series: dict[str, Array], buses: Array, code: int, change: int, value: Array
) -> None:
    """MATPOWER's ``scale_load``. Codes 1 to 3 are all, fixed and dispatchable load; 4 to 6 leave Q alone."""
    gen = case.table("gen")
    loads = buses[case.bus_rows("gen", Gen.GEN_BUS)] & (gen[:, Gen.PMIN] < 0) & (gen[:, Gen.PMAX] == 0)
    loads &= gen[:, Gen.GEN_STATUS] > 0
    scales_fixed, scales_loads = abs(code) % 3 != 0, abs(code) % 3 != 2 and loads.any()
    changes_factor = abs(code) > 3 and gen[loads][:, [Gen.QMIN, Gen.QMAX]].any()
    if not 1 <= abs(code) <= 6 or (scales_loads and (code < 0 or changes_factor)):
        raise InputError(f"{place}: load code {code} is not modelled for these loads; expected 1, 2 or 3.")
    fixed, dispatchable = series["pd"][buses].sum(axis=0), -series["pmin"][loads].sum(axis=0)
    total, scaled = fixed + dispatchable, fixed * scales_fixed + dispatchable * scales_loads
    if change != Change.SCALE and (scaled == 0).any():
        raise InputError(f"{place}: there is no load here to scale to the profile's values.")
    drawn = fixed - series[_OUTPUT][loads].sum(axis=0)
    factor = value if change == Change.SCALE else 1 + (changed(drawn, change, value) - total) / scaled
    for kind, rows, used in (
        ("pd", buses, scales_fixed),
        ("qd", buses, scales_fixed and abs(code) <= 3),
        ("pmin", loads, scales_loads),
        (_OUTPUT, loads, scales_loads),
    ):
        series[kind][rows] *= factor if used else 1.0
