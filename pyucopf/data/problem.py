"""The scheduling problem: the inputs interpreted and validated once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from .arrays import Array
from .case import END_SHUNTS
from .constraints import Constraints, read_constraints
from .controls import Controls, read_controls
from .dc_grids import DcGrids
from .dc_tables import read_dc_grids, with_live_buses
from .inputs import FLOW_LIMITS, Inputs
from .loads import ENDLESS_MW
from .network import (
    Branches,
    Buses,
    DcLines,
    check_bus_table,
    read_branches,
    read_buses,
    read_dclines,
    with_end_shunts,
)
from .outages import outage_table
from .priced_limits import PricedLimits, read_priced_limits
from .profile import read_profile
from .reserves import Reserves, offer_columns, read_reserves
from .risk import Risk
from .sections import Joins, energised_buses
from .security import Security, read_security
from .storage import Storage, read_storage
from .unit_table import SCHEMA, UnitColumns
from .units import Units, read_units


@dataclass(frozen=True)
class Problem:
    """With scenarios, all its other fields are those of their mean day."""

    inputs: Inputs
    labels: tuple[str, ...]
    base_mva: float
    buses: Buses
    branches: Branches
    dclines: DcLines
    dc: DcGrids
    units: Units
    storage: Storage
    reserves: Reserves
    controls: Controls
    priced: PricedLimits
    constraints: Constraints
    security: Security | None = None
    dollars: float = 1.0  # what one unit of the model's costs is worth
    scenarios: tuple["Problem", ...] = ()  # in the order of ``inputs.scenarios``

    @property
    def each_scenario(self) -> tuple["Problem", ...]:
        """A day that is certain is its own only scenario."""
        return self.scenarios or (self,)

    @property
    def probabilities(self) -> Array:
        return np.array([each.probability for each in self.inputs.scenarios] or [1.0])

    @property
    def risk(self) -> Risk:
        return Risk(self.inputs.risk_weight, self.inputs.risk_level)

    @property
    def rules(self) -> Security:
        """For code that runs only where there are contingencies."""
        assert self.security is not None
        return self.security

    @property
    def periods(self) -> int:
        return len(self.labels)

    @property
    def days(self) -> Array:
        """The day of each period, from zero. A day is 24 hours from the start of the horizon."""
        return _days(self.inputs, self.periods)

    def day_at(self, period: int) -> int:
        """The same for one period, which may lie beyond the horizon."""
        return int(_days(self.inputs, period + 1)[-1])

    @property
    def rounding_mw(self) -> float:
        """By how much the check lets a unit's limit be missed."""
        return min(0.01, 1e-3 * self.size_mva)

    @cached_property
    def joins(self) -> Joins:
        return Joins.of(self.buses, self.branches, self.dclines, self.dc)

    @cached_property
    def size_mva(self) -> float:
        """The peak demand, dispatchable loads included. Without any, the size of the middle unit."""
        units, buses = self.units, self.buses
        sizes = np.maximum(np.abs(units.pmin_mw), np.abs(units.pmax_mw)) * 1.0
        sizes[~units.available | (sizes >= ENDLESS_MW)] = 0.0
        net_mva = np.hypot(buses.pd_mw + buses.impedance_load_mw, buses.qd_mvar + buses.impedance_load_mvar)
        demand = net_mva.sum(axis=0) + np.abs(self.dc.buses.load_mw).sum()
        demand += sizes.sum(axis=0, where=units.pmax_mw <= 1e-6 * sizes)
        return float(demand.max() or (np.median(sizes[sizes > 0]) if sizes.any() else self.base_mva))

    @property
    def demand_mw(self) -> Array:
        """The net demand of each period that does not depend on the voltage, at AC and DC buses."""
        return self.buses.pd_mw.sum(axis=0) + self.dc.buses.load_mw @ self.dc.buses.energised

    @property
    def load_mw(self) -> Array:
        """Of each period, at AC and DC buses, with the constant-impedance load at 1 p.u."""
        return self.buses.load_mw.sum(axis=0) + self.dc.buses.load_mw.clip(min=0) @ self.dc.buses.energised

    @property
    def fixed_generation_mw(self) -> Array:
        """Of each period, at AC and DC buses."""
        dc = self.dc.buses
        return self.buses.fixed_generation_mw.sum(axis=0) - dc.load_mw.clip(max=0) @ dc.energised

    @property
    def offers_when_off(self) -> Array:
        """Marks the units that may hold reserve while they are off."""
        if all(product.is_spinning for product in self.reserves.products):
            return np.zeros(len(self.units.bus), dtype=bool)
        return self.units.is_fast & ~np.isin(np.arange(len(self.units.bus)), self.storage.unit)

    def live_branches(self, period: int) -> Array:
        """Marks those that are in service and not in a dead section."""
        return self.branches.in_service[:, period] & self.buses.energised[self.branches.from_bus, period]


