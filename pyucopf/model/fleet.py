"""Everything that links the periods: the units, their limits and their costs, with no network."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.form import Form
from ..algebra.program import Block, Label, Program
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.problem import Problem
from .commitment import add_commitment, whole_sums
from .constraints import ConstraintRows, add_constraints
from .costs import add_costs
from .dispatch import Switches, add_output, add_ramps
from .dominance import idlers
from .expectation import Expectation
from .preventive import add_copies, add_moves, at_rest
from .reserves import Held, add_reserves
from .response import Response, UnitStatus, add_response, corrective_range_pu
from .scales import throughput_mva, typical_price_pu
from .shedding import add_shedding, demand_pu
from .storage import add_storage
from .transitions import add_cooling_costs, add_ramp_costs


@dataclass(frozen=True)
class Fleet:
    """With scenarios, the periods of one follow those of another, and each has all the variables of its own."""

    problems: tuple[Problem, ...]  # of each scenario
    parts: tuple["Fleet", ...]  # likewise, unless it is the fleet of one
    expectation: Expectation
    shared: Array  # marks, by unit and period, the statuses that are the same in every scenario that has the mark
    form: Form
    row_names: Array  # as ``Program`` gives them
    lifting: Triplets  # terms that tighten its rows where statuses are fractional, but that link periods
    labels: list[Label]  # of the rows that can make a day infeasible
    blocks: list[Block]  # of its variables
    typical_price: float  # the scale of the running costs, per p.u.
    size_pu: float  # that of the power
    period: Array  # of each variable
    discrete: Array  # marks the variables that a commitment fixes
    charge: Array  # marks those that stand for a cost
    stored: Array  # marks those of storage, which one period cannot change on its own
    trailing: Array  # marks those that hold a change from the period before
    bus: Array  # of each unit
    on: Array  # columns, by unit and period
    p: Array
    q: Array  # empty without reactive power
    p_range: Array  # the least and the most of each unit while on, in p.u.
    q_range: Array
    plain_q: Array  # the units whose reactive power is free within that range
    level: Expr  # of each store
    spill: Expr
    reserves: Held
    constraints: ConstraintRows
    shed: Expr  # complex, by bus and period
    preventive: Array  # columns of the copies of the networks' first preventive variables, by period
    settings: Array  # those of them that are the controls'
    stepped: Array  # and those of the controls that have steps
    moves: Array  # columns by shifter and period. Only the linear model has them
    shifting: Array  # all the columns that change with a setting
    response: Response | None  # where there are contingencies
    whole_sums: sp.csr_array  # sums of variables that every commitment makes whole
    # By period: supply less demand of active power at each bus, then of reactive power, then the monitored flows.
    injection: Expr
    is_pooled: bool = False  # whether some of its scenarios are the means of groups, so that it is a relaxation

    @property
    def length(self) -> int:
        """The periods of one scenario."""
        return self.expectation.weight.shape[1]

    def by_scenario(self, table: Array) -> Array:
        """With two axes, for the scenario and its periods, in place of the last."""
        return table.reshape(*table.shape[:-1], *self.expectation.weight.shape)

    def tied(self, values: Array) -> Array:
        """Values by unit and period, in which each shared status has the highest of all its scenarios."""
        own, shared = self.by_scenario(values), self.by_scenario(self.shared)
        highest = own.max(axis=1, where=shared, initial=own.min(), keepdims=True)
        return np.where(shared, highest, own).reshape(values.shape)

    def count(self, marks: Array) -> float:
        """How many statuses are marked, in the mean over the scenarios."""
        return np.count_nonzero(marks) / len(self.problems)

    def objective(self, x: Array) -> float:
        """The cost over all scenarios, of a point that begins with the fleet's variables."""
        return self.expectation.at(self.form, self.period, x[: len(self.period)])

    @cached_property
    def initial_settings(self) -> Array:
        """By control and period: the setting with which that period's scenario begins."""
        initial = [at_rest(each)[: len(self.settings)] for each in self.problems]
        return np.transpose(initial).repeat(self.length, axis=1)

    def settings_before(self, x: Array) -> Array:
        """By control and period: the setting in the period before."""
        is_first = np.arange(self.on.shape[1]) % self.length == 0
        return np.where(is_first, self.initial_settings, np.roll(x[self.settings], 1, axis=1))

    @property
    def balances(self) -> int:
        """How many rows of ``injection`` are those of buses."""
        return self.injection.shape[0] - len(self.constraints.monitored)

    @cached_property
    def priced_rows(self) -> Array:
        """The rows whose multipliers are prices, by period: the reserve requirements', then the constraints'."""
        return np.vstack([self.reserves.requirement_rows, self.constraints.rows])

    @cached_property
    def budgets(self) -> Array:
        """The rows of the constraints that several periods' dispatch draws on together."""
        rows, periods = np.unique(self.constraints.rows, return_counts=True)
        entries = self.form.matrix
        return np.intersect1d(rows[periods > 1], entries.row[~self.discrete[entries.col]])

    @property
    def has_memory(self) -> bool:
        """Whether a store or a budget lets one period's dispatch bear on those far away."""
        return bool(self.stored.any() or len(self.budgets))

    @property
    def unit_size_pu(self) -> Array:
        """By unit and period: the active power that it can give or take, and a tenth of its reactive range."""
        return np.abs(self.p_range).max(axis=0) + 0.1 * np.ptp(self.q_range, axis=0).clip(max=10)[:, None]

    def lifted_form(self) -> Form:
        return replace(self.form, matrix=Triplets.of(self.form.matrix.by_row() + self.lifting.by_row()))

    def commitment_key(self, x: Array) -> bytes:
        """Equal for points with the same commitment."""
        return (x[: len(self.period)][self.form.integer] > 0.5).tobytes()

    def committed(self, x: Array) -> tuple[Array, Array]:
        """The variables' bounds with the commitment in ``x`` fixed."""
        form, x = self.form, x[: len(self.discrete)]
        return np.where(self.discrete, np.round(x), form.lower), np.where(self.discrete, np.round(x), form.upper)


