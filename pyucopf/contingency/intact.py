"""The grid as it stands in one period, factorised once for all its outages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.graph import sums_by
from ..data.pre_contingency import PreContingency
from ..data.preventive import with_settings
from ..data.security import NO_OUTAGE
from ..data.splitting import kept_buses
from ..model.outage import band_after_pu, net_after_pu, shunts_after_mva, surviving_units
from ..model.response import linking_values, split_linking
from ..subproblem.grid import Grid
from .jacobian import droop_entries, factorised
from .post_contingency import PostContingency
from .sources import DRIFT_RAD, Sites, Sources


class Remains(NamedTuple):
    """What some outages leave of the grid. The last axis of each is the outage."""

    outages: Array  # their numbers
    kept: Array  # marks the buses
    branches: Array  # the share of each live one
    on: Array  # each unit's status
    lines: Array  # marks the DC lines
    net: Array  # what each bus gives apart from its sources, in p.u.
    shunts: Array  # the change in each bus's admittance
    band: Array  # the least and the most voltage of each bus

    def of(self, some: Array) -> "Remains":
        return Remains(*(each.take(some, axis=-1) for each in self))


class Intact:
    """``state`` and ``setting`` are where the power flows after the outages begin. They have one column."""

    def __init__(
        self, grid: Grid, topology: int, before: PreContingency, start: PostContingency | None = None
    ) -> None:
        """It stands as scheduled, unless a ``start`` within the units' reach is given."""
        self.problem, self.before, self.reactive = grid.problem, before, not grid.is_linear
        self.flows, corridors = grid.flows(topology, before.settings)
        problem, period, count = grid.problem, before.period, self.flows.count
        net, most, least, _ = split_linking(problem, linking_values(problem, before))
        self.reach = np.array([most, least])
        self.sites = Sites(problem, corridors, self.reactive)
        self.section = problem.joins.without("convdc").sections(period)
        self.in_sections = sums_by(self.section, self.section.max() + 1)
        self.whole = Remains(
            outages=np.array([NO_OUTAGE]),
            kept=problem.buses.energised[:, [period]],
            branches=np.ones((len(self.flows.live), 1)),
            on=before.on[:, None],
            lines=problem.dclines.in_service[:, [period]],
            net=(net[:count] + 1j * net[count:] * self.reactive)[:, None],
            shunts=np.zeros((count, 1), dtype=complex),
            band=self._band([NO_OUTAGE]),
        )
        size = max(float(np.abs(self.whole.net).sum()), 0.1)
        weight = np.bincount(problem.units.bus, (most - least).clip(0, size), count) + 1e-4 * size / count
        self.by_angle = weight[:, None] * size / (DRIFT_RAD * weight.sum())
        self._settle(start or _as_scheduled(before, problem.base_mva))

    def _settle(self, start: PostContingency) -> None:
        whole, dead = self.whole, ~self.whole.kept
        self.state = np.r_[start.va, np.where(whole.kept[:, 0], start.vm, 1.0)][:, None]
        self.p, self.dc = start.p[:, None], start.dc
        self.pf, self.pt, *of_lines = start.dc_flows[:, :, None]
        self.q = np.vstack([start.q[:, None], *of_lines])
        sources = self.sources(whole)
        self.by_voltage, self.across = sources.stiffness(sources.clipped(*self.given(whole)))
        self.voltage = self.flows.voltage(self.state)[:, 0]
        by_voltage = self.at_buses(self.by_voltage) + dead + 1e-6
        droop = droop_entries(self.sites.corridors, self.by_angle + dead, by_voltage, self.across)
        self.factors = factorised(self.flows, self.voltage, whole.branches, self.flows.shunts, droop)

    def _band(self, outages: Sequence[int]) -> Array:
        """As much wider as the schedule pays for."""
        limits, excess = self.problem.priced, self.before.excess[:, None]
        below, above = (limits.by_row(kind, excess, self.flows.count) for kind in ("vmin", "vmax"))
        return band_after_pu(self.problem, [self.before.period], outages) + np.array([-below, above])

    def at_buses(self, of_sites: Array) -> Array:
        values = np.zeros((self.flows.count, of_sites.shape[1]))
        values[self.sites.bus] = of_sites
        return values

    def sources(self, remains: Remains) -> Sources:
        return Sources(self.sites, self.reach, remains.on, remains.lines)

    def given(self, remains: Remains) -> tuple[Array, Array, Array]:
        """What the sources that are left gave before, as the parts of a setting."""
        lines = remains.lines
        q = self.sites.at_site @ (self.q * np.vstack([remains.on > 0, lines, lines]))
        return self.p, q, self.sites.corridors.sent(self.pf * lines, self.pt * lines)

    def after(self, outages: Sequence[int]) -> Remains:
        problem, rules, whole, period = self.problem, self.problem.rules, self.whole, self.before.period
        kept = kept_buses(problem, period, outages)
        net = net_after_pu(problem, period, outages, whole.net)
        shunts_mva = shunts_after_mva(with_settings(problem, self.before.settings), [period], outages)
        return Remains(
            outages=np.array(outages),
            kept=kept,
            branches=rules.left("branch", outages)[self.flows.live],
            on=whole.on * surviving_units(problem, outages, kept),
            lines=whole.lines & kept[problem.dclines.from_bus] & (rules.left("dcline", outages) > 0),
            net=net if self.reactive else net.real + 0j,
            shunts=shunts_mva / problem.base_mva - self.flows.shunts,
            band=self._band(outages),
        )


def _as_scheduled(before: PreContingency, base_mva: float) -> PostContingency:
    p, q, dc_flows = (each / base_mva for each in (before.pg_mw, before.qg_mvar, before.dc_flows))
    return PostContingency(*before.polar, p, q, np.zeros(0), dc_flows, before.dc)
