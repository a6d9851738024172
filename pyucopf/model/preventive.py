"""The preventive variables in the model's units: each control's setting, then the excess over each priced limit.

Every network has its own. The fleet has copies of those that something outside one period's network depends on,
and a coupling ties the two together.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.controls import nearest_step
from ..data.problem import Problem

NO_EXCESS_PU = 5e-6
ON_A_STEP_PU = 1e-8
SOFT_Z_PU, SOFT_BASE_MVA = 0.1, 100.0  # the impedance from which a tap's equation needs no weight
MOST_STIFFNESS = 1e3
NARROWEST_PU = 0.1  # a smaller range counts as this for its margin, or a solver would find no interior
MARGIN = 0.1  # of a setting's range, by which a network's own bounds lie outside those of the fleet's copy


def per_unit(problem: Problem) -> Array:
    """The factor from the unit of each in the input to the model's: a ratio, radians or p.u."""
    kind = np.r_[problem.controls.kind, problem.priced.kind]
    in_mva = np.isin(kind, ("shunt", "rating"))
    return np.select([in_mva, kind == "shift"], [1 / problem.base_mva, np.pi / 180], 1.0)


def preventive_range(problem: Problem) -> Array:
    """The least and the most of each, as two rows."""
    controls, limits = problem.controls, problem.priced
    ends = np.array([np.r_[controls.least, np.zeros(len(limits))], np.r_[controls.most, limits.most]])
    return ends * per_unit(problem)


def stiffness(problem: Problem, branch: Array) -> Array:
    """The weight of an equation on the tap or the shift of each of these branches.

    What a solver leaves of it comes back in the branch's flow, divided by the impedance. The check counts that in
    MVA, and is no more lenient on a larger base.
    """
    z_pu = np.abs(problem.branches.z_pu[branch]) * min(SOFT_BASE_MVA / problem.base_mva, 1.0)
    return (SOFT_Z_PU / z_pu).clip(1.0, MOST_STIFFNESS)


def tie_weights(problem: Problem) -> Array:
    """The same for the equation between each preventive variable and its copy."""
    controls, weights = problem.controls, np.ones(len(problem.controls) + len(problem.priced))
    on_a_branch = np.flatnonzero(controls.kind != "shunt")
    weights[on_a_branch] = stiffness(problem, controls.row[on_a_branch])
    return weights


def at_rest(problem: Problem) -> Array:
    """The initial settings, and no excess."""
    return np.r_[problem.controls.initial, np.zeros(len(problem.priced))] * per_unit(problem)


def in_input_units(problem: Problem, values: Array) -> Array:
    """By variable and period. A setting that a solver leaves a trace away from its step is put on it."""
    scale, controls = per_unit(problem), problem.controls
    given = (values / scale[:, None]).round(12)
    for device in np.flatnonzero(controls.is_stepped):
        steps = controls.steps[device][nearest_step(controls.steps[device], given[device])]
        given[device] = np.where(
            np.abs(given[device] - steps) * scale[device] < ON_A_STEP_PU, steps, given[device]
        )
    return given


def excess_prices(problem: Problem) -> Array:
    """Dollars for one p.u. of each excess in one period."""
    return problem.priced.price * problem.inputs.period_hours / per_unit(problem)[len(problem.controls) :]


def noticeable(excess: Array) -> Array:
    """Without what an interior-point solver leaves of an excess that should be zero."""
    return np.where(excess > NO_EXCESS_PU, excess, 0.0)


def for_the_linear_model(problem: Problem) -> Problem:
    """It has no voltages. So its taps and shunts stay as the case has them."""
    controls, limits = problem.controls, problem.priced
    moves = controls.kind == "shift"
    held = {
        name: np.where(moves, getattr(controls, name), controls.stated) for name in ("initial", "least", "most")
    }
    steps = tuple(own if is_shift else own[:0] for own, is_shift in zip(controls.steps, moves, strict=True))
    return replace(
        problem,
        controls=replace(controls, steps=steps, **held),
        priced=replace(limits, most=np.where(limits.kind == "rating", limits.most, 0.0)),
    )


