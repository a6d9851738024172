"""The network's side of a power flow: the voltages that go with given injections."""

import warnings
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.linalg import norm
from pypower.dSbus_dV import dSbus_dV
from pypower.fdpf import fdpf
from pypower.gausspf import gausspf
from pypower.makeB import makeB
from pypower.makeBdc import makeBdc
from pypower.makeYbus import makeYbus
from pypower.newtonpf import newtonpf
from pypower.ppoption import ppoption
from scipy.sparse.linalg import MatrixRankWarning, splu

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, Bus, BusType
from ..data.network import wrapped_deg
from ..data.reason import listed
from .topology import idle_angles_deg, islands, unwound_deg

ALGORITHMS = ("NR", "FDXB", "FDBX", "GS")  # MATPOWER's names, in the order of PF_ALG
IGNORED_DEG = 20.0  # no transformer has so much across its impedance
DAMPED_STEPS = 30
ROUNDING = 4 * np.finfo(float).eps  # of the sizes of the terms in a bus's balance


class PowerFlowError(RuntimeError):
    """The power flow found no solution. The message says why."""


@dataclass(frozen=True)
class Iteration:
    algorithm: str = "NR"
    tolerance_pu: float = 1e-8
    most_steps: int = 20


class Grid(ABC):
    """The buses and closed branches, numbered by row as PYPOWER needs them."""

    def __init__(self, case: Case) -> None:
        self.base_mva = float(case["baseMVA"])
        self.bus, self.branch = case.table("bus").astype(float), case.table("branch").astype(float)
        self.energised = self.bus[:, Bus.BUS_TYPE] != BusType.NONE
        self.demand_mva = self.bus[:, Bus.PD] + 1j * self.bus[:, Bus.QD]
        ends = np.stack([case.bus_rows("branch", Branch.F_BUS), case.bus_rows("branch", Branch.T_BUS)])
        self.closed = (self.branch[:, Branch.BR_STATUS] > 0) & self.energised[ends].all(axis=0)
        self.ends = ends[:, self.closed]
        bus, branch = self.bus.copy(), self.branch[self.closed]
        bus[:, Bus.BUS_I] = np.arange(len(bus))
        branch[:, [Branch.F_BUS, Branch.T_BUS]], branch[:, Branch.BR_STATUS] = self.ends.T, 1
        branch[:, Branch.SHIFT] = unwound_deg(len(bus), self.ends[0], self.ends[1], branch[:, Branch.SHIFT])
        self._numbered = self.base_mva, bus, branch
        self.island = islands(len(bus), *self.ends)

    def name(self, buses: Array) -> str:
        return f"the island of bus {self.bus[buses, Bus.BUS_I][0]:.0f}"

    @abstractmethod
    def solve(self, supply_mva: Array, start: Array, slack: Array, held: Array) -> Array:
        """The voltages at which every bus but the slacks is balanced."""

    @abstractmethod
    def needed_mva(self, voltage: Array) -> Array:
        """What the sources of each bus must supply at these voltages."""

    def _tables(self, vm_pu: Array | float, va_rad: Array, flows_pu: Array) -> tuple[Array, Array]:
        bus, branch = self.bus.copy(), np.pad(self.branch[:, : Branch.PF], ((0, 0), (0, 4)))
        bus[:, Bus.VM], bus[:, Bus.VA] = vm_pu * self.energised, np.rad2deg(va_rad) * self.energised
        for active, flow in zip((Branch.PF, Branch.PT), self.base_mva * flows_pu, strict=True):
            branch[self.closed, active], branch[self.closed, active + 1] = flow.real, flow.imag
        return bus, branch


