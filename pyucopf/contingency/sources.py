"""How the units and DC lines answer a disturbance by themselves: each leans against it, within its limits.

That needs no reference bus and no switching of bus types, so one factorisation serves every outage. A unit's
active power follows its bus's angle, which drifts like a frequency. Reactive power follows the voltage, and a DC
corridor follows the angle across it, as a very long AC line would.

Powers are in p.u., and have a column for each outage.
"""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.graph import sums_by
from ..data.problem import Problem
from ..model.flows import Corridors, Dispatcher

DRIFT_RAD = 1000.0  # at which all units together have moved by the size of the grid
DC_SWING_RAD = 6.0  # over which a corridor crosses its whole range
SAG_PU = 0.03  # at which a bus has used up its reactive room
STIFFEST_PU = 30.0  # the most room that counts


class Setting(NamedTuple):
    p: Array  # of each unit
    q: Array  # of each site
    sent: Array  # by each corridor

    def of(self, outages: Array) -> "Setting":
        return Setting(*(each[:, outages] for each in self))

    def like(self, stacked: Array) -> "Setting":
        """From the three parts, one below the other."""
        return Setting(*np.split(stacked, np.cumsum([len(self.p), len(self.q)])))


class Sites:
    """The buses that have a source. The sources are the units, and then the from and the to ends of DC lines."""

    def __init__(self, problem: Problem, corridors: Corridors, reactive: bool) -> None:
        units, lines = problem.units, problem.dclines
        self.corridors, self.unit_bus, self.base_mva = corridors, units.bus, problem.base_mva
        self.bus, self.of_source = np.unique(np.r_[units.bus, corridors.line_ends.ravel()], return_inverse=True)
        self.at_site = sums_by(self.of_source, len(self.bus))
        least = np.r_[units.qmin_mvar, lines.qmin_mvar.ravel()]
        most = np.r_[units.qmax_mvar, lines.qmax_mvar.ravel()]
        self.q_range = np.where(reactive, [least, most], 0.0)[:, :, None] / problem.base_mva
        curve = units.capability
        self.curve = curve if reactive and (len(curve.unit) or curve.mvar_per_mw.any()) else None


class Sources:
    """Those that are left after some outages."""

    def __init__(self, sites: Sites, reach: Array, on: Array, lines: Array) -> None:
        """``reach`` is each unit's most and least output, ``on`` its status, and ``lines`` marks the DC lines."""
        self._sites, self._on = sites, on
        self.most, self.least = reach[:, :, None] * (on > 0)
        self.dispatcher = Dispatcher(sites.corridors, lines)
        self._q_range = sites.q_range * np.vstack([on, lines, lines])
        self._site_range = self._by_site(self._q_range)

    def _by_site(self, ranges: Array) -> Array:
        return np.array([self._sites.at_site @ each for each in ranges])

    def q_range(self, p: Array) -> Array:
        """The least and the most of each source, at this output of the units."""
        if (curve := self._sites.curve) is None:
            return self._q_range
        ranges = self._q_range.copy()
        tied = np.flatnonzero(curve.mvar_per_mw)
        intercept = curve.intercept_mvar[:, None] / self._sites.base_mva
        edge = curve.slope[:, None] * p[curve.unit] + intercept * self._on[curve.unit]
        top = curve.side > 0
        np.maximum.at(ranges[0], curve.unit[~top], edge[~top])
        np.minimum.at(ranges[1], curve.unit[top], edge[top])
        ranges[:, tied] = curve.mvar_per_mw[tied, None] * p[tied]
        return ranges

    def site_range(self, p: Array) -> Array:
        return self._site_range if self._sites.curve is None else self._by_site(self.q_range(p))

    def limits(self, p: Array) -> tuple[Array, Array]:
        """The least and the most of a setting, with its three parts one below the other."""
        low, high = self.site_range(p)
        lines = self.dispatcher
        return np.vstack([self.least, low, lines.lower]), np.vstack([self.most, high, lines.upper])

    def shared_out(self, setting: Setting, before: Array) -> Array:
        """Each source's part of its site's Mvar. All use the same share of their room from ``before``."""
        at_site, site = self._sites.at_site, self._sites.of_source
        least, most = self.q_range(setting.p)
        before = np.clip(before, least, most)
        more = (setting.q - at_site @ before)[site]
        room = np.where(more > 0, most - before, before - least)
        return before + more * room / (at_site @ room)[site].clip(min=1e-12)

    def clipped(self, p: Array, q: Array, sent: Array) -> Setting:
        p = np.minimum(np.maximum(p, self.least), self.most)
        low, high = self.site_range(p)
        sent = np.minimum(np.maximum(sent, self.dispatcher.lower), self.dispatcher.upper)
        return Setting(p, np.minimum(np.maximum(q, low), high), sent)

    def injection(self, setting: Setting) -> Array:
        """Active power at each site."""
        if not len(setting.sent):
            return self._sites.at_site @ setting.p
        pf, pt = np.split(self.dispatcher.line_flows(setting.sent), 2)
        return self._sites.at_site @ np.vstack([setting.p, -pf, pt])

    def stiffness(self, setting: Setting, one_sided: bool = False) -> tuple[Array, Array]:
        """How firmly each site holds its voltage, by its room on both sides, and each corridor its angle."""
        low, high = self.site_range(setting.p)
        room = (np.maximum if one_sided else np.minimum)(high - setting.q, setting.q - low).clip(0, STIFFEST_PU)
        return room / SAG_PU, (self.dispatcher.upper - self.dispatcher.lower).clip(max=STIFFEST_PU) / DC_SWING_RAD
