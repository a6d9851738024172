"""What the rules make of units whose data are lacking or at odds, as lines for the summary's "Assumed"."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.columns import Gen
from ..data.names import full_name
from ..data.problem import Problem
from ..data.reason import listed
from ..data.unit_table import gen_rows


def unit_assumptions(problem: Problem) -> Iterator[str]:
    """Why some units stay off or on, and which respond to an outage."""
    units, gen = problem.units, problem.inputs.case.table("gen")
    keys = np.full(len(gen), np.nan)
    keys[gen_rows(problem.inputs.units, len(gen))] = problem.inputs.units.numbers("CommitKey")
    out_of_service = (gen[:, Gen.GEN_STATUS] <= 0) & np.isin(keys, (0, 1)) & ~units.usable
    switching = units.usable & ~(units.must_run.all(axis=1) & (units.initial_state >= 0))
    no_start = (units.startup_ramp_mw < units.pmin_mw).all(axis=1)
    no_stop = (units.shutdown_ramp_mw < units.pmin_mw).all(axis=1)
    for marked, text in (
        (out_of_service, "off, as GEN_STATUS is 0 and CommitKey is not 2"),
        (units.too_small, "off where the profile puts PMAX below PMIN"),
        (switching & no_start, "no start, as the start ramp is below PMIN"),
        (switching & no_stop, "no stop, as the stop ramp is below PMIN"),
        (_has_no(units.co2_t_per_mwh, problem), "no CO2, as the unit table gives none"),
        ((units.co2_t_per_mwh > 0) & (units.pmin_mw < 0).any(axis=1), "power that is taken counts as less CO2"),
        (problem.offers_when_off, "reserve also while off, as FastStart is 1 and a product is not spinning"),
        (_may_trip(problem), "an outage or a derating overrides the ramp"),
    ):
        if marked.any():
            yield f"{text}: {_names(problem, marked)}"
    yield from response_assumptions(problem)


def _has_no(values: Array, problem: Problem) -> Array:
    """Marks the units that can give power and lack a value which others have."""
    gives = problem.units.usable & (problem.units.pmax_mw > 0).any(axis=1)
    gives[problem.storage.unit] = False
    return gives & np.isnan(values) & ~np.isnan(values).all()


def _may_trip(problem: Problem) -> Array:
    units = problem.units
    is_limited = np.isfinite(units.ramp_down_mw) | np.isfinite(units.shutdown_ramp_mw).any(axis=1)
    trips = np.isinf(units.shutdown_ramp_mw).any(axis=1) | units.trips[:, 0] & (units.initial_pg_mw > 0)
    return units.usable & is_limited & (trips | (units.derated_mw > units.ramp_down_mw[:, None]).any(axis=1))


def response_assumptions(problem: Problem) -> Iterator[str]:
    """How the units with no ramp data respond to an outage."""
    units, inputs = problem.units, problem.inputs
    if problem.security is None or not inputs.response_minutes:
        return
    lacking = problem.security.no_ramp_data & units.usable & ~units.is_load
    lacking &= (units.pmax_mw > units.pmin_mw).any(axis=1)
    free = lacking & (problem.buses.is_reference[units.bus] | inputs.free_response)
    where = "as in pyucopf 0.1" if inputs.free_response else "at a reference bus"
    if (lacking & ~free).any():
        names = _names(problem, lacking & ~free)
        yield f"no response to an outage without ramp data (RAMP_10, RampUp, RampDown): {names}"
    if free.any():
        yield f"any response to an outage without ramp data, {where}: {_names(problem, free)}"


def _names(problem: Problem, units: Array) -> str:
    return listed(full_name(problem.inputs.case, "gen", row) for row in np.flatnonzero(units).tolist())