class AcGrid(Grid):
    """Its voltages are complex."""

    def __init__(self, case: Case, iteration: Iteration) -> None:
        super().__init__(case)
        shorted = (self.branch[:, [Branch.BR_R, Branch.BR_X]] == 0).all(axis=1)
        case.refuse("branch", self.closed & shorted, "BR_R and BR_X are both 0; give it a small impedance.")
        self._iteration = iteration
        self.y_bus, *self.y_ends = makeYbus(*self._numbered)

    def start_deg(self, slack: Array, anchor: Array) -> Array:
        """The case's angles or, if they ignore the phase shifts as a flat start does, angles that follow them."""
        stated, (start, end), shift = self.bus[:, Bus.VA], self.ends, self.branch[self.closed, Branch.SHIFT]

        def strain(angle_deg: Array) -> Array:
            return np.abs(wrapped_deg(angle_deg[start] - angle_deg[end] - shift))

        ignored = (strain(stated) > IGNORED_DEG) & (
            strain(stated) > np.abs(wrapped_deg(stated[start] - stated[end]))
        )
        if not ignored.any():
            return stated
        turn = idle_angles_deg(len(stated), start, end, shift * ignored)
        turned = np.where(slack, stated, stated + turn - turn[anchor])
        return turned if strain(turned).sum() < strain(stated).sum() else stated

    def solve(self, supply_mva: Array, start: Array, slack: Array, held: Array) -> Array:
        free = self.energised & ~slack
        if not free.any():
            return start
        kinds = map(np.flatnonzero, (slack, free & held, free & ~held))
        algorithm, steps = self._iteration.algorithm, self._iteration.most_steps
        options = ppoption(VERBOSE=0, PF_TOL=self._iteration.tolerance_pu)
        options |= dict.fromkeys(("PF_MAX_IT", "PF_MAX_IT_FD", "PF_MAX_IT_GS"), steps)
        system = self.y_bus, (supply_mva - self.demand_mva) / self.base_mva, start.copy()
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", MatrixRankWarning)  # it ends as a failure to converge
            if algorithm in ("NR", "GS"):
                voltage, converged, _ = (newtonpf if algorithm == "NR" else gausspf)(*system, *kinds, options)
            else:
                matrices = makeB(*self._numbered, ALGORITHMS.index(algorithm) + 1)
                try:
                    voltage, converged, _ = fdpf(*system, *matrices, *kinds, options)
                except RuntimeError:  # a singular matrix
                    converged = False
        if not converged:
            raise PowerFlowError(self._failure(system[1], start, free, free & ~held))
        return voltage

    def _failure(self, wanted_pu: Array, start: Array, free: Array, loose: Array) -> str:
        """Why there is no solution. ``free`` buses have an unknown angle, and ``loose`` ones an unknown size."""
        algorithm, steps = self._iteration.algorithm, self._iteration.most_steps
        method, tolerance_pu = "Newton's method" if algorithm == "NR" else algorithm, self._iteration.tolerance_pu
        voltage, left = self._nearest_point(wanted_pu, start, free, loose)
        worst, number = np.abs(left).argmax(), self.bus[:, Bus.BUS_I]
        if abs(left[worst]) < tolerance_pu:
            cause = "there is a solution, which more steps or a nearer start would reach"
            return f"{method} did not converge in {steps} steps; {cause}"
        rounding_pu = ROUNDING * np.abs(voltage) * (abs(self.y_bus) @ np.abs(voltage))
        if (np.abs(left) < np.maximum(rounding_pu, tolerance_pu)).all():
            enough_pu = 10 ** np.ceil(np.log10(rounding_pu[free].max()))
            return (
                f"{method} stalled at the solution, as rounding leaves a mismatch of {abs(left[worst]):.1g} p.u. "
                f"at bus {number[worst]:.0f}, where the tolerance is {tolerance_pu:g}. Raise pf.tol to "
                f"{enough_pu:g}, or give {self._stiffest_branch(worst)} a larger impedance"
            )
        low, mva = np.where(self.energised, np.abs(voltage), np.inf).argmin(), left[worst] * self.base_mva
        how = "diverged" if algorithm == "NR" else f"did not converge in {steps} steps"
        return (
            f"{method} {how}; at the nearest point, bus {number[worst]:.0f} lacks {mva.real:.3g} MW and "
            f"{mva.imag:.3g} Mvar, and the lowest voltage is {abs(voltage[low]):.2f} p.u. at bus {number[low]:.0f}"
        )

    def _stiffest_branch(self, bus: np.intp) -> str:
        """Names the branch at this bus that has the least impedance."""
        rows = np.flatnonzero(self.closed)[(self.ends == bus).any(axis=0)]
        z_pu = np.hypot(self.branch[rows, Branch.BR_R], self.branch[rows, Branch.BR_X])
        row = rows[z_pu.argmin()]
        start, end = self.branch[row, [Branch.F_BUS, Branch.T_BUS]]
        return f"branch {row + 1} ({start:.0f}-{end:.0f})"

    def _nearest_point(self, wanted_pu: Array, voltage: Array, free: Array, loose: Array) -> tuple[Array, Array]:
        """Voltages and their mismatch, by steps that shrink it. The last iterate of a divergence says nothing."""

        def mismatch(voltage: Array) -> Array:
            missing = voltage * np.conj(self.y_bus @ voltage) - wanted_pu
            return missing.real * free + 1j * missing.imag * loose

        used, left = np.flatnonzero(np.r_[free, loose]), mismatch(voltage)
        for _ in range(DAMPED_STEPS):
            by_size, by_angle = dSbus_dV(self.y_bus, voltage)
            jacobian = sp.bmat([[by_angle.real, by_size.real], [by_angle.imag, by_size.imag]], "csr")
            jacobian = jacobian[used][:, used]
            step = np.zeros(2 * len(voltage))
            with suppress(RuntimeError):
                step[used] = -splu(jacobian.tocsc()).solve(np.r_[left.real, left.imag][used])
            angle, size = step.reshape(2, -1)
            tried = (
                (np.abs(voltage) + size / 2**k) * np.exp(1j * (np.angle(voltage) + angle / 2**k))
                for k in range(12)
            )
            better = next((each for each in tried if norm(mismatch(each)) < 0.999 * norm(left)), None)
            if better is None:
                break
            voltage, left = better, mismatch(better)
        return voltage, left

    def needed_mva(self, voltage: Array) -> Array:
        return self.base_mva * voltage * np.conj(self.y_bus @ voltage) + self.demand_mva

    def tables(self, voltage: Array) -> tuple[Array, Array]:
        currents = np.stack([admittance @ voltage for admittance in self.y_ends])
        return self._tables(np.abs(voltage), np.angle(voltage), voltage[self.ends] * currents.conj())


