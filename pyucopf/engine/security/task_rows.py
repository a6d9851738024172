"""The cuts of outages as rows of a period's task, each outage with a slack of its own at a high price."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ...algebra.form import Status
from ...data.arrays import Array
from ...data.pre_contingency import PreContingency
from ...model.constraints import dearest_breach
from ...model.preventive import excess_prices, noticeable, per_unit
from ...model.response import preventive_part
from ...subproblem.operating_point import OperatingPoint
from ...subproblem.tasks import Outcome, Task
from .cut_store import CutInPeriod, CutStore

SLACK_PRICE = 200.0  # times the typical price
SHORT_PU = 1e-5
BINDING, MISLEADING = 1e-4, 50.0  # times the typical price


def slack_price(store: CutStore) -> float:
    """Far above what shedding and breaking a limit cost, where those are allowed."""
    fleet = store.fleet
    dearest = np.r_[fleet.form.cost[fleet.shed.entries.col], excess_prices(store.problem) / store.problem.dollars]
    return max(SLACK_PRICE * fleet.typical_price, 10 * np.abs(dearest).max(initial=dearest_breach(store.problem)))


def rows_within(store: CutStore, task: Task, placed: list[CutInPeriod]) -> tuple[sp.csr_array, Array]:
    """As ``matrix @ x >= level`` over the task's variables, with the fleet's others as the task holds them."""
    assert task.context is not None
    matrix, level, _ = store.rows(placed)
    others = task.context.copy()
    others[task.columns] = 0.0
    return matrix[:, task.columns], level - matrix @ others


@dataclass(frozen=True)
class Rowed:
    store: CutStore
    plain: Task
    task: Task
    placed: list[CutInPeriod]
    slacks: Array  # of each row, among the task's variables

    @staticmethod
    def of(store: CutStore, task: Task, placed: list[CutInPeriod], price: float, mild: Array) -> "Rowed":
        """The outages and periods that are marked ``mild`` pay a tenth of the price."""
        if not placed:
            return Rowed(store, task, task, placed, np.zeros(0, dtype=int))
        assert store.fleet.response
        units = task.units
        columns = store.fleet.response.slacks
        matrix, level = rows_within(store, task, placed)
        number, period = np.array(placed).T
        outage = store.outage[number]
        slot = np.zeros(len(placed), dtype=int)
        for each in task.periods:
            slot[period == each] = np.unique(outage[period == each], return_inverse=True)[1] % len(columns)
        slacks = np.searchsorted(task.columns, columns[slot, period])
        row = np.arange(len(placed))
        inside = matrix + sp.csr_array((np.ones(len(row)), (row, slacks)), (len(row), len(units.cost)))
        most = units.upper.copy()
        cost = units.cost.copy()
        most[slacks] = np.inf
        cost[slacks] = np.where(mild[outage, period], price / 10, price)
        form = replace(units, upper=most, cost=cost).with_rows(inside, level, level + np.inf)
        priced = np.hstack([task.priced_rows, np.tile(len(units.kind) + row, (len(task.periods), 1))])
        return Rowed(store, task, replace(task, units=form, priced_rows=priced, slack_price=price), placed, slacks)

    def read(self, outcome: Outcome) -> tuple[Outcome, dict[tuple[int, int], float]]:
        """The outcome of the plain task, with security in its prices. Then what is short, by outage and period."""
        if not (self.placed and outcome.points):
            return outcome, {}
        store = self.store
        plain_rows = self.plain.priced_rows.shape[1]
        x = outcome.x.copy()
        number, period = np.array(self.placed).T
        price = outcome.points[0].row_prices[plain_rows:]
        binds = price > BINDING * store.fleet.typical_price
        store.pressing |= {each: None for each, marked in zip(self.placed, binds, strict=True) if marked}
        short = {
            (int(store.outage[cut]), t): float(x[slack])
            for (cut, t), slack, marked in zip(self.placed, self.slacks, binds, strict=True)
            if x[slack] > SHORT_PU and marked
        }
        x[self.slacks] = 0.0
        points = []
        for t, point in zip(self.plain.periods, outcome.points, strict=True):
            own = period == t
            binding = dict[int, tuple[float, str]]()
            for row in sorted(np.flatnonzero(own & binds), key=lambda row: price[row]):
                cut = store.cuts[number[row]]
                before, cause = binding.get(cut.outage, (0.0, ""))
                binding[cut.outage] = before + float(price[row]), cut.cause or cause
            relief = preventive_part(store.problem, price[own] @ store.weights[number[own]])
            prices, balances = point.prices.copy(), store.fleet.balances
            prices[:balances] += price[own] @ store.weights[number[own], :balances]
            points.append(
                replace(
                    point,
                    prices=prices,
                    dc_prices=point.dc_prices
                    + sum(price[k] * store.cuts[number[k]].dc_prices for k in np.flatnonzero(own)),
                    row_prices=point.row_prices[:plain_rows],
                    setting_prices=point.setting_prices - relief[: len(point.setting_prices)],
                    binding=tuple((outage, *rest) for outage, rest in sorted(binding.items())),
                )
            )
        # At the price of a slack the grid would do anything, even burn power, and its tangent there misleads.
        if price.max() > MISLEADING * store.fleet.typical_price:
            outcome = replace(
                outcome, cuts=outcome.cuts * all(each.proved for each in outcome.cuts), regional_cuts=()
            )
        return replace(outcome, x=x, points=tuple(points)), short

    def intact_states(self, outcome: Outcome) -> list[PreContingency]:
        assert self.plain.context is not None
        x = self.plain.context.copy()
        x[self.plain.columns] = outcome.x
        return [
            pre_contingency_at(self.store, x, *each)
            for each in zip(self.plain.periods, outcome.points, strict=True)
        ]


def pre_contingency_at(store: CutStore, x: Array, period: int, point: OperatingPoint) -> PreContingency:
    fleet, base_mva = store.fleet, store.problem.base_mva
    assert fleet.response
    # A task that is cut off from the next period does not know of a stop there.
    status = np.nan_to_num([x[fleet.on], fleet.response.start.at(x), fleet.response.last.at(x)])[:, :, period]
    on, starts, stops = np.where(np.abs(status - np.round(status)) < 1e-7, np.round(status), status)
    p, q = (x[each[:, period]] * (on > 0) * base_mva if len(each) else 0 * on for each in (fleet.p, fleet.q))
    shed, stored = (each.at(x)[:, period] * base_mva for each in (fleet.shed, fleet.response.stored))
    near = q, point.vm, np.rad2deg(point.va), point.dc_flows * base_mva, point.dc
    settings, excess = np.split(x[fleet.preventive[:, period]], [len(fleet.settings)])
    preventive = (np.r_[settings, noticeable(excess)] / per_unit(store.problem)).round(12)
    settings, excess = np.split(preventive, [len(settings)])
    return PreContingency(period, on, p, shed + 0j, stored, settings, excess, *near, starts, stops)


def as_infeasible(outcome: Outcome) -> Outcome:
    return replace(outcome, status=Status.INFEASIBLE) if outcome.solved else outcome
