"""The fleets of several scenarios as one: the extensive form of the two-stage problem."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.form import side_by_side
from ..algebra.program import Label
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.scenarios import shared_statuses
from .constraints import ConstraintRows
from .dominance import idlers
from .expectation import Expectation
from .fleet import Fleet, build_fleet
from .reserves import Held, Pool
from .response import Response
from .scales import for_the_model

SHARED_STATUS = "shared status"  # the label of the rows that tie the scenarios


def scenario_fleets(stated: Problem, modelled: Problem, reactive: bool) -> list[Fleet]:
    """Each has its probability and its shared statuses, and is in the units of the ``modelled`` day."""
    problems = [for_the_model(each, not reactive, like=modelled) for each in stated.scenarios]
    kept_on, shared = np.all([idlers(each) for each in problems], axis=0), shared_statuses(stated)
    fleets = []
    for number, (problem, probability) in enumerate(zip(problems, stated.probabilities, strict=True)):
        fleet = build_fleet(problem, reactive, kept_on)
        expectation = Expectation(probability * fleet.expectation.weight, fleet.expectation.constant, stated.risk)
        fleets.append(replace(fleet, expectation=expectation, shared=shared[:, number]))
    return fleets


def whole_fleet(stated: Problem, modelled: Problem, reactive: bool) -> Fleet:
    """With every scenario of the ``stated`` problem in full. ``modelled`` has them end to end, for the model."""
    if not stated.scenarios:
        return build_fleet(modelled, reactive)
    return with_shared_statuses(joined(scenario_fleets(stated, modelled, reactive)))


def with_shared_statuses(fleet: Fleet) -> Fleet:
    """With rows that make each equal to that of the first scenario which shares it."""
    form, on, shared = fleet.form, fleet.by_scenario(fleet.on), fleet.by_scenario(fleet.shared)
    first = np.take_along_axis(on, shared.argmax(axis=1, keepdims=True), axis=1)
    leader = np.broadcast_to(first, on.shape).reshape(fleet.on.shape)
    is_tied = fleet.shared & (leader != fleet.on) & (form.lower < form.upper)[fleet.on]
    ties = Expr.of_columns(fleet.on[is_tied], len(form.cost)) - Expr.of_columns(leader[is_tied], len(form.cost))
    count = len(ties.constant)
    return replace(
        fleet,
        form=form.with_rows(ties.matrix, ties.constant, ties.constant),
        lifting=fleet.lifting._replace(shape=(len(form.kind) + count, len(form.cost))),
        labels=[*fleet.labels, Label(SHARED_STATUS, len(form.kind) + np.arange(count), *np.nonzero(is_tied))],
    )


def joined(fleets: Sequence[Fleet]) -> Fleet:
    """The periods of each after those of the one before. Nothing ties them yet."""
    first, each = fleets[0], _SideBySide(fleets)
    periods = np.cumsum([0, *(fleet.on.shape[1] for fleet in fleets)])
    q_ranges = np.array([fleet.q_range for fleet in fleets])
    labels = [
        label._replace(rows=label.rows + row, period=label.period + period)
        for fleet, row, period in zip(fleets, each.first_row, periods, strict=False)
        for label in fleet.labels
    ]
    tables = dict[str, Any]()
    for name in ("on", "p", "q", "preventive", "settings", "stepped", "moves", "shifting"):
        tables[name] = each.columns([getattr(fleet, name) for fleet in fleets])
    for name in ("shared", "row_names", "discrete", "charge", "stored", "trailing", "p_range"):
        tables[name] = np.concatenate([getattr(fleet, name) for fleet in fleets], axis=-1)
    return replace(
        first,
        problems=sum((fleet.problems for fleet in fleets), ()),
        parts=sum((fleet.parts or (fleet,) for fleet in fleets), ()),
        expectation=replace(
            first.expectation,
            weight=np.vstack([fleet.expectation.weight for fleet in fleets]),
            constant=np.concatenate([fleet.expectation.constant for fleet in fleets]),
        ),
        form=side_by_side([fleet.form for fleet in fleets]),
        lifting=Triplets.of(sp.block_diag([fleet.lifting.by_row() for fleet in fleets], format="csr")),
        labels=labels,
        blocks=[],
        typical_price=float(np.mean([fleet.typical_price for fleet in fleets])),
        size_pu=max(fleet.size_pu for fleet in fleets),
        period=_shifted([fleet.period for fleet in fleets], periods),
        q_range=np.array([q_ranges[:, 0].min(axis=0), q_ranges[:, 1].max(axis=0)]),
        level=each.expressions([fleet.level for fleet in fleets]),
        spill=each.expressions([fleet.spill for fleet in fleets]),
        shed=each.expressions([fleet.shed for fleet in fleets]),
        injection=each.expressions([fleet.injection for fleet in fleets]),
        reserves=each.reserves([fleet.reserves for fleet in fleets]),
        constraints=each.constraints([fleet.constraints for fleet in fleets]),
        response=first.response and each.response([fleet.response for fleet in fleets if fleet.response]),
        whole_sums=sp.block_diag([fleet.whole_sums for fleet in fleets], format="csr"),
        **tables,
    )


def _shifted(tables: Sequence[Array], firsts: Array) -> Array:
    """Joined along the last axis, with each one's numbers counted on from its first. -1 stands for none."""
    pairs = zip(tables, firsts, strict=False)
    return np.concatenate([np.where(table < 0, table, table + first) for table, first in pairs], axis=-1)


class _SideBySide:
    """Joins one part of each fleet."""

    def __init__(self, fleets: Sequence[Fleet]) -> None:
        self._widths = [len(fleet.period) for fleet in fleets]
        self.first_row = np.cumsum([0, *(len(fleet.form.kind) for fleet in fleets)])

    def columns(self, tables: Sequence[Array]) -> Array:
        return _shifted(tables, np.cumsum([0, *self._widths]))

    def expressions(self, tables: Sequence[Expr]) -> Expr:
        return Expr.side_by_side(tables, self._widths)

    def reserves(self, parts: Sequence[Held]) -> Held:
        pools = [
            Pool(
                self.columns([each.columns for each in own]),
                own[0].requirements,
                self.expressions([each.spare for each in own]),
            )
            for own in zip(*(each.pools for each in parts), strict=True)
        ]
        products = [self.expressions(own) for own in zip(*(each.by_product for each in parts), strict=True)]
        return Held(products, _shifted([each.requirement_rows for each in parts], self.first_row), pools)

    def constraints(self, parts: Sequence[ConstraintRows]) -> ConstraintRows:
        first_span = np.cumsum([0, *(each.beyond.shape[1] for each in parts)])
        return ConstraintRows(
            rows=_shifted([each.rows for each in parts], self.first_row),
            monitored=self.columns([each.monitored for each in parts]),
            excess=self.columns([each.excess for each in parts]),
            beyond=self.expressions([each.beyond for each in parts]),
            priced_span=_shifted([each.priced_span for each in parts], first_span),
        )

    def response(self, parts: Sequence[Response]) -> Response:
        return Response(
            linking=self.expressions([each.linking for each in parts]),
            stored=self.expressions([each.stored for each in parts]),
            start=self.expressions([each.start for each in parts]),
            last=self.expressions([each.last for each in parts]),
            limits=self.columns([each.limits for each in parts]),
            slacks=self.columns([each.slacks for each in parts]),
            singled_out=parts[0].singled_out,
        )