@dataclass(frozen=True)
class Preventive:
    """Those of one network."""

    problem: Problem
    settings: Expr
    excess: Expr

    @staticmethod
    def add(program: Program, problem: Problem, margin: float = 0.0) -> "Preventive":
        """The settings may leave their range by the share ``margin`` of it."""
        count = len(problem.controls)
        (least, _), (most, most_excess) = (np.split(end, [count]) for end in preventive_range(problem))
        room = margin * (most - least).clip(min=NARROWEST_PU)
        settings = program.variables((count,), least - room, most + room, name="grid_setting")
        excess = program.variables(most_excess.shape, 0.0, most_excess, name="grid_excess")
        program.minimise(excess * excess_prices(problem))
        return Preventive(problem, settings, excess)

    @property
    def columns(self) -> Array:
        return np.r_[self.settings.columns, self.excess.columns]

    def change(self, kind: str, rows: int) -> Expr:
        """How far one kind of setting is from the case's, for each of so many ``rows`` of its table."""
        controls = self.problem.controls
        own = np.flatnonzero(controls.kind == kind)
        stated = (controls.stated * per_unit(self.problem)[: len(controls)])[own]
        return (self.settings[own] - stated).sum_by(controls.row[own], rows)

    def beyond(self, kind: str, rows: int) -> Expr:
        """The excess over one kind of limit, for each of so many ``rows`` of its table."""
        limits = self.problem.priced
        return self.excess[limits.kind == kind].sum_by(limits.row[limits.kind == kind], rows)


def change_range(problem: Problem, kind: str, rows: int) -> Array:
    """The least and the most of ``Preventive.change``, as two rows."""
    controls, ends = problem.controls, np.zeros((2, rows))
    own = np.flatnonzero(controls.kind == kind)
    stated = controls.stated[own] * per_unit(problem)[own]
    ends[:, controls.row[own]] = preventive_range(problem)[:, own] - stated
    return ends


def add_copies(program: Program, problem: Problem, has_outages: bool) -> Expr:
    """The fleet's, with a column for each period. The excesses matter outside a network only after an outage."""
    count = len(problem.controls) + (len(problem.priced) if has_outages else 0)
    return program.variables(
        (count, problem.periods), *preventive_range(problem)[:, :count, None], name="preventive"
    )


def add_moves(program: Program, problem: Problem, copies: Expr) -> Expr:
    """For the linear model: hold each shifter to its steps, and price and limit its moves.

    Returns by how many steps each moves into each period. A continuous one counts its whole range as a step.
    """
    controls, shape = problem.controls, (-1, 1)
    devices = np.flatnonzero(controls.most > controls.least)
    position = []
    for device in devices:
        setting, steps = copies[[device]] / per_unit(problem)[device], controls.steps[device]
        if not len(steps):
            position.append((setting - controls.initial[device]) / (controls.most - controls.least)[device])
            continue
        number = np.arange(len(steps)) - np.searchsorted(steps, controls.initial[device])
        position.append(_add_steps(program, f"step_{device + 1}", setting, steps, number))
    if not position:
        return program.variables((0, problem.periods))
    change = Expr.concatenate(position).lagged({0: 1.0, 1: -1.0})
    most = np.reshape([max(len(controls.steps[device]) - 1, 1) for device in devices], shape)
    moves = program.variables(change.shape, 0.0, most, name="moves", of=devices + 1)
    program.at_most(change, moves)
    program.at_most(-change, moves)
    program.minimise(moves * controls.move_cost[devices, None])
    allowed = np.repeat(controls.max_moves[devices, None], problem.days[-1] + 1, axis=1)
    allowed[:, 0] -= controls.moves_made[devices]
    group = (np.arange(len(devices))[:, None] * allowed.shape[1] + problem.days).ravel()
    by_day = moves.flat.sum_by(group, allowed.size)
    program.between(-np.inf, by_day, allowed.ravel(), where=np.isfinite(allowed.ravel()))
    return moves


def _add_steps(program: Program, name: str, setting: Expr, steps: Array, number: Array) -> Expr:
    """Returns the ``number`` of the step that one device is on, in each period."""
    sizes = np.diff(steps)
    if np.allclose(sizes, sizes[0]):
        position = program.variables(setting.shape, number[0], number[-1], integer=True, discrete=True, name=name)
        program.equal(setting, (position - number[0]) * sizes[0] + steps[0])
        return position
    passed = program.variables((len(sizes), setting.shape[1]), 0, 1, integer=True, discrete=True, name=name)
    together = np.zeros(len(sizes), dtype=int)
    program.at_most(passed[1:], passed[:-1])
    program.equal(setting, (passed * sizes[:, None]).sum_by(together, 1) + steps[0])
    return passed.sum_by(together, 1) + number[0]