def _days(inputs: Inputs, periods: int) -> Array:
    return ((inputs.start_hour + np.arange(periods) * inputs.period_hours + 1e-6) // 24).astype(int)


def build_problem(inputs: Inputs) -> Problem:
    """Interpret the inputs, or raise ``InputError`` at the first thing that makes no sense."""
    Risk(inputs.risk_weight, inputs.risk_level).validate(has_scenarios=bool(inputs.scenarios))
    scenarios = _with_the_same_outages([_one_day(inputs.in_scenario(each)) for each in inputs.scenarios])
    return replace(_one_day(inputs), scenarios=tuple(scenarios))


def _with_the_same_outages(scenarios: list[Problem]) -> list[Problem]:
    """A named list of outages leaves out what is never in service, and that may differ between scenarios."""
    lists = {each.security.outages for each in scenarios if each.security}
    if len(lists) <= 1:
        return scenarios
    every = dict.fromkeys(outage for each in scenarios for outage in each.rules.outages)
    listed = outage_table(every, "contingencies")
    return [_one_day(replace(each.inputs, contingencies=listed)) for each in scenarios]


def _one_day(inputs: Inputs) -> Problem:
    if inputs.flow_limit not in FLOW_LIMITS:
        raise InputError(f'The flow limit is "{inputs.flow_limit}"; expected S, P or I.')
    if not 0 <= inputs.load_scale < np.inf:
        raise InputError(f"The load scale is {inputs.load_scale}; expected a factor of 0 or more.")
    if not 0 < inputs.period_hours < np.inf:
        raise InputError(f"The period is {inputs.period_hours} hours long; expected a positive number.")
    if inputs.shed_price is not None and not 0 <= inputs.shed_price < np.inf:
        raise InputError(f"The price of shed load is {inputs.shed_price}; expected 0 or more dollars per MWh.")
    for name, amount in (("price", inputs.co2_price), ("cap", inputs.co2_cap)):
        if amount is not None and not 0 <= amount < np.inf:
            raise InputError(f"The CO2 {name} is {amount:g}; expected 0 or more.")
    case, count = inputs.case, len(inputs.case.table("gen"))
    if not count:
        raise InputError(f"{case.source}: the gen table is empty.")
    check_bus_table(case)
    storage = read_storage(inputs.storage, count, inputs.profile)
    unscaled = np.arange(count) if inputs.unscaled_loads else storage.unit
    profile = read_profile(case, inputs.profile, inputs.load_scale, unscaled)
    buses = read_buses(case, profile)
    columns = UnitColumns(inputs.units, count, SCHEMA | offer_columns(case, inputs.reserves))
    branches, dclines = read_branches(case, buses, profile), read_dclines(case, buses, profile)
    stated_buses, buses = buses, with_end_shunts(case, buses, branches)
    days = _days(inputs, profile.periods)
    controls = read_controls(case, inputs.controls, buses, branches, days[-1] + 1)
    is_switched = np.isin(np.arange(len(buses.number)), controls.row[controls.kind == "shunt"])
    cause = "a switched shunt is not modelled where a branch with a shunt of its own is switched too"
    advice = f"Add --ignore {END_SHUNTS} to leave that shunt at the bus"
    case.refuse("bus", is_switched & (buses.bs_mvar != stated_buses.bs_mvar).any(axis=1), f"{cause}. {advice}.")
    units = _with_scaled_costs(read_units(case, columns, buses, profile, inputs.period_hours), profile.unit_scale)
    units = _with_priced_emissions(units, inputs.co2_price)
    can_charge = np.isin(np.arange(count), storage.unit) & (units.pmin_mw < 0).any(axis=1)
    advice = "a blank for a store that charges. A constraint on its pg limits what it gives, net"
    columns.refuse("MaxEnergy", can_charge & np.isfinite(units.most_mwh), advice)
    if inputs.shed_price is not None:
        cause = "its load has a part of constant impedance, whose shedding is not modelled"
        advice = "Leave out --shed-price, or give the load a constant power"
        case.refuse("bus", buses.impedance_load_mw.max(axis=1) > 0, f"{cause}. {advice}.")
    dc = read_dc_grids(case, buses, profile)
    joins = Joins.of(buses, branches, dclines, dc)
    energised = energised_buses(buses, branches, joins, units, dc)
    return Problem(
        inputs=inputs,
        labels=profile.labels,
        base_mva=float(case["baseMVA"]),
        buses=buses.with_energised(energised),
        branches=branches,
        dclines=replace(dclines, in_service=dclines.in_service & energised[dclines.from_bus]),
        dc=with_live_buses(case, dc, energised, profile.labels),
        units=units,
        storage=storage,
        reserves=read_reserves(case, inputs.reserves, columns, inputs.profile),
        controls=controls,
        priced=read_priced_limits(inputs, buses, branches),
        constraints=read_constraints(inputs, units, days),
        security=read_security(inputs, buses, branches, joins, units),
    )


def _with_priced_emissions(units: Units, price: float | None) -> Units:
    if price is None:
        return units
    if np.isnan(units.co2_t_per_mwh).all():
        raise InputError('--co2-price: no unit has a value for CO2. Add the column "CO2" to the unit table.')
    linear = units.cost.linear + price * np.nan_to_num(units.co2_t_per_mwh)[:, None]
    return replace(units, cost=replace(units.cost, linear=linear))


def _with_scaled_costs(units: Units, scale: Array) -> Units:
    """A dispatchable load that is scaled values each share of its demand as before, as in MATPOWER."""
    if (scale == 1).all():
        return units
    tied = (units.capability.mvar_per_mw != 0)[:, None]  # a reactive range that is free keeps its size
    reactive_cost = units.reactive_cost.stretched(np.where(tied, scale, 1.0))
    return replace(units, cost=units.cost.stretched(scale), reactive_cost=reactive_cost)
