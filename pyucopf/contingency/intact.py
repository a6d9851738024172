"""The grid as it stands in one period, factorised once for all its outages."""

import numpy as np
from scipy.sparse.linalg import SuperLU

from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.problem import Problem
from ..model.flows import Corridors, Flows
from ..model.response import linking_values, split_linking
from .jacobian import factorised
from .sources import DRIFT_RAD, Setting, Sources, droop_entries


class Intact:
    def __init__(
        self, problem: Problem, flows: Flows, corridors: Corridors, before: PreContingency, reactive: bool
    ) -> None:
        self.problem, self.flows, self.corridors, self.before = problem, flows, corridors, before
        period, base_mva, count, self.reactive = before.period, problem.base_mva, flows.count, reactive
        net, most, least, _ = split_linking(problem, linking_values(problem, before))
        self.net = net[:count] + 1j * net[count:] * reactive
        self.reach = np.array([most, least])
        self.section = problem.joins.without("convdc").sections(period)
        self.lines = problem.dclines.in_service[:, period]
        live = problem.buses.energised[:, period]
        self.state = np.r_[before.polar[1], np.where(live, before.polar[0], 1.0)]
        self.q = np.r_[before.qg_mvar, before.dc_flows[2:].ravel()] / base_mva
        sources = Sources(problem, corridors, before.on, self.reach, self.lines, reactive)
        self.by_voltage, self.across = sources.stiffness(self.setting(sources, before.on, self.lines))
        size = max(float(np.abs(self.net).sum()), 0.1)
        weight = np.bincount(sources.bus, (most - least).clip(0, size), count) + 1e-4 * size / count
        self.by_angle = weight * size / (DRIFT_RAD * weight.sum())
        self.voltage = flows.voltage(self.state)
        droop = droop_entries(corridors, self.by_angle + ~live, self.by_voltage + ~live + 1e-6, self.across)
        try:
            self.factors: SuperLU | None = factorised(flows, self.voltage, np.ones(len(flows.live)), droop)
        except RuntimeError:
            self.factors = None

    def setting(self, sources: Sources, on: Array, lines: Array) -> Setting:
        """What the sources that are left gave before."""
        before, base_mva = self.before, self.problem.base_mva
        q = np.bincount(sources.q_bus, self.q * np.r_[on > 0, lines, lines], sources.count)
        sent = self.corridors.sent(*before.dc_flows[:2] * lines / base_mva)
        return sources.clipped(before.pg_mw / base_mva, q, sent)
