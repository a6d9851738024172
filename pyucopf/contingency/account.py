"""How a schedule fares in every outage and period, as the result stores it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.pre_contingency import PreContingency, dc_after
from ..data.problem import Problem
from ..data.reason import amount, element_name
from ..data.splitting import kept_buses
from ..subproblem.operating_point import OperatingPoint
from .outage_cuts import out_of_reach
from .proofs import Rung
from .screen import SEMIDEFINITE_UP_TO, Screen
from .trials import Failure

BATCH_BUSES = 400_000  # outages times buses, whose parts are found together

Entry = dict[str, Any]


def prove_what_fails(
    screen: Screen, intact_states: Sequence[PreContingency], suspected: Array, widely: bool
) -> None:
    """Seek proofs for the failures that are ``suspected`` or seem beyond any schedule, or ``widely`` for all."""
    likely = list[tuple[int, PreContingency]]()
    others = list[tuple[int, PreContingency]]()
    for before in intact_states:
        for outage, failure in screen.record(before).failures.items():
            lost = failure.cut is None or out_of_reach(screen.problem, failure.cut, before.period)
            own = likely if lost or suspected[outage, before.period] else others
            own.append((outage, before))
    screen.prove(likely, Rung.SEMIDEFINITE)
    if widely and len(screen.problem.buses.number) <= SEMIDEFINITE_UP_TO:
        screen.prove(others, Rung.SEMIDEFINITE)


def account(screen: Screen, intact_states: Sequence[PreContingency]) -> dict[str, Any]:
    """Of what has been tried. An outage that has not counts as unsecured."""
    problem = screen.problem
    listed = dict[str, list[Entry]](unavoidable=[], unsecured=[])
    lost_mw = _cut_off_mw(screen, intact_states)
    unit = "MW" if screen.is_linear else "MVA"
    for before in intact_states:
        record = screen.record(before)
        period = before.period
        for outage in np.flatnonzero(~record.secure & screen.applies[:, period]).tolist():
            entry = _named(problem, outage, period) | _cause(problem, record.failures.get(outage), unit)
            entry["cut_off_load_mw"] = float(lost_mw[0, outage, period])
            listed["unavoidable" if screen.excused[outage, period] else "unsecured"].append(entry)
    cut_off = [
        _named(problem, outage) | {"load_mw": load.round(6).tolist(), "generation_mw": supply.round(6).tolist()}
        for outage, (load, supply) in enumerate(lost_mw.transpose(1, 0, 2))
        if load.any() or supply.any()
    ]
    return counted(problem, listed) | {"binding": [], "cut_off": cut_off}


def counted(problem: Problem, listed: dict[str, list[Entry]]) -> dict[str, Any]:
    """The counts, and the lists of what is unavoidable and unsecured, worst first."""
    failing = {name: sorted(listed[name], key=_severity) for name in ("unavoidable", "unsecured")}
    outages = len(problem.rules.outages)
    lengths = {name: len(each) for name, each in failing.items()}
    secure = int(problem.rules.applies.sum()) - sum(lengths.values())
    return {"counts": {"outages": outages, "periods": problem.periods, "secure": secure, **lengths}, **failing}


def _severity(entry: Entry) -> tuple[Any, ...]:
    """Worst first: no power flow, then by the share of the limit, then what was not tried."""
    rank = {"no power flow": 0, "not tried": 2}.get(entry["kind"], 1)
    return rank, -(entry["beyond_percent"] or 0.0), -(entry["missing_mva"] or 0.0), entry["period"]


def binding(problem: Problem, points: Sequence[OperatingPoint]) -> list[Entry]:
    """The outages that hold the dispatch back, with what one more MW of room after each would save in an hour."""
    per_mwh = problem.dollars / (problem.base_mva * problem.inputs.period_hours)
    return [
        _named(problem, outage, period) | {"price": price * per_mwh, "limit": cause}
        for period, point in enumerate(points)
        for outage, price, cause in point.binding
    ]


def _named(problem: Problem, outage: int, period: int | None = None) -> Entry:
    own = problem.rules.outages[outage]
    when = {} if period is None else {"period": period + 1, "hour": problem.labels[period]}
    return {"outage": own.name, **when, **({"label": own.label} if own.label else {})}


def _cause(problem: Problem, failure: Failure | None, unit: str) -> Entry:
    """``unit`` is that of power in the model."""
    entry: Entry = dict.fromkeys(("kind", "element", "value", "limit", "unit", "beyond_percent", "missing_mva"))
    if failure is None:
        return entry | {"kind": "not tried", "text": "there was no time to try it"}
    base_mva = problem.base_mva
    count = len(problem.buses.number)
    entry["missing_mva"] = None if failure.missing_pu is None else failure.missing_pu * base_mva
    if (breach := failure.breach) is None:
        text = f"no power flow {'exists' if unit == 'MW' else 'converges'} within the units' reach"
        if entry["missing_mva"]:
            entry["element"] = element_name(problem, "bus", failure.missing_at % count)
            kind = "reactive" if failure.missing_at >= count else "active"
            text += f"; the balance is off by {amount(entry['missing_mva'])} {unit}"
            text += f", most in {kind} power at {entry['element']}"
        return entry | {"kind": "no power flow", "text": text}
    element = element_name(problem, breach.table, breach.row)
    entry |= {"element": element, "beyond_percent": 100 * breach.share}
    if breach.table == "bus":
        text = f"{element} is at {breach.value:.4f} p.u., against a limit of {breach.limit:.4g}"
        return entry | {
            "kind": "voltage",
            "value": breach.value,
            "limit": breach.limit,
            "unit": "p.u.",
            "text": text,
        }
    value = breach.value * base_mva
    limit = breach.limit * base_mva
    unit = "MW" if problem.inputs.flow_limit == "P" else unit
    text = f"{element} carries {amount(value)} {unit}, {100 * value / limit:.1f} % of its {amount(limit)}"
    return entry | {"kind": "branch rating", "value": value, "limit": limit, "unit": unit, "text": text}


def _cut_off_mw(screen: Screen, intact_states: Sequence[PreContingency]) -> Array:
    """The load, and the generation, by outage and period."""
    problem = screen.problem
    lost = np.zeros((2, screen.count, len(intact_states)))
    load, supply = np.stack([_load_and_generation_mw(problem, each) for each in intact_states], axis=-1)
    dc_buses = problem.dc.buses
    batches = np.array_split(np.arange(screen.count), -(-screen.count * len(load) // BATCH_BUSES))

    def note(first: int, periods: Array, outages: Array, kept: Array) -> None:
        dropped = ~kept.T & problem.buses.energised[:, first]
        dc_dropped = ~dc_after(problem, first, outages, kept).buses.energised.T & dc_buses.energised[:, first]
        for own, mw, dc_mw in zip(lost, (load, supply), (dc_buses.load_mw, -dc_buses.load_mw), strict=True):
            own[np.ix_(outages, periods)] = dropped @ mw[:, periods] + dc_dropped @ dc_mw.clip(min=0)[:, None]

    for first in np.unique(screen.topology):
        for outages in filter(len, batches):
            note(first, np.flatnonzero(screen.topology == first), outages, kept_buses(problem, first, outages))
    with_load = np.flatnonzero(lost[0].any(axis=1)).tolist()
    for (outage, period), islands in screen.islands(intact_states, with_load).items():
        kept = kept_buses(problem, period, [outage]) | islands[:, None]
        note(period, np.array([period]), np.array([outage]), kept)
    return lost * screen.applies


def _load_and_generation_mw(problem: Problem, before: PreContingency) -> Array:
    """Two rows, by bus. Whatever takes power is load, and whatever gives it is generation."""
    buses, period = problem.buses, before.period
    served = buses.load_mw[:, period] - before.shed_mva.real
    given = np.r_[-served, buses.fixed_generation_mw[:, period], before.pg_mw]
    at = np.r_[np.tile(np.arange(len(served)), 2), problem.units.bus]
    return np.array([np.bincount(at, (side * given).clip(min=0), len(served)) for side in (-1, 1)])