def build_fleet(problem: Problem, reactive: bool = True, kept_on: Array | None = None) -> Fleet:
    """The unit side of problem (15), for one scenario ``for_the_model``.

    ``kept_on`` marks the units that run whenever they can. By default they are the ``idlers``.
    """
    program, units = Program(problem.dollars), problem.units
    kept_on = idlers(problem) if kept_on is None else kept_on
    units = replace(units, must_run=units.must_run | units.available & kept_on[:, None])
    base_mva, hours = problem.base_mva, problem.inputs.period_hours
    p_range = np.stack([units.pmin_mw, units.pmax_mw]) / base_mva
    q_range = np.stack([units.qmin_mvar, units.qmax_mvar]) / base_mva
    state = add_commitment(program, units)  # (8), (10), (11)
    output = add_output(program, units, state.on, base_mva, reactive)  # (9)
    add_ramps(program, problem, state, output.p)  # (12), (13)
    size_pu, switches = np.abs(p_range).max(axis=(0, 2)), Switches.of(units, state, base_mva)
    add_costs(program, problem, units.cost, output.p, state.on, size_pu, switches)  # (15a)
    if reactive:
        add_costs(program, problem, units.reactive_cost, output.q, state.on, np.abs(q_range).max(axis=0))
    add_cooling_costs(program, units, state)
    changes = add_ramp_costs(program, units, output.p, base_mva, hours)
    stores = add_storage(program, problem, output.p)
    reserves = add_reserves(program, problem, state, switches, output.p, stores.level)
    constraints = add_constraints(program, problem, state, output.p, is_ac=reactive)
    shed = add_shedding(program, problem)
    copies = add_copies(program, problem, has_outages=problem.security is not None)
    first = program.size
    moves = copies[:0] if reactive else add_moves(program, problem, copies)
    shifting = np.r_[copies.columns[: len(problem.controls)].ravel(), first : program.size]
    response = add_response(program, problem, state.on, switches, output.p, stores.before, shed, copies)

    buses, every = problem.buses, np.arange(program.size)
    supply = (output.p + output.q * 1j).sum_by(units.bus, len(buses.number))
    net = supply + shed - demand_pu(problem, slice(None))
    at_buses = [net.real, net.imag] if reactive else [net.real]
    injection = Expr.concatenate([*at_buses, Expr.of_columns(constraints.monitored, program.size)])
    injection.matrix.eliminate_zeros()
    plain_q = ~units.reactive_cost.priced & (units.capability.mvar_per_mw == 0)
    plain_q[units.capability.unit] = False
    form = program.form()
    return Fleet(
        problems=(problem,),
        parts=(),
        expectation=Expectation(np.ones((1, problem.periods)), np.array([form.constant])),
        shared=np.zeros(state.on.shape, dtype=bool),
        form=form,
        row_names=program.row_names(),
        lifting=program.lifting(),
        labels=program.labels,
        blocks=program.blocks,
        typical_price=typical_price_pu(problem),
        size_pu=throughput_mva(problem) / base_mva,
        period=program.column("period"),
        discrete=program.column("discrete"),
        charge=program.column("charge"),
        stored=np.isin(every, stores.variables.columns),
        trailing=np.isin(every, changes.columns),
        bus=units.bus,
        on=state.on.columns,
        p=output.p.columns,
        q=output.q.columns if reactive else np.zeros((0, problem.periods), dtype=int),
        p_range=p_range,
        q_range=q_range,
        plain_q=plain_q,
        level=stores.level,
        spill=stores.spill,
        reserves=reserves,
        constraints=constraints,
        shed=shed,
        preventive=copies.columns,
        settings=copies.columns[: len(problem.controls)],
        stepped=copies.columns[np.flatnonzero(problem.controls.is_stepped)],
        moves=moves.columns,
        shifting=shifting,
        response=response,
        whole_sums=program.widen(whole_sums(units, state)).matrix,
        injection=injection,
    )


def with_full_corrective_range(problem: Problem, fleet: Fleet, x: Array) -> Array:
    """The same point, with each variable for a unit's reach after an outage as far out as its rows allow."""
    if (response := fleet.response) is None:
        return x
    status = UnitStatus(x[fleet.on], response.start.at(x), response.last.at(x))
    x, reach = x.copy(), corrective_range_pu(problem, slice(None), status, x[fleet.p], response.stored.at(x))
    x[response.limits[response.limits >= 0]] = reach[response.limits >= 0]
    return x