class LinearGrid(Grid):
    """Its voltages are angles in radians."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        no_reactance = self.closed & (self.branch[:, Branch.BR_X] == 0)
        case.refuse("branch", no_reactance, "BR_X is 0, which the linear model cannot hold.")
        self._b_bus, self._b_from, shifted_pu, self._shift_flow_pu = makeBdc(*self._numbered)
        self._taken_mw = self.demand_mva.real + self.bus[:, Bus.GS] + self.base_mva * shifted_pu

    def solve(self, supply_mva: Array, start: Array, slack: Array, held: Array) -> Array:
        free, angle = np.flatnonzero(self.energised & ~slack), start.copy()
        surplus_pu = (supply_mva.real - self.needed_mva(start)) / self.base_mva
        try:
            angle[free] += splu(self._b_bus.tocsr()[free][:, free].tocsc()).solve(surplus_pu[free])
        except RuntimeError:
            rows = np.flatnonzero(self.closed & (self.branch[:, Branch.BR_X] < 0)) + 1
            cause = f"the reactances cancel (see the negative BR_X of branch {listed(map(str, rows))})"
            raise PowerFlowError(f"{cause}, so the angles have no single solution") from None
        return angle

    def needed_mva(self, voltage: Array) -> Array:
        return self.base_mva * (self._b_bus @ voltage) + self._taken_mw

    def tables(self, voltage: Array) -> tuple[Array, Array]:
        flow_pu = self._b_from @ voltage + self._shift_flow_pu
        return self._tables(1.0, voltage, np.stack([flow_pu, -flow_pu]))
