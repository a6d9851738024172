"""Generating units: ``gen``, ``gencost`` and the unit table, with every default resolved."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, InputWarning
from .arrays import Array
from .capability import Capability, read_capability
from .case import Case
from .columns import Cost, Gen
from .costs import Costs, read_costs
from .network import Buses, require_numbers, require_ordered
from .profile import Profile
from .table import Table
from .unit_table import UnitColumns


@dataclass(frozen=True)
class Units:
    """One entry per row of ``mpc.gen``. Series have one column per period."""

    bus: Array  # rows of the bus table
    available: Array  # series: may be on
    must_run: Array  # series: must be on
    pmin_mw: Array  # series
    pmax_mw: Array  # series
    qmin_mvar: Array
    qmax_mvar: Array
    min_up: Array  # periods
    min_down: Array
    ramp_up_mw: Array  # per period; infinite where unlimited
    ramp_down_mw: Array
    startup_ramp_mw: Array  # series: the most output in the first period on
    shutdown_ramp_mw: Array  # series: the most output in the last period on
    initial_state: Array  # +n periods on, -n off, or 0 where the first period is free
    initial_pg_mw: Array  # NaN where unknown
    startup_cost: Array  # dollars
    shutdown_cost: Array
    cost: Costs
    reactive_cost: Costs
    capability: Capability


def read_units(case: Case, table: Table, buses: Buses, profile: Profile) -> Units:
    gen = case.table("gen")
    if not len(gen):
        raise InputError(f"{case.source}: the gen table is empty.")
    require_numbers(case, "gen", [Gen.GEN_STATUS], [Gen.PMIN, Gen.PMAX, Gen.QMIN, Gen.QMAX, Gen.RAMP_30])
    given = UnitColumns(table, len(gen))
    bus = case.bus_rows("gen", Gen.GEN_BUS)
    key = given.get("CommitKey", np.where(gen[:, Gen.GEN_STATUS] > 0, 1, -1))
    given.refuse("CommitKey", (key == 2) & ~buses.in_service[bus], "-1, as the unit's bus is isolated")
    held_off = (gen[:, Gen.GEN_STATUS] <= 0) & np.isin(key, (0, 1))
    if held_off.any():
        warnings.warn(
            f"{table.source}: {held_off.sum()} units with a CommitKey of 0 or 1 are out of service in the case, "
            f"the first in gen row {held_off.argmax() + 1}. They stay off. Set GEN_STATUS to 1 to use them.",
            InputWarning,
            stacklevel=2,
        )
    usable = (key >= 0) & ~held_off & buses.in_service[bus]
    require_ordered(case, "gen", usable, Gen.PMIN, Gen.PMAX)
    require_ordered(case, "gen", usable, Gen.QMIN, Gen.QMAX)
    gencost = _gencost(case, len(gen))
    ramp_30 = gen[:, Gen.RAMP_30]
    case.refuse("gen", usable & (ramp_30 < 0), "RAMP_30 is {}; expected 0 (no limit) or more.", ramp_30)
    case_ramp = np.where(ramp_30 > 0, 2 * ramp_30, np.inf)
    ramp_up, ramp_down = given.get("RampUp", case_ramp), given.get("RampDown", case_ramp)
    state, initial_pg = _initial_state(given)
    capability = read_capability(case, usable)
    tied_mvar = capability.mvar_per_mw[:, None] * np.nan_to_num(profile.pmin_mw)
    every_period = np.ones(profile.periods, dtype=bool)
    return Units(
        bus=bus,
        available=np.outer(usable, every_period),
        must_run=np.outer(key == 2, every_period),
        pmin_mw=profile.pmin_mw,
        pmax_mw=profile.pmax_mw,
        qmin_mvar=np.where(capability.mvar_per_mw != 0, tied_mvar.min(axis=1, initial=0.0), gen[:, Gen.QMIN]),
        qmax_mvar=np.where(capability.mvar_per_mw != 0, tied_mvar.max(axis=1, initial=0.0), gen[:, Gen.QMAX]),
        min_up=given.get("MinUp", 1).clip(min=1),
        min_down=given.get("MinDown", 1).clip(min=1),
        ramp_up_mw=ramp_up,
        ramp_down_mw=ramp_down,
        startup_ramp_mw=_switching_ramp(given, "StartupRamp", ramp_up, profile.pmin_mw),
        shutdown_ramp_mw=_switching_ramp(given, "ShutdownRamp", ramp_down, profile.pmin_mw),
        initial_state=state,
        initial_pg_mw=initial_pg,
        startup_cost=gencost[:, Cost.STARTUP],
        shutdown_cost=gencost[:, Cost.SHUTDOWN],
        cost=read_costs(case, "gencost", 0, usable),
        reactive_cost=read_costs(case, "gencost", len(gen), usable),
        capability=capability,
    )


def _gencost(case: Case, units: int) -> Array:
    gencost = case.table("gencost")
    if len(gencost) not in (units, 2 * units):
        raise InputError(
            f"{case.source}: gencost has {len(gencost)} rows; expected {units}, or {2 * units} with reactive costs."
        )
    require_numbers(case, "gencost", [Cost.STARTUP, Cost.SHUTDOWN], [])
    return gencost[:units]


def _switching_ramp(given: UnitColumns, name: str, ramp_mw: Array, pmin_mw: Array) -> Array:
    """A table that gives ramps follows the paper, where a unit starts and stops at PMIN."""
    papers_rule = ~(np.isnan(given.get("RampUp")) & np.isnan(given.get("RampDown")))
    default = np.where(papers_rule[:, None], pmin_mw, np.maximum(pmin_mw, ramp_mw[:, None]))
    stated = given.get(name)[:, None]
    return np.where(np.isnan(stated), default, stated)


def _initial_state(given: UnitColumns) -> tuple[Array, Array]:
    """An output without a state means that the unit has been on, or at 0 MW off, for a long time."""
    output = given.get("InitialPg")
    state = given.get("InitialState", np.where(np.isnan(output), 0, np.where(output != 0, np.inf, -np.inf)))
    given.refuse("InitialPg", (state < 0) & (np.abs(output) > 0), "0, as InitialState says the unit is off")
    return state, np.where(state < 0, 0.0, output)
