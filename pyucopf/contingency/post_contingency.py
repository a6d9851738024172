"""An operating point after an outage."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.dc_grids import DcState, dc_tables
from ..data.pre_contingency import DC_FLOWS
from ..data.schedule import Schedule


class PostContingency(NamedTuple):
    """In p.u. and radians. What is cut off holds zeros. For several outages, each array has a further axis."""

    vm: Array
    va: Array
    p: Array
    q: Array
    flows: Array  # complex, into the from and the to end of each branch
    dc_flows: Array  # pf, pt, qf and qt of each DC line
    dc: DcState

    @property
    def voltage(self) -> Array:
        return self.vm * np.exp(1j * self.va)

    def _mapped(self, change: Callable[..., Array], *others: "PostContingency") -> "PostContingency":
        *arrays, dc = zip(self, *others, strict=True)
        vm, va, p, q, flows, dc_flows = (change(*each) for each in arrays)
        return PostContingency(vm, va, p, q, flows, dc_flows, DcState(*map(change, *dc)))

    def of(self, positions: int | Array) -> "PostContingency":
        """One or some of several."""
        return self._mapped(lambda values: values.take(positions, axis=-1))

    def as_several(self) -> "PostContingency":
        return self._mapped(lambda values: values[..., None])

    @staticmethod
    def joined(several: Sequence["PostContingency"]) -> "PostContingency":
        first, *others = several
        return first._mapped(lambda *each: np.concatenate(each, axis=-1), *others) if others else first

    def beside(self, island: "PostContingency") -> "PostContingency":
        """With that of another part of the grid."""
        return self._mapped(np.add, island)

    def schedule(self, base_mva: float) -> Schedule:
        """Of several, with a column for each."""
        at_from, at_to = self.flows * base_mva
        dc = [DcState(*each) for each in zip(*(part.T for part in self.dc), strict=True)]
        return Schedule(
            gen={"pg_mw": self.p * base_mva, "qg_mvar": self.q * base_mva},
            bus={"vm_pu": self.vm, "va_deg": np.rad2deg(self.va)},
            branch={"pf_mw": at_from.real, "qf_mvar": at_from.imag, "pt_mw": at_to.real, "qt_mvar": at_to.imag},
            dcline=dict(zip(DC_FLOWS, self.dc_flows * base_mva, strict=True)),
            **dc_tables(dc),
        )
