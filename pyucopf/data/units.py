"""Generating units: ``gen``, ``gencost`` and the unit table, with every default resolved."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Array
from .capability import Capability, read_capability
from .case import Case
from .columns import Cost, Gen
from .costs import CostChanges, Costs, read_costs
from .loads import ENDLESS_MW
from .network import Buses, require_numbers, require_ordered
from .profile import Profile
from .unit_table import UnitColumns

LOAD_PMAX_MW = 1e-6  # a load with a reactive range of its own has a PMAX just above 0


@dataclass(frozen=True)
class Units:
    """One entry per row of ``mpc.gen``. Series have one column per period."""

    bus: Array  # rows of the bus table
    usable: Array  # False for a unit that is out of service altogether, whose past then binds nothing
    available: Array  # series: may be on
    may_start: Array  # series: is available, or is kept off by a commitment alone
    too_small: Array  # marks those that are kept off in some period by a PMAX below PMIN
    must_run: Array  # series: must be on
    pmin_mw: Array  # series
    pmax_mw: Array  # series
    qmin_mvar: Array
    qmax_mvar: Array
    min_up: Array  # periods
    min_down: Array
    ramp_up_mw: Array  # per period; infinite where unlimited
    ramp_down_mw: Array
    derated_mw: Array  # series: how far PMAX has come down since the period before, or from the initial output
    trips: Array  # series: an outage begins, which ends the unit's run whatever its minimum up time
    startup_ramp_mw: Array  # series: the most output in the first period on
    shutdown_ramp_mw: Array  # series: the most output in the last period on
    known_ramp_mw: Array  # two rows, up and down: the MW per hour that the inputs vouch for, or NaN
    most_response_mw: Array  # two rows, up and down: the most that a unit offers to move after an outage
    initial_state: Array  # +n periods on, -n off, or 0 where the first period is free
    initial_pg_mw: Array  # NaN where unknown
    initial_stop_mw: Array  # the most ``initial_pg_mw`` from which a unit may stop in the first period
    startup_cost: Array  # dollars
    shutdown_cost: Array
    cooled_after: Array  # two rows, warm and cold: the periods off from which a start costs more
    cooled_cost: Array  # two rows: what a start then costs
    ramp_up_cost: Array  # dollars per MW of change
    ramp_down_cost: Array
    ramp_wear_cost: Array  # MOST's coefficient: half of it, times the squared MW per hour, is paid each hour
    cost: Costs
    cost_changes: CostChanges  # as the profile gives them. They are in ``cost`` already
    reactive_cost: Costs
    capability: Capability
    co2_t_per_mwh: Array  # NaN where it is not given
    inertia_mws: Array  # likewise
    most_mwh: Array  # in one day
    most_starts: Array
    is_fast: Array  # it starts so quickly that it need not be committed ahead

    @property
    def most_fall_mw(self) -> Array:
        """Series: the ramp down into each period, which a derating overrides."""
        return np.maximum(self.ramp_down_mw[:, None], self.derated_mw)

    @property
    def shortest_run(self) -> Array:
        """In periods. An outage may end a run at any time."""
        return np.where(self.trips.any(axis=1), 1, self.min_up)

    @property
    def is_load(self) -> Array:
        """Marks the dispatchable loads: the units that can take power and never give any."""
        return (self.pmax_mw.max(axis=1) <= LOAD_PMAX_MW) & (self.pmin_mw.min(axis=1) < 0)


def read_units(case: Case, given: UnitColumns, buses: Buses, profile: Profile, period_hours: float) -> Units:
    gen = case.table("gen")
    require_numbers(case, "gen", [Gen.GEN_STATUS], [Gen.PMIN, Gen.PMAX, Gen.QMIN, Gen.QMAX, Gen.RAMP_30])
    bus = case.bus_rows("gen", Gen.GEN_BUS)
    no_room = profile.pmax_mw < profile.pmin_mw - _rounding_mw(profile.pmin_mw)
    is_out = (profile.on == 0) | no_room
    must_run, allowed = _status(case, given, profile, is_out)
    case.refuse(
        "gen", must_run.any(axis=1) & ~buses.in_service[bus], "the unit must run, but its bus is isolated."
    )
    in_use = (gen[:, Gen.GEN_STATUS] > 0) & (given.get("CommitKey") != -1)
    usable = (allowed.any(axis=1) | in_use) & buses.in_service[bus]
    require_ordered(case, "gen", usable, Gen.PMIN, Gen.PMAX)
    require_ordered(case, "gen", usable, Gen.QMIN, Gen.QMAX)
    gencost, ramp_30 = _gencost(case, len(gen)), gen[:, Gen.RAMP_30]
    case.refuse("gen", usable & (ramp_30 < 0), "RAMP_30 is {}; expected 0 (no limit) or more.", ramp_30)
    case_ramp = np.where(ramp_30 > 0, 2 * ramp_30, np.inf)
    ramp_up, ramp_down = (given.get(name, case_ramp) * period_hours for name in ("RampUp", "RampDown"))
    shutdown_ramp = _switching_ramp(given, "ShutdownRamp", ramp_down, profile.pmin_mw)
    initial_stop = np.where(is_out[:, 0], np.inf, _initial_stop(given, shutdown_ramp[:, 0]))
    shutdown_ramp[:, :-1][is_out[:, 1:] & ~is_out[:, :-1]] = np.inf
    state, initial_pg = _initial_state(given, gen)
    cooled_after, cooled_cost = _start_costs(given, gencost[:, Cost.STARTUP])
    capability = read_capability(case, usable)
    changes = CostChanges(*(np.where(usable[:, None], each, np.nan) for each in profile.costs))
    tied_mvar = capability.mvar_per_mw[:, None] * np.nan_to_num(profile.pmin_mw)
    return Units(
        bus=bus,
        usable=usable,
        available=allowed & usable[:, None] & ~no_room,
        may_start=(allowed | (profile.commit_status == 0) & in_use[:, None]) & usable[:, None] & ~is_out,
        too_small=usable & (allowed & no_room).any(axis=1),
        must_run=must_run,
        pmin_mw=np.minimum(profile.pmin_mw, profile.pmax_mw),
        pmax_mw=profile.pmax_mw,
        qmin_mvar=np.where(capability.mvar_per_mw != 0, tied_mvar.min(axis=1, initial=0.0), gen[:, Gen.QMIN]),
        qmax_mvar=np.where(capability.mvar_per_mw != 0, tied_mvar.max(axis=1, initial=0.0), gen[:, Gen.QMAX]),
        min_up=given.get("MinUp", 1).clip(min=1),
        min_down=given.get("MinDown", 1).clip(min=1),
        ramp_up_mw=ramp_up,
        ramp_down_mw=ramp_down,
        derated_mw=_derated_mw(profile, initial_pg),
        trips=_trips(is_out, profile.on == 1),
        startup_ramp_mw=_switching_ramp(given, "StartupRamp", ramp_up, profile.pmin_mw),
        shutdown_ramp_mw=shutdown_ramp,
        known_ramp_mw=np.array([_known_ramp(given.get(name), case_ramp) for name in ("RampUp", "RampDown")]),
        most_response_mw=np.array([given.get(name, np.inf) for name in ("ResponseUp", "ResponseDown")]),
        initial_state=state,
        initial_pg_mw=initial_pg,
        initial_stop_mw=initial_stop,
        startup_cost=gencost[:, Cost.STARTUP],
        shutdown_cost=gencost[:, Cost.SHUTDOWN],
        cooled_after=cooled_after,
        cooled_cost=cooled_cost,
        ramp_up_cost=given.get("RampUpCost", 0),
        ramp_down_cost=given.get("RampDownCost", 0),
        ramp_wear_cost=given.get("RampWearCostCoeff", 0),
        cost=read_costs(case, "gencost", 0, usable, np.hstack([profile.pmin_mw, profile.pmax_mw])).changed(
            changes
        ),
        cost_changes=changes,
        reactive_cost=read_costs(case, "gencost", len(gen), usable, gen[:, [Gen.QMIN, Gen.QMAX]]),
        capability=capability,
        co2_t_per_mwh=given.get("CO2"),
        inertia_mws=given.get("Inertia"),
        most_mwh=given.get("MaxEnergy", np.inf),
        most_starts=given.get("MaxStarts", np.inf),
        is_fast=given.get("FastStart", 0) == 1,
    )


def _derated_mw(profile: Profile, initial_pg_mw: Array) -> Array:
    """An output that the profile fixes is no derating, and neither is a lower limit on what a unit takes."""
    most_mw = profile.pmax_mw.clip(0, ENDLESS_MW)
    before_mw = np.column_stack([np.nan_to_num(initial_pg_mw), most_mw[:, :-1]])
    return np.where(profile.is_fixed[:, None], 0.0, before_mw - most_mw).clip(min=0)


def _trips(is_out: Array, is_held_on: Array) -> Array:
    """A profile that holds a unit on right up to its outage states the whole run, which must be long enough."""
    trips = is_out.copy()
    trips[:, 1:] &= ~(is_out | is_held_on)[:, :-1]
    return trips


def _rounding_mw(limit_mw: Array) -> Array:
    """By how much a figure may miss a limit of this size and still mean it. The check allows as much."""
    return np.minimum(0.01, 1e-3 * np.abs(limit_mw))


def _status(case: Case, given: UnitColumns, profile: Profile, is_out: Array) -> tuple[Array, Array]:
    """Where each unit must be on, and where it may be.

    The profile overrides the unit table, and a commitment overrides both. That ends for a unit once it ``is_out``
    in a period for which it was committed.
    """
    in_service = case.table("gen")[:, Gen.GEN_STATUS] > 0
    key = given.get("CommitKey", np.where(in_service, 1, -1))
    held_off = ~in_service & np.isin(key, (0, 1))
    is_overtaken = np.logical_or.accumulate(is_out & (profile.commit_status == 1), axis=1)
    status = np.where(is_overtaken | np.isnan(profile.commit_status), profile.on, profile.commit_status)
    stated, on = ~np.isnan(status), status == 1
    return np.where(stated, on, (key == 2)[:, None]), np.where(stated, on, ((key >= 0) & ~held_off)[:, None])


def _gencost(case: Case, units: int) -> Array:
    gencost = case.table("gencost")
    if not len(gencost):
        raise InputError(
            f"{case.source}: the case has no costs. Add mpc.gencost, a .rop file, or a MarginalCost column."
        )
    if len(gencost) not in (units, 2 * units):
        raise InputError(
            f"{case.source}: gencost has {len(gencost)} rows; expected {units}, or twice that with Q costs."
        )
    require_numbers(case, "gencost", [Cost.STARTUP, Cost.SHUTDOWN], [])
    return gencost[:units]


def _start_costs(given: UnitColumns, hot_cost: Array) -> tuple[Array, Array]:
    after, cost = [np.zeros(len(hot_cost))], [hot_cost]
    for heat in ("Warm", "Cold"):
        periods, dollars = given.get(f"{heat}StartAfter"), given.get(f"{heat}StartCost")
        given.refuse(
            f"{heat}StartAfter", np.isnan(periods) & ~np.isnan(dollars), f"the periods off for {heat}StartCost"
        )
        given.refuse(f"{heat}StartCost", np.isnan(dollars) & ~np.isnan(periods), f"a cost for {heat}StartAfter")
        given.refuse(f"{heat}StartAfter", periods < after[-1], "no less than WarmStartAfter")
        given.refuse(f"{heat}StartCost", dollars < cost[-1], "no less than the cost of a hotter start")
        after.append(np.where(np.isnan(periods), after[-1], periods))
        cost.append(np.where(np.isnan(dollars), cost[-1], dollars))
    return np.array(after[1:]), np.array(cost[1:])


def _switching_ramp(given: UnitColumns, name: str, ramp_mw: Array, pmin_mw: Array) -> Array:
    """A table that gives ramps follows the paper, where a unit starts and stops at PMIN.

    That is not for a PMIN below 0, which would have a store or a load take all that it can.
    """
    papers_rule = ~(np.isnan(given.get("RampUp")) & np.isnan(given.get("RampDown")))
    default = np.where(papers_rule[:, None] & (pmin_mw >= 0), pmin_mw, np.maximum(pmin_mw, ramp_mw[:, None]))
    stated = given.get(name)[:, None]
    rounded_down = (stated < pmin_mw) & (stated >= pmin_mw - _rounding_mw(pmin_mw))
    return np.select([np.isnan(stated), rounded_down], [default, pmin_mw], stated)


def _known_ramp(stated_mw: Array, case_mw: Array) -> Array:
    """The table's ramp, or else the case's. A table's "no limit" counts only where the case has no ramp either."""
    return np.where(np.isfinite(stated_mw) | np.isinf(case_mw), stated_mw, case_mw)


def _initial_state(given: UnitColumns, gen: Array) -> tuple[Array, Array]:
    """An output without a state means that the unit has been on, or at 0 MW off, for a long time."""
    output = given.get("InitialPg")
    state = given.get("InitialState", np.where(np.isnan(output), 0, np.where(output != 0, np.inf, -np.inf)))
    running = np.abs(output) > _rounding_mw(np.abs(gen[:, [Gen.PMIN, Gen.PMAX]]).max(axis=1))
    given.refuse("InitialPg", (state < 0) & running, "0, as InitialState says the unit is off")
    return state, np.where(state < 0, 0.0, output)


def _initial_stop(given: UnitColumns, shutdown_ramp_mw: Array) -> Array:
    may_stop = given.get("InitialMayStop")
    given.refuse("InitialPg", ~np.isnan(may_stop) & np.isnan(given.get("InitialPg")), "MW, for InitialMayStop")
    return np.select([may_stop == 1, may_stop == 0], [np.inf, -np.inf], shutdown_ramp_mw)
