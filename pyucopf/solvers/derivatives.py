"""A form as a smooth program for CasADi, with first and second derivatives written out as sparse products.

Automatic differentiation gives the same numbers, but takes seconds to set up for a large grid.
"""

from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..algebra.form import ROUNDED, Form, Kind
from ..algebra.waves import Waves
from ..data.arrays import Array

# Half of ``r @ _CONE @ r`` is x**2 + y**2 - a*b, for the rows r = (a, b, x, y) of a cone.
_CONE = np.array([[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, 2, 0], [0, 0, 0, 2]], dtype=float)


@cache
def _roots(count: int) -> Any:
    """From the rows of roots and their multipliers to their residuals, slopes and weighted curvature.

    Squared, as a surface, a root near its kink would be smaller than Ipopt's tolerance, and trap it there.
    """
    import casadi as ca

    rows, multipliers = ca.SX.sym("rows", 4 * count), ca.SX.sym("multipliers", count)
    a, b, x, y = (rows[first::4] for first in range(4))
    residuals = ca.sqrt((x**2 + y**2 + ROUNDED) / a) - b
    curvature = ca.hessian(ca.dot(multipliers, residuals), rows)[0]
    value, slopes = (ca.Function("roots", [rows], [each]) for each in (residuals, ca.jacobian(residuals, rows)))
    return value, slopes, ca.Function("bend", [rows, multipliers], [curvature])


class Smooth(Waves):
    """The variables that waves define are substituted.

    The constraints are the linear rows, the cones and the roots.
    """

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self.linear = np.flatnonzero(form.kind == Kind.LINEAR)
        self.cones = np.flatnonzero((form.kind == Kind.CONE) | (form.kind == Kind.SURFACE))
        self.roots = np.flatnonzero(form.kind == Kind.ROOT)
        self._ends = np.cumsum([0, len(self.linear), len(self.cones) // 4, len(self.roots) // 4]).tolist()

    def row_multipliers(self, x: Array, multipliers: Array) -> Array:
        """Spread each constraint's multiplier over its rows, by its derivative in each."""
        value, dual = self.matrix @ x + self._offset, np.zeros(len(self._offset))
        dual[self.linear], of_cones, of_roots = np.split(multipliers, self._ends[1:3])
        if len(of_roots):
            dual[self.roots] = of_roots @ _roots(len(of_roots))[1](value[self.roots]).full()
        dual[self.cones] = (value[self.cones].reshape(-1, 4) @ _CONE * of_cones[:, None]).ravel()
        of_waves = (dual @ self.matrix)[self.defined]
        dual[self.rows] = np.vstack([-of_waves, of_waves * self.rates(x)])
        return dual

    def program(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The program, whose parameters are the linear and the squared costs, and its derivatives."""
        import casadi as ca

        def constant(matrix: sp.sparray) -> Any:
            by_column = sp.csc_array(matrix).sorted_indices()
            pattern = ca.Sparsity(
                matrix.shape[0], matrix.shape[1], by_column.indptr.tolist(), by_column.indices.tolist()
            )
            return ca.MX(ca.DM(pattern, by_column.data.tolist()))

        x, costs = ca.MX.sym("x", len(self.own)), ca.MX.sym("costs", 2 * len(self.own))
        cost, square = ca.vertsplit_n(costs, 2)
        by_own, by_wave = self.matrix[:, self.own], self.matrix[:, self.defined]

        inputs = constant(by_own[self.rows[1:].ravel()])
        ends = (len(self.defined) * np.arange(4)).tolist()
        a, b, angle = ca.vertsplit(inputs @ x + self._offset[self.rows[1:].ravel()], ends)
        cos, sin = ca.cos(angle), ca.sin(angle)
        wave = a * b * cos
        wave_slopes = ca.horzcat(*map(ca.diag, (b * cos, a * cos, -a * b * sin))) @ inputs

        def rows(chosen: Array) -> tuple[Any, Any, Any]:
            direct, through = constant(by_own[chosen]), constant(by_wave[chosen])
            return direct @ x + through @ wave + self._offset[chosen], direct + through @ wave_slopes, through

        linear, linear_slopes, linear_waves = rows(self.linear)
        parts, part_slopes, part_waves = rows(self.cones)
        each = sp.eye_array(len(self.cones) // 4)
        curvature, total = (constant(sp.kron(each, block, format="csc")) for block in (_CONE, np.ones((1, 4))))
        rates = curvature @ parts
        g = ca.densify(ca.vertcat(linear, total @ (parts * rates) / 2))
        jacobian = ca.vertcat(linear_slopes, total @ ca.diag(rates) @ part_slopes)

        weight, multipliers = ca.MX.sym("weight"), ca.MX.sym("multipliers", self._ends[-1])
        of_linear, of_cones, of_roots = ca.vertsplit(multipliers, self._ends)
        of_parts = total.T @ of_cones
        of_waves = linear_waves.T @ of_linear + part_waves.T @ (of_parts * rates)
        bending = part_slopes.T @ (ca.diag(of_parts) @ curvature @ part_slopes)
        if len(self.roots):
            (under, under_slopes, under_waves), (value, slopes, bend) = rows(self.roots), _roots(of_roots.numel())
            g, jacobian = ca.vertcat(g, value(under)), ca.vertcat(jacobian, slopes(under) @ under_slopes)
            of_waves += under_waves.T @ (slopes(under).T @ of_roots)
            bending += under_slopes.T @ (bend(under, of_roots) @ under_slopes)
        ab, at, bt, tt = (ca.diag(of_waves * second) for second in (cos, -b * sin, -a * sin, -wave))
        none = ca.MX(*ab.shape)
        hessian = (
            inputs.T @ (ca.blockcat([[none, ab, at], [ab, none, bt], [at, bt, tt]]) @ inputs)
            + bending
            + ca.diag(2 * weight * square)
        )
        f = ca.dot(cost + square * x, x)
        return {"x": x, "p": costs, "f": f, "g": g}, {
            "grad_f": ca.Function("grad_f", [x, costs], [f, cost + 2 * square * x]),
            "jac_g": ca.Function("jac_g", [x, costs], [g, jacobian]),
            "hess_lag": ca.Function("hess_lag", [x, costs, weight, multipliers], [ca.triu(hessian)]),
        }
