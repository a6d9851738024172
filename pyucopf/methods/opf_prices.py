"""MATPOWER's ``MU_*``: what one more MW, Mvar, MVA, p.u. or degree of room at each limit would save."""

import numpy as np

from ..algebra.form import Solution
from ..data.arrays import Array
from ..engine.prices.marginal import Solvable
from ..model.constraints import dollars_per_row
from ..model.coupling import Coupled
from ..model.fleet import Fleet
from ..model.network import by_side
from ..subproblem.tasks import Task

SLACK_PU = 1e-3  # further from a limit than this, a multiplier is only what the barrier left
Multipliers = dict[str, dict[str, Array]]  # by table and column name


def multipliers(fleet: Fleet, task: Task, coupled: Coupled, network: Solvable, solution: Solution) -> Multipliers:
    problem = network.problem
    form = coupled.form
    own = coupled.columns[0]
    base_mva = problem.base_mva
    lines = problem.dclines
    x = solution.x
    dual = solution.dual.copy()
    p, q = (np.searchsorted(task.columns, columns[:, 0]) for columns in (fleet.p, fleet.q))
    # As in MATPOWER, the sloped sides of a capability curve count towards the unit's own limits.
    row, column = task.units.matrix[:2]
    sloped = np.intersect1d(row[np.isin(column, p)], row[np.isin(column, q)])
    dual[sloped[form.row_lower[sloped] < form.row_upper[sloped]]] = 0.0
    reduced = form.cost + 2 * form.square * x - form.matrix.transposed_times(dual)
    reduced[own] *= np.where(reduced > 0, x - form.lower, form.upper - x)[own] < SLACK_PU

    limits = network.limit_prices(x[own], dual[coupled.rows[0]], reduced[own])
    tables = {
        "bus": _named(limits.voltage, "MU_VMIN", "MU_VMAX"),
        "gen": _named(by_side(reduced[p]) / base_mva, "MU_PMIN", "MU_PMAX"),
        "branch": _named(limits.rating / base_mva, "MU_SF", "MU_ST")
        | _named(np.deg2rad(limits.angle), "MU_ANGMIN", "MU_ANGMAX"),
        "dcline": _named(network.links.limit_prices(lines, reduced[own]) / base_mva, "MU_PMIN", "MU_PMAX"),
    }
    of_constraints = dual[task.priced_rows[0, len(problem.reserves.requirements) :]]
    tables["constraint"] = _named(by_side(of_constraints) / dollars_per_row(problem), "l", "u")
    if len(q):
        price_q = coupled.prices(dual)[0, : fleet.balances].reshape(2, -1)[1] / base_mva
        tables["gen"] |= _named(by_side(reduced[q]) / base_mva, "MU_QMIN", "MU_QMAX")
        tables["dcline"] |= _named(by_side(-price_q[lines.from_bus]), "MU_QMINF", "MU_QMAXF")
        tables["dcline"] |= _named(by_side(-price_q[lines.to_bus]), "MU_QMINT", "MU_QMAXT")
    return {table: {name: mu * problem.dollars for name, mu in own.items()} for table, own in tables.items()}


def _named(rows: Array, *names: str) -> dict[str, Array]:
    return dict(zip(names, rows, strict=True))
