"""The conditions on DC buses, converter stations and DC branches, from the case's tables."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import BranchDc, BusDc, ConvDc
from ..data.problem import Problem
from ..data.schedule import Schedule
from .findings import Excess, outside
from .network import power


def dc_grid_excesses(problem: Problem, schedule: Schedule, periods: Array | slice, ac: bool) -> Iterator[Excess]:
    """In the linear model, a station has only its constant loss, and a branch has none."""
    if not problem.dc:
        return
    case, grids = problem.inputs.case, problem.dc
    bus, branch, volts = case.table("busdc"), case.table("branchdc"), schedule.busdc["vm_pu"]
    live, closed = grids.buses.energised[:, periods], grids.branches.in_service[:, periods]
    beyond = outside(volts, bus[:, [BusDc.Vdcmin]].clip(min=0), bus[:, [BusDc.Vdcmax]])
    yield Excess("DC voltage", "busdc", np.where(live, beyond, 0))

    ends = np.stack([case.bus_rows("branchdc", end, "busdc") for end in (BranchDc.fbusdc, BranchDc.tbusdc)])
    stored, r = np.stack([schedule.branchdc["pf_mw"], schedule.branchdc["pt_mw"]]), branch[:, [BranchDc.r]]
    poles = np.ravel(case.get("dcpol", 2.0))[0] if len(branch) else 2.0
    due = case["baseMVA"] * poles * (volts[ends] if ac else 1.0) * (volts[ends] - volts[ends[::-1]]) / r
    flows = np.where(closed, np.where(r > 0, due, (stored - stored[::-1]) / 2), 0)
    yield Excess("DC branch flow", "branchdc", np.abs(stored - flows).max(axis=0))
    carried = np.abs(flows).max(axis=0)
    if case.get("branchdc_limit") == "I":  # as the MW that the current would carry at 1 p.u.
        carried = np.where(r > 0, case["baseMVA"] * poles * np.abs(volts[ends[0]] - volts[ends[1]]) / r, carried)
    overload = carried - branch[:, [BranchDc.rateA]]
    yield Excess("DC branch rating", "branchdc", np.where(closed, overload, 0))

    surplus = -bus[:, [BusDc.Pdc]] * live
    np.add.at(surplus, case.bus_rows("convdc", ConvDc.busdc_i, "busdc"), schedule.convdc["pdc_mw"])
    np.subtract.at(surplus, ends, flows)
    yield Excess("DC bus balance", "busdc", np.abs(surplus))

    on = grids.stations.in_service[:, periods]
    for kind, amounts in _station_excesses(case, schedule, ac):
        yield Excess(kind, "convdc", np.where(on, amounts, 0))
    sizes = np.abs(
        [power(schedule.convdc, "pac_mw", "qac_mvar", ac), schedule.convdc["pdc_mw"], schedule.convdc["loss_mw"]]
    )
    yield Excess("flow in an idle station", "convdc", np.where(on, 0, sizes.max(axis=0)))


def _station_excesses(case: Case, schedule: Schedule, ac: bool) -> Iterator[tuple[str, Array]]:
    """From the AC bus inward: the transformer with its tap, the filter, the reactor and the converter."""
    base_mva, flows = case["baseMVA"], schedule.convdc
    given = {each.name: case.table("convdc")[:, [each]] for each in ConvDc}
    taken = -power(flows, "pac_mw", "qac_mvar", ac)
    current, loss_mw = np.abs(taken) / base_mva, given["LossA"]
    if ac:
        has = {part: given[part] != 0 for part in ("transformer", "filter", "reactor")}
        tap = np.where(has["transformer"], given["tm"], 1)
        node = schedule.bus["vm_pu"][case.bus_rows("convdc", ConvDc.busac_i)] / tap
        flowing = np.conj(taken / base_mva / node)
        node = node - has["transformer"] * (given["rtf"] + 1j * given["xtf"]) * flowing
        flowing = flowing - has["filter"] * 1j * given["bf"] * node
        terminal = node - has["reactor"] * (given["rc"] + 1j * given["xc"]) * flowing
        taken, current = base_mva * terminal * np.conj(flowing), np.abs(flowing)
        ka = current * base_mva / (np.sqrt(3) * given["basekVac"])
        loss_mw = loss_mw + given["LossB"] * ka + given["LossCinv"] * ka**2
        at_filter = outside(np.abs(node), given["Vmmin"] / 1.2, given["Vmmax"] * 1.2)
        yield "converter voltage", np.maximum(outside(np.abs(terminal), given["Vmmin"], given["Vmmax"]), at_filter)
        yield "converter reactive limit", outside(taken.imag, given["Qacmin"], given["Qacmax"])
    yield "converter active limit", outside(taken.real, given["Pacmin"], given["Pacmax"])
    sizes = [np.maximum(np.abs(given[f"{kind}acmin"]), np.abs(given[f"{kind}acmax"])) for kind in "PQ"]
    needed_mva = np.hypot(*(np.where(np.isinf(size), 0, size) for size in sizes))
    yield "converter current", current * base_mva - np.maximum(given["Imax"] * base_mva, needed_mva)
    stated = np.abs(flows["loss_mw"] + flows["pac_mw"] + flows["pdc_mw"])
    yield "converter losses", np.maximum(np.abs(taken.real - loss_mw - flows["pdc_mw"]), stated)
