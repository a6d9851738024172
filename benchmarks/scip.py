"""SCIP on the same mixed-integer cone program that Gurobi gets: the relaxation alone, with no restoration."""

import time

import numpy as np
import pyscipopt

from pyucopf.algebra.form import Kind
from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs
from pyucopf.model.coupling import couple_horizon
from pyucopf.model.fleet import build_fleet
from pyucopf.model.implied_bounds import with_finite_limits
from pyucopf.model.layout import Layout
from pyucopf.model.relaxed_network import RelaxedNetwork


def solve_with_scip(case, gap=1e-3, time_limit=300, nlp=False, **inputs):
    """``seconds`` counts SCIP's solve alone. With ``nlp`` on, SCIP aborts the process on some cases."""
    problem = with_finite_limits(build_problem(load_inputs(case, **inputs)))
    form = couple_horizon(
        build_fleet(problem), [RelaxedNetwork(problem, Layout(problem, 0))] * problem.periods
    ).form
    model = _model(form)
    model.setParams({"limits/gap": gap, "limits/time": time_limit, "nlp/disable": not nlp})
    start = time.perf_counter()
    model.optimize()
    found = model.getNSols() > 0
    return {
        "seconds": time.perf_counter() - start,
        "cost": model.getObjVal() if found else None,
        "bound": model.getDualbound(),
        "gap": model.getGap() if found else None,
    }


def _model(form):
    model = pyscipopt.Model()
    model.hideOutput()

    def finite(limit):
        return float(limit) if np.isfinite(limit) else None

    x = [
        model.addVar(lb=finite(lower), ub=finite(upper), vtype="I" if integer else "C", obj=cost)
        for lower, upper, integer, cost in zip(form.lower, form.upper, form.integer, form.cost, strict=True)
    ]
    model.addObjoffset(form.constant)
    for column in np.flatnonzero(form.square):
        model.addCons(x[column] ** 2 <= model.addVar(obj=form.square[column]))
    matrix = form.matrix.by_row()

    def row(k):
        span = slice(matrix.indptr[k], matrix.indptr[k + 1])
        terms = zip(matrix.data[span].tolist(), matrix.indices[span], strict=True)
        return pyscipopt.quicksum(value * x[column] for value, column in terms) + float(form.offset[k])

    for k in np.flatnonzero(form.kind == Kind.LINEAR):
        model.addCons(pyscipopt.ExprCons(row(k), finite(form.row_lower[k]), finite(form.row_upper[k])))
    for k in np.flatnonzero(form.kind == Kind.CONE)[::4]:
        model.addCons(row(k + 2) ** 2 + row(k + 3) ** 2 <= row(k) * row(k + 1))
    return model
