"""Each period's latest linearisation, and the branch limits of it that are worth a row."""

import numpy as np

from ...data.arrays import Array
from ...solvers.clock import Clock
from ...subproblem.operating_point import OperatingPoint
from ..day import Day
from ..programs.cut_rows import Rows
from .sensitivities import Sensitivities

BINDING = 0.02  # a limit gets a row once a dispatch leaves less than this share of it
BROKEN_PU = 2e-3
MOST_AT_ONCE = 8  # of the broken limits of one period, as a row for one often mends its neighbours


class NetworkRows:
    def __init__(self, day: Day, clock: Clock) -> None:
        self._day, self._clock = day, clock
        self._unit_bus = np.unique(day.fleet.bus[day.problem.units.usable])
        self._due: dict[int, tuple[OperatingPoint, Array]] = {}
        self._points: dict[int, OperatingPoint] = {}
        self._linearised: dict[int, Sensitivities] = {}
        self._in_use = [np.zeros(0, dtype=int) for _ in range(day.periods)]
        self._monitored: dict[int, Rows] = {}
        self._rows: dict[int, list[Rows]] = {}

    def move(self, period: int, point: OperatingPoint, x: Array) -> None:
        """Linearise a period at another point, once its rows are needed."""
        if point is not self._points.get(period):
            self._points[period] = point
            self._due[period] = (point, x)

    def _current(self) -> dict[int, Sensitivities]:
        day, fleet = self._day, self._day.fleet
        lines = day.problem.dclines
        stations = day.problem.dc.stations
        count = len(day.problem.buses.number)
        while self._due:
            period, (point, x) = self._due.popitem()
            running = np.abs(x[fleet.p[:, period]]) + np.abs(x[fleet.q[:, period]]) > 1e-4
            held = np.isin(np.arange(count), fleet.bus[running & (np.ptp(fleet.q_range, axis=0) > 0)])
            converters = lines.in_service[:, day.topology[period]] & (lines.qmax_mvar > lines.qmin_mvar)
            held[np.stack([lines.from_bus, lines.to_bus])[converters]] = True
            regulating = stations.in_service[:, day.topology[period]] & (np.ptp(stations.q_range_pu, axis=0) > 0)
            held[stations.ac_bus[regulating]] = True
            products = day.grid.products(day.topology[period])
            network = day.grid.exact(day.topology[period])
            active, copies = fleet.injection[:count, period], fleet.constraints.monitored[:, period]
            self._clock.spend("linearisation", 1, 3e-3 + 8e-6 * count)
            try:
                self._linearised[period] = linearised = Sensitivities(
                    network, products, point, active, self._unit_bus, held
                )
            except RuntimeError:
                continue  # the last one will do
            self._monitored[period] = linearised.monitored(copies, x[copies])
            self._in_use[period] = np.union1d(
                self._in_use[period], np.flatnonzero(linearised.excess(x, BINDING) > 0)
            )
            self._rows.pop(period, None)
        return dict(sorted(self._linearised.items()))

    def rows(self) -> list[tuple[int, Rows]]:
        """Those in use, each with its period."""
        for period, linearised in self._current().items():
            if period not in self._rows:
                self._rows[period] = [
                    linearised.balance(),
                    linearised.limits(self._in_use[period]),
                    self._monitored[period],
                ]
        return [(period, rows) for period, own in sorted(self._rows.items()) for rows in own]

    def recall(self, x: Array) -> list[tuple[int, Rows]]:
        """Begin to use the limits that ``x`` breaks most, and return their rows."""
        self.rows()
        new = []
        for period, linearised in self._current().items():
            excess = linearised.excess(x)
            excess[self._in_use[period]] = 0.0
            worst = np.argsort(-excess, kind="stable")[:MOST_AT_ONCE]
            if len(broken := worst[excess[worst] > BROKEN_PU]):
                self._in_use[period] = np.union1d(self._in_use[period], broken)
                self._rows[period].append(linearised.limits(broken))
                new.append((period, self._rows[period][-1]))
        return new
