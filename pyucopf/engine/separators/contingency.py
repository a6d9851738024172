"""Proved cuts for the outages that the master's solution does not seem to survive."""

import numpy as np

from ...contingency.screen import SEMIDEFINITE_UP_TO
from ...data.arrays import Array
from ...model.relaxed_network import Relaxation
from ...model.response import linking_values
from ..candidate import Candidate
from ..day import Day
from ..security.loop import Mode, SecurityLoop
from ..security.task_rows import pre_contingency_at

SHARES_OF_THE_WAY = 0.4, 1.0
SUSPECT_PU = 3e-4
PERIODS_EACH, MOST_AT_ONCE = 2, 40  # a cut serves the other periods too


def separate_outages(day: Day, security: SecurityLoop, x: Array, secure: Candidate | None) -> bool:
    """Returns whether ``x`` misses a new cut.

    Cuts are first sought part of the way from the ``secure`` schedule to ``x``, as those lie nearer to the optimum
    (Ben-Ameur and Neto, 2007).
    """
    if security.mode is Mode.OFF or secure is None or not security.store.cuts:
        return False
    way = x[: len(secure.x)] - secure.x
    return any(_separate(day, security, secure.x + share * way, secure) for share in SHARES_OF_THE_WAY)


def _separate(day: Day, security: SecurityLoop, x: Array, near: Candidate) -> bool:
    """The guesses say where to look."""
    store = security.store
    misses = store.misses(store.linking_at(x), np.arange(day.periods))
    worst = np.zeros(store.waived.shape)
    np.maximum.at(worst, store.outage[~store.proved], misses[~store.proved])
    ranked = np.argsort(-worst, axis=1, kind="stable")[:, :PERIODS_EACH]
    pairs = [(k, t) for k, own in enumerate(ranked.tolist()) for t in own if worst[k, t] > SUSPECT_PU]
    pairs = sorted(pairs, key=lambda pair: -worst[pair])[:MOST_AT_ONCE]
    asked = [(outage, pre_contingency_at(store, x, period, near.points[period])) for outage, period in pairs]
    relaxation = Relaxation.SDP if day.buses <= SEMIDEFINITE_UP_TO else Relaxation.LOOPS
    relaxation = Relaxation.SOC if day.settings.relaxation == "soc" else relaxation
    missed = False
    for (_, before), cut in zip(asked, security.screen.relaxed_cuts(asked, relaxation), strict=True):
        linking = linking_values(day.problem, before)
        if cut and cut.miss_pu(linking) > SUSPECT_PU / 3:
            store.add(cut, linking)
            missed = True
    return missed
