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
from ..errors import InputError
from ..model.coupling import couple, couple_horizon
from ..model.fleet import Fleet, build_fleet
from ..model.linear_network import LinearNetwork
from ..model.network import topologies
from ..model.outage import net_after_pu
from ..model.response import split_linking
from ..model.scales import for_the_model
from ..solvers.highs import model_text
from ..subproblem.grid import Grid

MOST_BUS_STATES = 2_000_000  # buses times the periods and outages in which each has an angle


class Named(NamedTuple):
    form: Form
    columns: list[str]
    rows: list[str]  # empty for a row that is to be called after its last variable


def linear_model(stated: Problem, suffix: str) -> tuple[bytes, str]:
    """The text in the format of ``suffix``, and a sentence on its units."""
    problem = for_the_model(stated, linear=True)
    fleet = build_fleet(problem, reactive=False)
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
    columns, rows = _variable_names(fleet.blocks), np.full(len(coupled.form.kind), "", dtype=object)
    for label in fleet.labels:
        rows[label.rows] = [
            f"{label.kind}_{k + 1}_t{t + 1}" for k, t in zip(label.element, label.period, strict=True)
        ]
    own = [each.name for each in problem.reserves.requirements] + list(problem.constraints.names)
    for name, by_period in zip(own, fleet.priced_rows, strict=True):
        distinct, first = np.unique(by_period, return_index=True)
        rows[distinct] = [f"limit_{name}_t{period + 1}" for period in first]
    balances = coupled.prices(np.arange(len(rows)))
    for period, network in enumerate(networks):
        columns += _variable_names(network.blocks, f"_t{period + 1}")
        branch, row = network.rating_weights(np.zeros(0))[:2]
        rows[coupled.rows[period].start + row] = [f"rating_{each + 1}_t{period + 1}" for each in branch]
        rows[balances[period, : fleet.balances]] = [f"balance_{bus}_t{period + 1}" for bus in problem.buses.number]
    return Named(coupled.form, columns, rows.tolist())


def _with_outages(model: Named, problem: Problem, fleet: Fleet) -> Named:
    """With a network and a dispatch of its own for each outage in each period in which it counts."""
    assert fleet.response
    pairs, count = np.argwhere(problem.rules.applies), len(problem.buses.number)
    if len(pairs) * count > MOST_BUS_STATES:
        cause = f"{len(pairs):,} outages in their periods on {count:,} buses are too many to write"
        raise InputError(f"--write-model: {cause}. Give fewer outages or periods.")
    grid, topology = Grid(problem, fleet.typical_price, linear=True), topologies(problem)
    forms, columns, ties = [model.form], list(model.columns), []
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
        columns += _variable_names(program.blocks + after.linear.blocks, f"_t{period + 1}_outage{outage + 1}")
    joined = Expr.concatenate([expr for expr, _ in ties])
    room = np.concatenate([np.full(expr.shape, most) for expr, most in ties])
    form = side_by_side(forms).with_rows(joined.matrix, -joined.constant, room - joined.constant)
    return Named(form, columns, model.rows + [""] * (len(form.kind) - len(model.rows)))


def _variable_names(blocks: Sequence[Block], ending: str = "") -> list[str]:
    """Such as ``pg_3_t7``. An element whose number is below zero is the way back of a DC line."""
    names = []
    for name, shape, of in blocks:
        elements = range(1, shape[0] + 1) if of is None else of
        stems = [f"{name}_{abs(each)}{'_back' if each < 0 else ''}" for each in elements]
        periods = [f"_t{period + 1}" for period in range(shape[1])] if len(shape) > 1 else [""]
        names += [stem + period + ending for stem in stems for period in periods]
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
