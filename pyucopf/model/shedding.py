"""Demand that may go unserved, at a price."""

from typing import Any

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem


def demand_pu(problem: Problem, periods: Any) -> Array:
    """Complex. A dead bus keeps only a load that is positive."""
    buses = problem.buses
    pd_mw, qd_mvar, energised = (each[:, periods] for each in (buses.pd_mw, buses.qd_mvar, buses.energised))
    return (pd_mw + 1j * qd_mvar) * (energised | (pd_mw > 0)) / problem.base_mva


def sheddable_pu(problem: Problem, periods: Any) -> Array:
    """The complex load that each bus may shed, in whole or in part. Its fixed generation stays."""
    load_mva = problem.buses.constant_load_mva[:, periods]
    allowed = (load_mva.real > 0) & (problem.inputs.shed_price is not None)
    return np.where(allowed, load_mva, 0.0) / problem.base_mva


def add_shedding(program: Program, problem: Problem) -> Expr:
    """The complex power shed at each bus, which keeps the power factor of the bus's load."""
    load_pu, price = sheddable_pu(problem, slice(None)), problem.inputs.shed_price
    if price is None:
        return Expr.of(np.zeros(load_pu.shape))
    loaded = np.flatnonzero(load_pu.any(axis=1))
    most_pu = load_pu[loaded].real
    least_pu = most_pu * ~problem.buses.energised[loaded]
    shed = program.variables(most_pu.shape, least_pu, most_pu, name="shed", of=problem.buses.number[loaded])
    program.minimise(shed * (price * problem.base_mva * problem.inputs.period_hours))
    mvar_per_mw = np.divide(load_pu[loaded].imag, most_pu, where=most_pu > 0, out=np.zeros(most_pu.shape))
    return (shed * (1 + 1j * mvar_per_mw)).sum_by(loaded, len(load_pu))
