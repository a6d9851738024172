"""A net's buses and branches. pandapower computes the per-unit values, so its element models apply."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import FIXED_GENERATION, IMPEDANCE_LOAD
from ...data.columns import Branch, Bus, BusType
from ...errors import InputError
from .shared import EXTRA_BRANCH, NO_VMAX_PU, NO_VMIN_PU, column, flag, listed, names, quiet_pandapower


@dataclass(frozen=True)
class Network:
    """The case's tables, in which every bus in service is still PQ."""

    bus: Array
    branch: Array
    demand_parts: dict[str, Array]  # the fields that say which part of the demand and the shunts is load
    bus_name: list[str]
    row_of_bus: Any  # a series from the net's bus index to the row of ``bus``
    xward_rows: Array  # the inner bus of each extended ward
    branch_source: Any  # a data frame with the table, index and name of each branch

    def rows(self, buses: Any) -> Array:
        return self.row_of_bus.loc[buses].to_numpy()


def read_network(net: Any, source: str) -> Network:
    import pandas as pd

    model, ppc = _passive_model(net, source)
    lookups, full_bus, full_branch = model._pd2ppc_lookups, ppc["bus"], ppc["branch"].real
    ends = full_branch[:, : Branch.BR_R].astype(int)
    own = lookups["bus"][net.bus.index]
    inner = lookups["bus"][lookups["aux"].get("xward", np.zeros(0, dtype=int))]
    used = pd.unique(np.r_[own, ends.ravel()])  # the net's buses that switches do not fuse, then the added ones
    row = np.zeros(len(full_bus), dtype=int)
    row[used] = np.arange(len(used))
    first = np.unique(row[own], return_index=True)[1]
    added = len(used) - len(first)

    bus = full_bus[used, : Bus.LAM_P]
    demand_parts = _split_demand(bus, model, ppc, used)
    bus[:, Bus.BUS_I] = np.r_[net.bus.index[first], net.bus.index.max() + 1 + np.arange(added)] + 1
    bus[bus[:, Bus.BUS_TYPE] != BusType.NONE, Bus.BUS_TYPE] = BusType.PQ
    bus[:, [Bus.VM, Bus.VA, Bus.VMIN, Bus.VMAX]] = 1.0, 0.0, NO_VMIN_PU, NO_VMAX_PU
    np.maximum.at(bus[:, Bus.VMIN], row[own], column(net.bus, "min_vm_pu", NO_VMIN_PU))
    np.minimum.at(bus[:, Bus.VMAX], row[own], column(net.bus, "max_vm_pu", NO_VMAX_PU))
    for extra in (Bus.BUS_AREA, Bus.ZONE):
        bus[: len(first), extra] = column(net.bus, extra.name, 1.0)[first]

    branch, frames = full_branch[:, : Branch.PF].copy(), []
    for table, (start, stop) in lookups["branch"].items():
        elements = net.switch[model._impedance_bb_switches] if table == "switch" else net[table]
        elements = elements.iloc[np.arange(stop - start) % len(elements)]  # a trafo3w has three branches
        _read_extras(branch[start:stop], table, elements, net.sn_mva)
        frame = {"table": table, "element": elements.index, "name": names(elements)}
        frame["circuits"] = column(elements, "parallel", 1.0)
        frames.append(pd.DataFrame(frame | {"order": column(elements, "case_row")}, index=range(start, stop)))
    origin = (
        pd.concat(frames).sort_index()
        if frames
        else pd.DataFrame(columns=["table", "element", "name", "circuits", "order"])
    )
    branch[:, : Branch.BR_R] = bus[row[ends], Bus.BUS_I]
    _move_shunts(bus, branch, full_branch, row[ends].T, net.sn_mva, origin, source)
    origin = origin.sort_values("order", kind="stable")
    bus_name = [*np.array(names(net.bus), dtype=object)[first], *[""] * added]
    row_of_bus = pd.Series(row[own], index=net.bus.index)
    branch = branch[origin.index.to_numpy(dtype=int)]
    return Network(bus, branch, demand_parts, bus_name, row_of_bus, row[inner], origin)


def _split_demand(bus: Array, model: Any, ppc: Any, used: Array) -> dict[str, Array]:
    """Move the demand of constant impedance into the shunts, and return the fields that tell load from the rest.

    ``used`` is the row in ``ppc`` of each row of ``bus``. The share of constant impedance is that of ``runpp``:
    the plain mean over a bus's loads, which it applies to all fixed power there.
    """
    from pandapower.build_bus import _calc_pq_elements_and_add_on_ppc
    from pandapower.pypower.idx_bus import CZD_P, CZD_Q

    power = [Bus.PD, Bus.QD]
    demand, share = bus[:, power], ppc["bus"][used][:, [CZD_P, CZD_Q]]
    for table in ("load", "motor", "asymmetric_load"):
        model[table]["scaling"] = 0.0
    _calc_pq_elements_and_add_on_ppc(model, ppc)
    generation = 0.0 - ppc["bus"][used][:, power]
    bus[:, power] = (1 - share) * demand
    bus[:, [Bus.GS, Bus.BS]] += share * demand * [1, -1]
    parts = {FIXED_GENERATION: (1 - share) * generation, IMPEDANCE_LOAD: share * (demand + generation)}
    return {field: values for field, values in parts.items() if values.any()}


