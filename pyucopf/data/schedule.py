"""A schedule, and the verdict of the check on it."""

from dataclasses import dataclass, field

from .arrays import Array


def reserve_key(product: str) -> str:
    """The name, in the gen table, of the array that holds a reserve product."""
    return f"reserve_mw:{product}"


@dataclass(frozen=True)
class Schedule:
    """Named arrays with a row for each row of the case's table and a column per period.

    Rows that are out of service hold zeros.
    """

    gen: dict[str, Array]  # on, pg_mw, qg_mvar; energy_mwh and reserves where the problem has them
    # ``data.preventive`` adds to the next two where there are controls or priced limits.
    bus: dict[str, Array]  # vm_pu, va_deg, lmp_p, lmp_q; shed_mw and shed_mvar where shedding is allowed
    branch: dict[str, Array]  # pf_mw, qf_mvar, pt_mw, qt_mvar: into the branch at each end
    dcline: dict[str, Array]  # pf_mw, pt_mw: in the from-to direction; qf_mvar, qt_mvar: into the buses
    reserve: dict[str, Array] = field(default_factory=dict)  # by requirement: required_mw, provided_mw, price
    constraint: dict[str, Array] = field(default_factory=dict)  # by constraint: value, price
    # The next three are empty without DC grids.
    busdc: dict[str, Array] = field(default_factory=dict)  # vm_pu, lmp_p
    convdc: dict[str, Array] = field(default_factory=dict)  # pac_mw, qac_mvar, pdc_mw: into the buses; loss_mw
    branchdc: dict[str, Array] = field(default_factory=dict)  # pf_mw, pt_mw: into the branch at each end


@dataclass(frozen=True)
class Violation:
    """The worst excess of one kind. An amount of 0 has no element and no period."""

    kind: str
    amount: float
    tolerance: float
    unit: str
    element: str = ""
    period: int | None = None  # counted from 1
    label: str = ""  # the period's name in the profile

    @property
    def passed(self) -> bool:
        return self.amount <= self.tolerance

    def __str__(self) -> str:
        place = (f" at {self.element}" if self.element else "") + (f" in hour {self.label}" if self.label else "")
        return f"{self.kind}: {self.amount:.3g} {self.unit}{place} (tolerance {self.tolerance:g})"


@dataclass(frozen=True)
class Verdict:
    """The worst violation of each kind. ``ac`` is false where only the linear model was checked."""

    worst: tuple[Violation, ...]
    ac: bool = True

    @property
    def failures(self) -> tuple[Violation, ...]:
        return tuple(violation for violation in self.worst if not violation.passed)

    @property
    def passed(self) -> bool:
        return not self.failures
