"""The parts of each nodal price: energy at the reference bus, marginal losses, and congestion."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..data.arrays import Array
from ..data.market import reference_buses
from ..data.preventive import settings_in, with_settings
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..data.sections import first_alike
from ..model.flows import AcFlows
from ..model.network import topologies

FREE_SHARE = 1e-4  # of the base power: a source that is this far from both its reactive limits holds its voltage


def price_parts(problem: Problem, schedule: Schedule, ac: bool) -> dict[str, Array]:
    """By bus and period, in $/MWh. Each AC island has its own reference.

    The loss part is the reference's price for the losses of one more MW that the reference supplies. Congestion
    is the rest: all that the limits on flows and voltages add.
    """
    lmp, settings = schedule.bus["lmp_p"], settings_in(problem, schedule)
    energy, loss = np.zeros((2, *lmp.shape))
    holding = _holding_buses(problem, schedule)
    alike = first_alike(topologies(problem)[None], settings)
    for first in np.unique(alike):
        flows = AcFlows(with_settings(problem, settings[:, first]), first) if ac else None
        reference = reference_buses(problem, first)
        for period in np.flatnonzero(alike == first):
            energy[:, period] = lmp[reference, period]
            if flows:
                polar = np.deg2rad(schedule.bus["va_deg"][:, period]), schedule.bus["vm_pu"][:, period]
                loss[:, period] = energy[:, period] * _loss_factors(flows, *polar, reference, holding[:, period])
    return {"lmp_energy": energy, "lmp_loss": loss + 0.0, "lmp_congestion": lmp - energy - loss}


def _holding_buses(problem: Problem, schedule: Schedule) -> Array:
    """By bus and period: whether a unit or a converter there can give both more and less reactive power."""
    units, lines, stations = problem.units, problem.dclines, problem.dc.stations
    tied = units.capability.mvar_per_mw != 0
    sources = [
        (units.bus, schedule.gen["qg_mvar"], units.qmin_mvar, units.qmax_mvar, schedule.gen["on"] * ~tied[:, None])
    ]
    for end, (bus, name) in enumerate(((lines.from_bus, "qf_mvar"), (lines.to_bus, "qt_mvar"))):
        sources.append((bus, schedule.dcline[name], lines.qmin_mvar[end], lines.qmax_mvar[end], lines.in_service))
    if problem.dc:
        least, most = np.sort(-stations.q_range_pu, axis=0) * problem.base_mva
        sources.append((stations.ac_bus, schedule.convdc["qac_mvar"], least, most, stations.in_service))
    holding = np.zeros(schedule.bus["lmp_p"].shape, dtype=bool)
    for bus, mvar, least, most, runs in sources:
        room_mvar = np.minimum(mvar - least[:, None], most[:, None] - mvar)
        np.logical_or.at(
            holding, bus, (runs > 0) & (room_mvar > FREE_SHARE * min(problem.base_mva, problem.size_mva))
        )
    return holding


def _loss_factors(flows: AcFlows, va_rad: Array, vm_pu: Array, reference: Array, holding: Array) -> Array:
    """By how many MW the losses rise with one more MW of demand at each bus, which its ``reference`` supplies.

    The ``holding`` buses keep their voltage, and the others their reactive power. In an island with none, the
    reference holds.
    """
    count, every = flows.count, np.arange(flows.count)
    is_reference = reference == every
    holding = holding | is_reference & (np.bincount(reference, holding, count) == 0)
    moves = np.r_[~is_reference, ~holding & (vm_pu > 0)]
    jacobian = _jacobian(flows, flows.phasor(va_rad, np.where(vm_pu > 0, vm_pu, 1.0)))[:, moves]
    at_references = jacobian[np.flatnonzero(is_reference)].sum(axis=0)
    supplied = np.zeros(2 * count)  # by the reference, for one more MW or Mvar of demand
    supplied[:count][is_reference] = 1.0
    if moves.any():
        try:
            supplied[moves] = -splu(sp.csc_matrix(jacobian[moves])).solve(at_references, "T")
        except RuntimeError:  # at the point of voltage collapse, all that the price differs by is congestion
            return np.zeros(count)
    return supplied[:count] - 1


def _jacobian(flows: AcFlows, voltage: Array) -> sp.csr_array:
    """Of the active and then the reactive draw at each bus, in each angle and then each magnitude."""
    count, ends = flows.count, flows.ends
    slopes = flows.slopes(voltage[ends], np.arange(ends.shape[1]))
    rows, columns = np.broadcast_arrays(ends[:, None], np.vstack([ends, count + ends]))
    shunts = flows.shunt_slopes(voltage, flows.shunts[:, 0])
    place = np.r_[rows.ravel(), :count], np.r_[columns.ravel(), count : 2 * count]
    whole = sp.csr_array((np.r_[slopes.ravel(), shunts], place), shape=(count, 2 * count))
    return sp.vstack([whole.real, whole.imag], format="csr")
