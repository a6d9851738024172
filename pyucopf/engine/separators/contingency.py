"""Proved cuts for the outages that the master's solution does not seem to survive."""

import numpy as np

from ...data.arrays import Array
from ...model.relaxed_network import Relaxation
from ...model.response import linking_values
from ..candidate import Candidate
from ..day import Day
from ..security.loop import Mode, SecurityLoop
from ..security.task_rows import pre_contingency_at

SUSPECT_PU = 3e-4
PERIODS_EACH, MOST_AT_ONCE = 2, 40  # a cut serves the other periods too


def separate_outages(day: Day, security: SecurityLoop, x: Array, near: Candidate | None) -> bool:
    """The guesses say where to look. Returns whether ``x`` misses a new cut."""
    if security.mode is Mode.OFF or near is None or not security.store.cuts:
        return False
    store = security.store
    x = x[: len(near.x)]
    misses = store.misses(store.linking_at(x), np.arange(day.periods))
    worst = np.zeros(store.waived.shape)
    np.maximum.at(worst, store.outage[~store.proved], misses[~store.proved])
    ranked = np.argsort(-worst, axis=1, kind="stable")[:, :PERIODS_EACH]
    pairs = [(k, t) for k, own in enumerate(ranked.tolist()) for t in own if worst[k, t] > SUSPECT_PU]
    pairs = sorted(pairs, key=lambda pair: -worst[pair])[:MOST_AT_ONCE]
    asked = [(outage, pre_contingency_at(store, x, period, near.points[period])) for outage, period in pairs]
    relaxation = Relaxation.SDP if day.is_small_grid else Relaxation.LOOPS
    relaxation = Relaxation.SOC if day.settings.relaxation == "soc" else relaxation
    missed = False
    for (_, before), cut in zip(asked, security.screen.relaxed_cuts(asked, relaxation), strict=True):
        if cut and cut.miss_pu(linking := linking_values(day.problem, before)) > SUSPECT_PU / 3:
            store.add(cut, linking)
            missed = True
    return missed
