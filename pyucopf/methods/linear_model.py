"""The ``dc`` method's whole problem as one named form in dollars, for a file that other solvers read."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Form, side_by_side
from ..algebra.program import Block, Program
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.scenarios import end_to_end
from ..errors import InputError
from ..model.coupling import couple, couple_horizon, horizon_costs
from ..model.fleet import Fleet
from ..model.linear_network import LinearNetwork
from ..model.network import topologies
from ..model.outage import net_after_pu
from ..model.response import split_linking
from ..model.scales import for_the_model
from ..model.two_stage import whole_fleet
from ..solvers.highs import model_text
from ..subproblem.grid import Grid

MOST_BUS_STATES = 2_000_000  # buses times the periods and outages in which each has an angle


class Named(NamedTuple):
    form: Form
    columns: list[str]
    rows: list[str]  # empty for a row that is to be called after its last variable


def linear_model(stated: Problem, suffix: str) -> tuple[bytes, str]:
    """The text in the format of ``suffix``, and a sentence on its units."""
    problem = for_the_model(end_to_end(stated), linear=True)
    fleet = whole_fleet(stated, problem, reactive=False)
    model = _intact(problem, fleet)
    if problem.security:
        model = _with_outages(model, problem, fleet)
    form, dollars = model.form, problem.dollars
    limited = np.flatnonzero(np.isfinite(form.row_lower) | np.isfinite(form.row_upper))
    in_dollars = replace(
        form, cost=form.cost * dollars, square=form.square * dollars, constant=form.constant * dollars
    )
    rows = _distinct(np.array(_completed(model), dtype=object)[limited])
    text = model_text(in_dollars.only_rows(limited), _distinct(model.columns), rows, suffix)
    return text, f"Costs are in dollars, angles in radians and power in p.u. of {problem.base_mva:g} MVA."


def _intact(problem: Problem, fleet: Fleet) -> Named:
    topology = topologies(problem).tolist()
    built = {first: LinearNetwork(problem, first, one_way=True) for first in set(topology)}
    networks = [built[first] for first in topology]
    coupled = couple_horizon(fleet, networks)
    when, parts = _period_names(fleet), fleet.parts or (fleet,)
    columns = [
        name
        for part, own in zip(parts, fleet.by_scenario(when), strict=True)
        for name in _variable_names(part.blocks, own)
    ]
    rows = np.full(len(coupled.form.kind), "", dtype=object)
    for label in fleet.labels:
        rows[label.rows] = [
            f"{label.kind}_{k + 1}{when[t]}" for k, t in zip(label.element, label.period, strict=True)
        ]
    own = [each.name for each in problem.reserves.requirements] + list(problem.constraints.names)
    for name, by_period in zip(own, fleet.priced_rows, strict=True):
        distinct, first = np.unique(by_period, return_index=True)
        rows[distinct] = [f"limit_{name}{when[period]}" for period in first]
    balances = coupled.prices(np.arange(len(rows)))
    for period, network in enumerate(networks):
        columns += _variable_names(network.blocks, [when[period]])
        branch, row = network.rating_weights(np.zeros(0))[:2]
        rows[coupled.rows[period].start + row] = [f"rating_{each + 1}{when[period]}" for each in branch]
        rows[balances[period, : fleet.balances]] = [f"balance_{bus}{when[period]}" for bus in problem.buses.number]
    return _over_all_scenarios(Named(coupled.form, columns, rows.tolist()), fleet, networks)


def _period_names(fleet: Fleet) -> Array:
    """The ending of the names in each period, such as ``_t7`` or, in the second scenario, ``_t7_s2``."""
    scenarios = [f"_s{number + 1}" for number in range(len(fleet.parts))] or [""]
    return np.array([f"_t{period + 1}{each}" for each in scenarios for period in range(fleet.length)])


def _over_all_scenarios(model: Named, fleet: Fleet, networks: Sequence[LinearNetwork]) -> Named:
    """With the expected cost, and any weight on the risk."""
    expectation, period = horizon_costs(fleet, networks)
    form = expectation.weighted(model.form, period)
    if not expectation.risk.weight:
        return model._replace(form=form)
    if form.square.any():
        raise InputError("--write-model: a risk weight on quadratic costs makes rows that are not linear.")
    tail = [f"above_value_at_risk_s{number + 1}" for number in range(len(fleet.parts))]
    with_risk = expectation.with_risk(form, period, fleet.typical_price)
    return Named(with_risk, [*model.columns, "value_at_risk", *tail], model.rows + [""] * len(tail))


def _with_outages(model: Named, problem: Problem, fleet: Fleet) -> Named:
    """With a network and a dispatch of its own for each outage in each period in which it counts."""
    assert fleet.response
    pairs, count = np.argwhere(problem.rules.applies), len(problem.buses.number)
    if len(pairs) * count > MOST_BUS_STATES:
        cause = f"{len(pairs):,} outages in their periods on {count:,} buses are too many to write"
        raise InputError(f"--write-model: {cause}. Give fewer outages or periods.")
    grid, topology = Grid(problem, fleet.typical_price, linear=True), topologies(problem)
    forms, columns, ties, when = [model.form], list(model.columns), [], _period_names(fleet)
    places = split_linking(problem, np.arange(fleet.response.linking.shape[0]))
    for outage, period in pairs.tolist():
        after, linking, program = (
            grid.after(topology[period], outage),
            fleet.response.linking[:, period],
            Program(),
        )
        runs = after.surviving & problem.units.available[:, period]
        p = program.variables(runs.shape, np.where(runs, -np.inf, 0.0), np.where(runs, np.inf, 0.0), name="pg")
        net = program.variables((count,), name="served", of=problem.buses.number)
        program.equal(p, 0.0, where=False)  # a form needs a block of rows, if only an empty one
        remaining = net_after_pu(problem, period, [outage], net[:, None]).real[:, 0]
        injection = program.widen((p.sum_by(problem.units.bus, count) + remaining) * after.kept)
        coupled = couple(program.form(), injection, [after.linear])
        first, width = len(columns), len(columns) + len(coupled.form.cost)
        own_p, own_net, held = (
            Expr.of_columns(first + each, width)
            for each in (p.columns, net.columns, coupled.columns[0].start + after.linear.preventive.columns)
        )
        of_the_fleet = Expr.of_columns(fleet.preventive[:, period], width)
        ties += [(own_net - linking[places[0][:count]], 0.0), (held - of_the_fleet, 0.0)]
        ties += [((linking[places[1]] - own_p)[runs], np.inf), ((own_p - linking[places[2]])[runs], np.inf)]
        forms.append(replace(coupled.form, cost=0 * coupled.form.cost, constant=0.0))
        columns += _variable_names(program.blocks + after.linear.blocks, [f"{when[period]}_outage{outage + 1}"])
    joined = Expr.concatenate([expr for expr, _ in ties])
    room = np.concatenate([np.full(expr.shape, most) for expr, most in ties])
    form = side_by_side(forms).with_rows(joined.matrix, -joined.constant, room - joined.constant)
    return Named(form, columns, model.rows + [""] * (len(form.kind) - len(model.rows)))


def _variable_names(blocks: Sequence[Block], endings: Sequence[str] | Array) -> list[str]:
    """Such as ``pg_3_t7``, with an ending for each period. A number below zero is the way back of a DC line."""
    names = []
    for name, shape, of in blocks:
        elements = range(1, shape[0] + 1) if of is None else of
        stems = [f"{name}_{abs(each)}{'_back' if each < 0 else ''}" for each in elements]
        names += [stem + ending for stem in stems for ending in endings]
    return names


def _completed(model: Named) -> list[str]:
    last = np.zeros(len(model.rows), dtype=int)
    np.maximum.at(last, model.form.matrix.row, model.form.matrix.col)
    return [name or f"rule_{model.columns[column]}" for name, column in zip(model.rows, last, strict=True)]


def _distinct(names: Sequence[str] | Array) -> list[str]:
    """In the letters that every reader of these formats takes. A name that is repeated gets a number."""
    seen, distinct = Counter[str](), []
    for name in (re.sub(r"[^A-Za-z0-9]+", "_", each)[:200] for each in names):
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return distinct
