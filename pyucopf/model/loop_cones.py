"""One cone for each triangle of buses: most of what semidefinite blocks know of a loop, at the price of cones.

Divide each bus's voltage by a fixed phasor, and read the quotients as points in the plane. The squared distance
between two of them, and their cross product, are linear in the paper's W. For any three points, the cross products
add up to twice the triangle's area, which Heron's formula gives from the squared sides. Relaxed to "at most", that
is a cone. It holds at every AC solution, whatever the phasors. Near them the triangles shrink to points, and the
cones then say that the angles add up to zero around each loop.
"""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Kind
from ..algebra.program import Program
from ..data.arrays import Array
from .pairs import Pairs


def add_loop_cones(program: Program, pairs: Pairs, triangles: Array, near: Array, vmax: Array) -> None:
    """A triangle's first and second sides are branches, or the third side of an earlier triangle."""
    start, end = (bus.tolist() for bus in (pairs.start, pairs.end))
    z = np.abs(pairs.z).tolist()
    index = {frozenset(ends): k for k, ends in enumerate(zip(start, end, strict=True))}
    sides = []
    for a, b, c in triangles.tolist():
        first, second = index[frozenset((a, b))], index[frozenset((b, c))]
        if index.setdefault(frozenset((c, a)), len(z)) == len(z):  # a chord, which no branch joins
            start.append(c)
            end.append(a)
            z.append(z[first] + z[second])
        sides.append((first, second, index[frozenset((c, a))]))
    side, size, chord = np.array(sides), np.array(z), slice(len(pairs.z), None)

    near = np.where(np.abs(near) > 0.1, near, 1.0)
    one, other = pairs.start_voltage / near[pairs.start], pairs.end_voltage / near[pairs.end]
    far_one, far_other = ((vmax / np.abs(near))[ends[chord]] for ends in (start, end))

    def with_chords(of_pairs: Expr, reach: Array) -> Expr:
        return Expr.concatenate(
            [of_pairs, program.variables(reach.shape, reach=reach / size[chord]) * size[chord]]
        )

    length2 = with_chords(pairs.product(one - other, one - other).real, (far_one + far_other) ** 2)
    cross = with_chords(pairs.product(one, other).imag, far_one * far_other)
    signs = np.where(np.array(start)[side] == triangles, 1.0, -1.0)
    area = (cross[side.ravel()] * signs.ravel()).sum_by(np.arange(len(side)).repeat(3), len(side))
    # The two sides of least impedance span the cone, which keeps its coefficients small.
    a, b, c = np.take_along_axis(side, np.argsort(size[side], axis=1, kind="stable"), axis=1).T
    mean = np.sqrt(size[a] * size[b])
    inner = (length2[a] + length2[b] - length2[c]) / 2
    program.tuples(Kind.CONE, [length2[a] / size[a], length2[b] / size[b], inner / mean, area / mean])
