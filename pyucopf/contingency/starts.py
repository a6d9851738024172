"""The operating points that only an optimisation found, as a result keeps them.

A local solver may end elsewhere the next time. From these, a power flow leads back to the same points.
"""

import base64
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..data.dc_grids import DcState
from ..data.pre_contingency import PreContingency
from ..data.problem import Problem
from .post_contingency import PostContingency
from .screen import Screen

PER_PERIOD = 8  # on average. So many take half the room of the period's own solution


def kept_starts(
    screen: Screen, intact_states: Sequence[PreContingency], binding: Sequence[dict[str, Any]]
) -> list[dict[str, Any]]:
    """One for each outage, and then as many as there is room for, those that bind first."""
    problem = screen.problem
    binds = {(each["outage"], each["period"]) for each in binding}
    found = [
        (problem.rules.outages[outage].name, each.period + 1, state)
        for each in intact_states
        for outage, state in sorted(screen.record(each).found.items())
    ]
    found.sort(key=lambda each: (each[:2] not in binds, -problem.buses.pd_mw[:, each[1] - 1].sum()))
    first = set(np.unique([name for name, *_ in found], return_index=True)[1].tolist())
    order = sorted(range(len(found)), key=lambda number: number not in first)
    chosen = sorted(order[: max(len(first), PER_PERIOD * problem.periods)], key=lambda number: found[number][1])
    return [
        {"outage": name, "period": period, "point": _packed(state, problem.base_mva)}
        for name, period, state in map(found.__getitem__, () if screen.is_linear else chosen)
    ]


def _packed(state: PostContingency, base_mva: float) -> str:
    powers = np.concatenate([state.p, state.q, state.dc_flows], axis=None) * base_mva
    values = np.concatenate([state.vm, state.va, powers, *state.dc])
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def stored_starts(problem: Problem, security: dict[str, Any] | None) -> Iterator[tuple[int, int, PostContingency]]:
    """The outage, the period and the point. One that does not fit is no use, and can do no harm."""
    number = {each.name: k for k, each in enumerate(problem.rules.outages)}
    dc = problem.dc
    counts = [len(problem.buses.number)] * 2 + [len(problem.units.bus)] * 2
    counts += [4 * len(problem.dclines.loss1), len(dc.buses.number), *[len(dc.stations.tap)] * 3]
    sizes = np.cumsum(counts + [len(dc.branches.r_pu)] * 2)
    for entry in (security or {}).get("starts", ()):
        try:
            values = np.frombuffer(base64.b64decode(entry["point"]), "<f4").astype(float)
            outage = number[entry["outage"]]
            period = range(1, problem.periods + 1).index(entry["period"])
        except (KeyError, TypeError, ValueError):
            continue
        if len(values) == sizes[-1] and np.isfinite(values).all():
            vm, va, *rest = np.split(values, sizes[:-1])
            p, q, dc_flows = (each / problem.base_mva for each in rest[:3])
            dc_flows = dc_flows.reshape(4, -1)
            held = DcState(*rest[3:])
            yield outage, period, PostContingency(np.where(vm > 0, vm, 1.0), va, p, q, np.zeros(0), dc_flows, held)
