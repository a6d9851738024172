"""Where new generation lets demand grow the most."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from ..data.columns import Gen
from ..data.inputs import Inputs
from ..data.loads import ENDLESS_MW
from ..data.names import Names, given_texts
from ..data.problem import Problem, build_problem
from ..data.profile import columns_of
from ..data.table import Table
from ..errors import InputError
from ..io.day.inputs import load_inputs
from ..io.day.shares import was_a_share
from ..keywords import split_keywords
from ..runs import begin_study
from .growth import Growth, search_growth, without_failing_outages
from .measures import Row

ADDED_MW = 250.0


@dataclass(frozen=True)
class Expansion:
    """The loadability of a grid as it stands, and with more capacity at one bus at a time."""

    added_mw: float
    base: Growth
    by_bus: dict[int, Growth]
    gen_row: dict[int, int]  # the unit enlarged at each bus, counted from 1
    names: dict[int, tuple[str, str]] = field(default_factory=dict)  # of each bus and its unit, or blank

    @property
    def rows(self) -> list[Row]:
        rows = [{"bus": None, "gen": None, "added_mw": 0.0, **self.base.rows[0]}] + [
            {"bus": bus, "gen": self.gen_row[bus], "added_mw": self.added_mw, **growth.rows[0]}
            for bus, growth in self.by_bus.items()
        ]
        for row in rows if any(map(any, self.names.values())) else ():
            row["bus_name"], row["gen_name"] = self.names.get(row["bus"], ("", ""))
        return rows

    def __str__(self) -> str:
        from ..report.study_text import expansion_text  # a layer above

        return expansion_text(self)


def expansion(
    case: Any,
    units: Any = None,
    profile: Any = None,
    *,
    added_mw: float = ADDED_MW,
    buses: Sequence[int | str] | None = None,
    **keywords: Any,
) -> Expansion:
    """The :func:`loadability` with the ``PMAX`` of one unit raised, for each of several buses.

    :param added_mw: what is added. The unit's costs, ramps and reactive limits stay as they are.
    :param buses: bus numbers or names. By default every bus with a unit that can be enlarged.
    :param keywords: as for :func:`loadability`.
    """
    if not (isinstance(added_mw, Real) and 0 < added_mw < np.inf):
        raise InputError(f"The added capacity is {added_mw!r}; expected a positive number of MW.")
    reading, settings = split_keywords(keywords)
    inputs = load_inputs(case, units=units, profile=profile, **reading)
    chosen = _chosen_units(build_problem(inputs), buses)
    begin_study(settings)
    inputs, left_out = without_failing_outages(inputs, settings)
    problem = build_problem(inputs)
    base = replace(search_growth(inputs, settings.under("base")), left_out=left_out)
    by_bus = {
        bus: search_growth(_enlarged(problem, unit, added_mw), settings.under(f"bus_{bus}"), f"Bus {bus}, demand")
        for bus, unit in chosen.items()
    }
    by_bus = {bus: replace(growth, left_out=left_out) for bus, growth in by_bus.items()}
    at_buses, of_units = (given_texts(inputs.case, table) for table in ("bus", "gen"))
    names = {bus: (at_buses[problem.units.bus[unit]], of_units[unit]) for bus, unit in chosen.items()}
    return Expansion(float(added_mw), base, by_bus, {bus: unit + 1 for bus, unit in chosen.items()}, names)


def _profile_columns(inputs: Inputs, kind: str) -> dict[int, str]:
    """The name of each unit's column of one kind, by its row from zero."""
    return {row - 1: name for row, name in columns_of(inputs.profile, kind).items()}


def _chosen_units(problem: Problem, buses: Sequence[int | str] | None) -> dict[int, int]:
    """At each bus the largest unit, of those that are available in the most periods."""
    units, source = problem.units, problem.inputs.case.source
    size_mw, numbers = units.pmax_mw.min(axis=1), problem.buses.number[units.bus]
    able = np.array((units.available & ((units.pmax_mw > 0) | (units.pmin_mw >= 0))).any(axis=1))
    able[problem.storage.unit] = able[list(_profile_columns(problem.inputs, "pg"))] = False
    order = np.lexsort((-np.arange(len(able)), size_mw, units.available.sum(axis=1)))
    best = {int(numbers[unit]): int(unit) for unit in order[able[order]]}
    wanted = sorted(best) if buses is None else np.ravel(np.array(buses, dtype=object)).tolist()
    names = Names(problem.inputs.case)
    wanted = [names.key("bus", bus, source) if isinstance(bus, str) else bus for bus in wanted]
    if not wanted:
        raise InputError(f"{source}: there is no bus to expand.")
    for bus in wanted:
        if bus not in problem.buses.number.tolist():
            raise InputError(f"{source}: bus {bus!r} is not in the bus table.")
        if bus not in best:
            raise InputError(
                f"{source}: bus {bus} has no unit in service to enlarge. Stores, loads and units with a fixed "
                "output do not count. Add a unit there with its costs and a PMAX of 0."
            )
    return {int(bus): best[bus] for bus in wanted}


def _enlarged(problem: Problem, unit: int, added_mw: float) -> Inputs:
    """New capacity is available in the same share as the old, where that varies or is given as a share."""
    inputs = problem.inputs
    case, own_mw = copy.deepcopy(inputs.case), inputs.case["gen"][unit, Gen.PMAX]
    case["gen"][unit, Gen.PMAX] += added_mw
    least, most = (_profile_columns(inputs, kind).get(unit) for kind in ("pmin", "pmax"))
    offered_mw = np.array([each.units.pmax_mw[unit] for each in problem.each_scenario]).clip(min=0)

    def grown(profile: Table) -> Table:
        columns = {}
        if least and was_a_share(profile, least):
            columns[least] = profile.numbers(least) * (1 + added_mw / own_mw)
        if most:
            pmax_mw, available = profile.numbers(most), np.ones(problem.periods)
            if was_a_share(profile, most):
                available = pmax_mw / own_mw
            elif np.ptp(offered_mw):
                available = pmax_mw.clip(min=0) / max(own_mw if own_mw < ENDLESS_MW else 0.0, offered_mw.max())
            columns[most] = pmax_mw + added_mw * available
        return profile.with_columns(columns)

    return replace(inputs, case=case).with_profiles(grown)