def _passive_model(net: Any, source: str) -> tuple[Any, Any]:
    """A copy of the net without its units, and its tables. A slack at every bus keeps every island in them.

    The public ``to_ppc`` would drop what is out of service, and with it the way back to the net's elements.
    """
    import pandas as pd
    from pandapower.auxiliary import _add_ppc_options
    from pandapower.pd2ppc import _pd2ppc

    model = copy.deepcopy(net)
    slack = {"vm_pu": 1.0, "va_degree": 0.0, "slack_weight": 1.0, "in_service": True}
    model.ext_grid = pd.DataFrame({"bus": net.bus.index, **slack})
    for table in {"gen", "dcline", "bus_dc", "vsc", "line_dc", "load_dc"} & model.keys():
        model[table] = model[table].iloc[:0]
    for table in ("load", "sgen", "storage"):
        model[table].loc[flag(model[table], "controllable"), ["p_mw", "q_mvar"]] = 0.0
    model.load[["const_i_p_percent", "const_i_q_percent"]] = 0.0
    model.shunt = model.shunt[~flag(model.shunt, "is_charging")]
    for table in ("line", "trafo", "trafo3w"):  # without the column, every rating would be 100 MVA
        model[table]["max_loading_percent"] = column(model[table], "max_loading_percent")
    model["_options"] = {}
    _add_ppc_options(
        model,
        mode="pf",
        calculate_voltage_angles=True,
        check_connectivity=True,
        trafo_model=net.user_pf_options.get("trafo_model", "t"),
        switch_rx_ratio=net.user_pf_options.get("switch_rx_ratio", 2),
        enforce_p_lims=False,
        enforce_q_lims=False,
        init_vm_pu="flat",
        init_va_degree="flat",
        recycle=None,
        voltage_depend_loads=net.user_pf_options.get("voltage_depend_loads", True),
    )
    try:
        with quiet_pandapower():
            return model, _pd2ppc(model)[0]
    except (UserWarning, ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{source}: pandapower cannot build this net's model ({error}).") from error


def _read_extras(branch: Array, table: str, elements: Any, base_mva: float) -> None:
    branch[:, Branch.RATE_A] = np.nan_to_num(branch[:, Branch.RATE_A], posinf=0.0)
    branch[:, Branch.BR_B] += column(elements, "charging_mvar", 0.0) / base_mva
    if table not in ("trafo", "trafo3w"):
        branch[:, Branch.TAP] = 0
    for extra, default in EXTRA_BRANCH.items():
        branch[:, extra] = column(elements, extra.name, default)


def _move_shunts(
    bus: Array, branch: Array, full: Array, ends: Array, base_mva: float, origin: Any, source: str
) -> None:
    """Put on the buses what a MATPOWER branch cannot hold: iron losses, unequal ends, and a branch in a loop."""
    from pandapower.pypower.idx_brch import BR_B_ASYM, BR_G, BR_G_ASYM, BR_R_ASYM, BR_X_ASYM

    live = (branch[:, Branch.BR_STATUS] > 0) & (bus[ends, Bus.BUS_TYPE] != BusType.NONE).all(axis=0)
    for bad, cause in (
        (full[:, [BR_R_ASYM, BR_X_ASYM]].any(axis=1), "an impedance that differs by direction is not modelled"),
        (~np.isfinite(branch[:, : Branch.ANGMIN]).all(axis=1), "a parameter is missing or impossible"),
    ):
        if len(found := origin[live & bad]):
            raise InputError(f"{source}, {listed(found.table.iloc[0], found.element.to_numpy()[:1])}: {cause}.")
    rows, extra, (start, end) = branch[live], full[live], ends[:, live]
    ratio = np.where(rows[:, Branch.TAP] == 0, 1.0, rows[:, Branch.TAP])
    looped = start == end
    at_from = extra[:, BR_G] / 2 + 0.5j * rows[:, Branch.BR_B] * looped
    at_to = at_from + (extra[:, BR_G_ASYM] + 1j * extra[:, BR_B_ASYM]) / 2
    tap, z_pu = (
        ratio * np.exp(1j * np.deg2rad(rows[:, Branch.SHIFT])),
        rows[:, Branch.BR_R] + 1j * rows[:, Branch.BR_X],
    )
    at_to[looped] += np.abs(1 - 1 / tap[looped]) ** 2 / z_pu[looped]
    shunt_mva, at = base_mva * np.r_[at_from / ratio**2, at_to], np.r_[start, end]
    np.add.at(bus[:, Bus.GS], at, shunt_mva.real)
    np.add.at(bus[:, Bus.BS], at, shunt_mva.imag)
    branch[ends[0] == ends[1], Branch.BR_STATUS] = 0
