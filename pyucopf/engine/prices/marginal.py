"""Prices that are the cost of a little more demand, also where a little less would save another amount."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...algebra.expr import Expr
from ...algebra.form import Form
from ...algebra.tangent import Tangent, tangent_at
from ...data.arrays import Array
from ...grid.topology import islands
from ...model.coupling import Coupled, by_period, couple
from ...model.exact_network import ExactNetwork
from ...model.linear_network import LinearNetwork
from ...solvers.clock import Clock
from ..candidate import Candidate
from ..events import Noted, Step
from ..finder import Finder
from ..plugin import Budget, Plugin, Priority
from .multipliers import highest_multipliers

BINDS_PU = 3e-5  # an interior-point solver ends this close to a limit, even one with a small multiplier
LEAST_WORK = 2.0  # that its linear programs may take, however short the search was
BUS_PERIODS_AT_ONCE = 30_000

Solvable = ExactNetwork | LinearNetwork


class MarginalPricing(Plugin):
    """Offers the incumbent again with those prices, and notes the periods in which that worked."""

    name = "marginal prices"

    def __init__(self, side: Finder, networks: Callable[[], Sequence[Solvable]]) -> None:
        """``networks`` gives one for each period."""
        self._side, self._networks = side, networks

    def priority(self) -> Priority:
        return Priority.FIRST if self._side.best else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, incumbent = self._side, self._side.state.incumbent
        assert incumbent
        best = incumbent.candidate
        exact = np.array(side.state.details.get("exact_prices", [True] * len(best.points)))
        exact &= not side.clock.expired
        has_outage_limits = any(point.binding for point in best.points)  # these are in no network
        if exact.any() and not has_outage_limits:
            networks, clock = self._networks(), side.clock.limited(max(budget.work, LEAST_WORK))
            for periods in _batches(best, np.flatnonzero(exact)):
                best, exact[periods] = with_marginal_prices(best, periods, [networks[t] for t in periods], clock)
            yield replace(incumbent, candidate=best, replaces=True)
        yield Noted({"exact_prices": (exact & (side.security is None)).tolist()})


def _batches(candidate: Candidate, periods: Array) -> list[list[int]]:
    """These periods a few at a time, as a large day's derivatives take gigabytes. No binding row joins two."""
    fleet, form, count = candidate.fleet, candidate.fleet.form, len(candidate.points)
    row, column = form.matrix[:2]
    value = form.matrix.times(candidate.x)
    binds = np.minimum(value - form.row_lower, form.row_upper - value) < BINDS_PU
    joins = binds[row] & ~fleet.discrete[column] & np.isin(fleet.period[column], periods)
    group = islands(count + len(binds), fleet.period[column[joins]], count + row[joins])[periods]
    before = np.cumsum(sizes := np.bincount(group)) - sizes
    batch = (before * len(candidate.problem.buses.number) // BUS_PERIODS_AT_ONCE)[group]
    return [periods[batch == each].tolist() for each in np.unique(batch)]


def with_marginal_prices(
    candidate: Candidate, periods: list[int], networks: Sequence[Solvable], clock: Clock
) -> tuple[Candidate, Array]:
    """The same schedule, with each price that is not unique at its highest, in these periods with their networks.

    The price of a rating or of a constraint is what more room saves, and so at its lowest.
    Also marks those of them in which every price was found. One has no price if it can serve no more somewhere.
    """
    fleet, problem = candidate.fleet, candidate.problem
    coupled = couple(fleet.form, by_period(fleet.injection, periods), networks, copies=fleet.preventive.T[periods])
    tangent = tangent_at(*_at_its_commitment(candidate, periods, coupled, networks), BINDS_PU)

    every = np.arange(len(coupled.form.kind))
    bus_rows = coupled.prices(every)[:, : fleet.balances]  # by period, and then as an operating point's prices
    reserve_rows = fleet.reserves.requirement_rows.T[periods]
    dc_rows = [
        every[rows][each.dc.balance if each.dc else []] for each, rows in zip(networks, coupled.rows, strict=True)
    ]
    live = np.tile(problem.buses.energised.T[periods], fleet.balances // len(problem.buses.number))
    asked = np.isin(tangent.rows, np.concatenate([bus_rows[live], reserve_rows.ravel(), *dc_rows]))
    room, sums = _savings(tangent, _room_weights(candidate, periods, coupled, networks))
    asked = np.r_[asked, np.ones(len(room), dtype=bool)]
    found = highest_multipliers(tangent.with_sums(-sums), asked, fleet.typical_price, clock)
    ambiguous = np.zeros(len(every), dtype=bool)
    highest = np.full(len(every), np.nan)
    ambiguous[tangent.rows], highest[tangent.rows] = (each[: len(tangent.rows)] for each in found)
    unknown = ambiguous & ~np.isfinite(highest)
    if problem.inputs.shed_price is not None:
        _price_shedding(candidate, periods, bus_rows, highest, unknown)
    least = np.full((len(periods), len(problem.constraints) + len(problem.branches.z_pu)), np.nan)
    least.ravel()[room] = (-found.value[len(tangent.rows) :]).clip(min=0)

    def replaced(prices: Array, better: Array) -> Array:
        return np.where(np.isfinite(better), better, prices)

    points, is_exact = list(candidate.points), []
    for k, (period, network) in enumerate(zip(periods, networks, strict=True)):
        point = points[period]
        prices, dc_prices = point.prices.copy(), point.dc_prices.copy()
        prices[: fleet.balances] = replaced(prices[: fleet.balances], highest[bus_rows[k]])
        if network.dc:
            dc_prices[network.dc.energised] = replaced(dc_prices[network.dc.energised], highest[dc_rows[k]])
        of_constraints, of_ratings = np.split(least[k], [len(problem.constraints)])
        points[period] = replace(
            point,
            prices=prices,
            row_prices=replaced(point.row_prices, np.r_[highest[reserve_rows[k]], of_constraints]),
            dc_prices=dc_prices,
            rating_prices=replaced(point.rating_prices, of_ratings),
        )
        is_exact.append(not unknown[np.r_[bus_rows[k], reserve_rows[k], dc_rows[k]]].any())
    return replace(candidate, points=points), np.array(is_exact)


def _room_weights(
    candidate: Candidate, periods: list[int], coupled: Coupled, networks: Sequence[Solvable]
) -> sp.csr_array:
    """Period by period, for each constraint and then each rating: its price in the rows' multipliers."""
    height, blocks = len(coupled.form.kind), []
    for period, network, rows in zip(periods, networks, coupled.rows, strict=True):
        branch, row, weight, (count, _) = network.rating_weights(candidate.points[period].vm)
        blocks.append(Expr.of_columns(candidate.fleet.constraints.rows[:, period], height).matrix)
        blocks.append(sp.csr_array((weight, (branch, rows.start + row)), shape=(count, height)))
    return sp.vstack(blocks, format="csr")


def _savings(tangent: Tangent, weights: sp.csr_array) -> tuple[Array, sp.csr_array]:
    """The rows of ``weights`` whose limits bind on one side, and those rows in the tangent's own multipliers."""
    side = np.sign(tangent.multiplier_signs).sum(axis=0)  # 0 for an equation, which has no side with more room
    sums = sp.csr_array(weights[:, tangent.rows] @ sp.diags_array(side))
    sums.eliminate_zeros()
    binding = np.flatnonzero(np.diff(sums.indptr))
    return binding, sums[binding]


def _price_shedding(
    candidate: Candidate, periods: list[int], balance_rows: Array, highest: Array, unknown: Array
) -> None:
    """A bus that can serve no more sheds what is added. Its multiplier then need only be above that price."""
    problem = candidate.problem
    count = len(candidate.problem.buses.number)
    served_mw = problem.buses.constant_load_mva.real - candidate.fleet.shed.at(candidate.x).real * problem.base_mva
    sheds_all = (np.abs(served_mw) < BINDS_PU * problem.base_mva).T[periods]
    active = balance_rows[:, :count]
    full = sheds_all & (highest[active] == np.inf)
    per_pu = problem.base_mva * problem.inputs.period_hours / problem.dollars
    highest[active[full]] = 2 * (problem.inputs.shed_price or 0.0) * per_pu
    unknown[balance_rows[np.tile(full, balance_rows.shape[1] // count)]] = False


def _at_its_commitment(
    candidate: Candidate, periods: list[int], coupled: Coupled, networks: Sequence[Solvable]
) -> tuple[Form, Array]:
    """The day's form with the discrete variables and the other periods fixed, and the schedule as its point."""
    form, fleet = coupled.form, candidate.fleet
    pairs = zip(networks, (candidate.points[period] for period in periods), strict=True)
    x = np.concatenate(
        [candidate.x, *(each.point(at.vm, at.va, at.of_devices, at.preventive) for each, at in pairs)]
    )
    fixed = form.integer.copy()
    fixed[coupled.units] |= fleet.discrete
    x[fixed] = np.round(x[fixed])
    fixed[fleet.stepped] = True

    # An idle store or DC line can go either way, so the switch for its direction is put halfway.
    switches = form.integer.copy()
    switches[fleet.on] = switches[fleet.shifting] = False
    row, column, weight = (part[switches[form.matrix.col]] for part in form.matrix[:3])
    switched = form.matrix.times(x)[row] + weight * (1 - 2 * x[column])
    broken = (switched < form.row_lower[row] - BINDS_PU) | (switched > form.row_upper[row] + BINDS_PU)
    switches[column[broken]] = False
    x[switches] = 0.5
    fixed[coupled.units] |= ~np.isin(fleet.period, periods)
    return replace(form, lower=np.where(fixed, x, form.lower), upper=np.where(fixed, x, form.upper)), x
