"""What a schedule decides of the grid itself: the controls' settings, and by how much priced limits are broken.

These are *preventive*, as they stay the same after an outage. One vector holds them: each setting, and then each
excess. The units are those of ``Controls`` and ``PricedLimits``.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Array
from .controls import NO_CONTROLS
from .problem import Problem
from .profile import kinds_in
from .schedule import Schedule

SETTINGS = {
    "tap": ("branch", "tap"),
    "shift": ("branch", "shift_deg"),
    "shunt": ("bus", "bs_mvar"),
}  # in a schedule


def has_settings(problem: Problem) -> bool:
    """Whether a tap, a shift or a shunt can differ from the case's. A schedule then gives them all."""
    return bool(problem.controls or kinds_in(problem.inputs.profile) & {"tap", "shift", "bs"})


def preventive_tables(problem: Problem, values: Array, periods: Sequence[int]) -> dict[str, dict[str, Array]]:
    """A schedule's arrays for ``branch`` and ``bus``, from ``values`` with a column for each of the periods."""
    buses, branches, controls, limits = problem.buses, problem.branches, problem.controls, problem.priced
    settings, excess = np.split(values, [len(controls)])
    tables: dict[str, dict[str, Array]] = {"branch": {}, "bus": {}}
    if has_settings(problem):
        given = {
            "tap": branches.ratio[:, periods],
            "shift": branches.shift_deg[:, periods],
            "shunt": buses.bs_mvar[:, periods] + buses.impedance_load_mvar[:, periods],
        }
        for kind, (table, name) in SETTINGS.items():
            given[kind][controls.row[controls.kind == kind]] = settings[controls.kind == kind]
            tables[table][name] = given[kind]
    if problem.inputs.overload_price or "rating" in limits.kind:
        tables["branch"]["overload_mva"] = limits.by_row("rating", excess, len(branches.z_pu))
    if problem.inputs.voltage_price or (limits.kind != "rating").any():
        under, over = (limits.by_row(kind, excess, len(buses.number)) for kind in ("vmin", "vmax"))
        tables["bus"] |= {"voltage_excess_pu": under + over, "undervoltage_pu": under}
    return tables


def settings_in(problem: Problem, schedule: Schedule) -> Array:
    """By control and period."""
    controls = problem.controls
    settings = np.zeros((len(controls), schedule.bus["va_deg"].shape[1]))
    for kind in set(controls.kind):
        table, name = SETTINGS[kind]
        settings[controls.kind == kind] = getattr(schedule, table)[name][controls.row[controls.kind == kind]]
    return settings


def excesses_in(problem: Problem, schedule: Schedule) -> Array:
    """By priced limit and period."""
    limits, under = problem.priced, schedule.bus.get("undervoltage_pu", 0.0)
    over = schedule.bus.get("voltage_excess_pu", 0.0) - under
    excess = np.zeros((len(limits), schedule.bus["va_deg"].shape[1]))
    for kind, table in (("rating", schedule.branch.get("overload_mva", 0.0)), ("vmin", under), ("vmax", over)):
        if (own := limits.kind == kind).any():
            excess[own] = np.asarray(table)[limits.row[own]]
    return excess


def with_settings(problem: Problem, settings: Array) -> Problem:
    """With no controls, but with each of them fixed at its setting in every period."""
    buses, branches, controls = problem.buses, problem.branches, problem.controls
    if not controls:
        return problem
    series = {"tap": branches.ratio.copy(), "shift": branches.shift_deg.copy(), "shunt": buses.bs_mvar.copy()}
    for kind, values in series.items():
        own = controls.kind == kind
        values[controls.row[own]] += (settings - controls.stated)[own, None]
    return replace(
        problem,
        buses=replace(buses, bs_mvar=series["shunt"]),
        branches=replace(branches, ratio=series["tap"], shift_deg=series["shift"]),
        controls=NO_CONTROLS,
    )
