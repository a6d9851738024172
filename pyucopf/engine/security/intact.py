"""The grid as it stands in one period, factorised once for all its outages."""

import numpy as np
from scipy.sparse.linalg import SuperLU

from ...data.arrays import Array
from ...data.problem import Problem
from ...data.standing import Standing
from ...model.flows import Corridors, Flows
from ...model.response import means_of, split_means
from .jacobian import factorised
from .sources import DRIFT_RAD, Setting, Sources, droop_entries


class Intact:
    def __init__(
        self, problem: Problem, flows: Flows, corridors: Corridors, standing: Standing, reactive: bool
    ) -> None:
        self.problem, self.flows, self.corridors, self.standing = problem, flows, corridors, standing
        period, base_mva, count, self.reactive = standing.period, problem.base_mva, flows.count, reactive
        net, most, least, _ = split_means(problem, means_of(problem, standing))
        self.net, self.reach = net[:count] + 1j * net[count:] * reactive, np.array([most, least])
        self.section = problem.joins.without("convdc").sections(period)
        self.lines = problem.dclines.in_service[:, period]
        live = problem.buses.energised[:, period]
        self.state = np.r_[standing.polar[1], np.where(live, standing.polar[0], 1.0)]
        self.q = np.r_[standing.qg_mvar, standing.dc_flows[2:].ravel()] / base_mva
        sources = Sources(problem, corridors, standing.on, self.reach, self.lines, reactive)
        self.by_voltage, self.across = sources.stiffness(self.setting(sources, standing.on, self.lines))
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
        standing, base_mva = self.standing, self.problem.base_mva
        q = np.bincount(sources.q_bus, self.q * np.r_[on > 0, lines, lines], sources.count)
        sent = self.corridors.sent(*standing.dc_flows[:2] * lines / base_mva)
        return sources.clipped(standing.pg_mw / base_mva, q, sent)
