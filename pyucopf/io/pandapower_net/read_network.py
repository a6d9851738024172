"""A net's buses and branches. pandapower computes the per-unit values, so its element models apply."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, FIXED_GENERATION, IMPEDANCE_LOAD, Case
from ...data.columns import Branch, Bus, BusType
from ...errors import InputError
from .shared import EXTRA_BRANCH, MODEL_OPTIONS, NO_VMAX_PU, NO_VMIN_PU, RATINGS_N_1, column, flag, is_unit, names

RATED = ("line", "trafo", "trafo3w")  # the tables whose ratings count by max_loading_percent


@dataclass(frozen=True)
class Network:
    """The case's tables, in which every bus in service is still PQ."""

    bus: Array
    branch: Array
    bus_name: list[str]
    row_of_bus: Any  # a series from the net's bus index to the row of ``bus``
    xward_rows: Array  # the inner bus of each extended ward
    branch_source: Any  # a data frame with the table, index and name of each branch

    def rows(self, buses: Any) -> Array:
        return self.row_of_bus.loc[buses].to_numpy()


def read_network(net: Any, case: Case) -> Network:
    """The buses and branches. The case gets the fields that tell load from other demand."""
    import pandas as pd

    model, ppc = _passive_model(net, case.source)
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
    _split_demand(case, bus, model, ppc, used)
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
        frames.append(pd.DataFrame(frame | {"order": column(elements, "case_row")}, index=range(start, stop)))
    origin = (
        pd.concat(frames).sort_index() if frames else pd.DataFrame(columns=["table", "element", "name", "order"])
    )
    branch[:, : Branch.BR_R] = bus[row[ends], Bus.BUS_I]
    _move_shunts(bus, branch, full_branch, row[ends].T, net.sn_mva, origin, case.source)
    origin = origin.sort_values("order", kind="stable")
    bus_name = [*np.array(names(net.bus), dtype=object)[first], *[""] * added]
    row_of_bus = pd.Series(row[own], index=net.bus.index)
    branch = branch[origin.index.to_numpy(dtype=int)]
    return Network(bus, branch, bus_name, row_of_bus, row[inner], origin)


def _split_demand(case: Case, bus: Array, model: Any, ppc: Any, used: Array) -> None:
    """Move the demand of constant impedance into the shunts, and tell the case which part of both is load.

    ``used`` is the row in ``ppc`` of each row of ``bus``. The share of constant impedance is that of ``runpp``:
    the plain mean over a bus's loads, which it applies to all fixed power there.
    """
    from pandapower.build_bus import _calc_pq_elements_and_add_on_ppc, _calc_shunts_and_add_on_ppc
    from pandapower.pypower.idx_bus import CZD_P, CZD_Q

    power, shunt, drawn = [Bus.PD, Bus.QD], [Bus.GS, Bus.BS], np.array([1, -1])
    share = ppc["bus"][used][:, [CZD_P, CZD_Q]]
    for table in ("load", "motor", "asymmetric_load"):
        model[table]["scaling"] = 0.0
    model.shunt.loc[flag(model.shunt, "is_load"), ["p_mw", "q_mvar"]] = 0.0
    _calc_pq_elements_and_add_on_ppc(model, ppc)
    _calc_shunts_and_add_on_ppc(model, ppc)
    unloaded = ppc["bus"][used, : Bus.LAM_P]
    load, generation = bus - unloaded, 0.0 - unloaded[:, power]
    parts = {
        FIXED_GENERATION: (1 - share) * generation,
        IMPEDANCE_LOAD: share * load[:, power] + load[:, shunt] * drawn,
    }
    case.update({field: values for field, values in parts.items() if values.any()})
    bus[:, shunt] += share * bus[:, power] * drawn
    bus[:, power] *= 1 - share
    if share.any():
        case.note(ASSUMED, "as in runpp, the mean const_z share of a bus's loads holds for all its fixed power")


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
        model[table].loc[is_unit(model[table]), ["p_mw", "q_mvar"]] = 0.0
    for name in ("const_z_p_percent", "const_z_q_percent"):
        model.load[name] = column(net.load, name, 0.0)
    model.load[["const_i_p_percent", "const_i_q_percent"]] = 0.0
    model.pop("q_capability_characteristic", None)
    model.shunt = model.shunt[~flag(model.shunt, "is_charging")]
    for table in RATED:
        model[table] = model[table].drop(columns="tap_dependent_impedance", errors="ignore")
        model[table]["max_loading_percent"] = 100.0
    model["_options"] = {}
    options = {name: net.user_pf_options.get(name, default) for name, default in MODEL_OPTIONS.items()}
    start = {"init_vm_pu": "flat", "init_va_degree": "flat", "recycle": None}
    _add_ppc_options(model, mode="pf", check_connectivity=True, **start, **options)
    try:
        return model, _pd2ppc(model)[0]
    except (UserWarning, ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{source}: pandapower cannot build this net's model ({error}).") from error


def _read_extras(branch: Array, table: str, elements: Any, base_mva: float) -> None:
    """Fill the ratings, and the columns that ``to_pandapower`` adds. ``RATE_A`` comes as the rating at 100 %."""
    branch[:, Branch.BR_B] += column(elements, "charging_mvar", 0.0) / base_mva
    if table not in ("trafo", "trafo3w"):
        branch[:, Branch.TAP] = 0
    for extra, default in EXTRA_BRANCH.items():
        branch[:, extra] = column(elements, extra.name, default)
    if table in RATED:
        mva_per_percent = branch[:, Branch.RATE_A] / 100
        emergency_mva = mva_per_percent * np.fmin(*(column(elements, name) for name in RATINGS_N_1))
        branch[:, Branch.RATE_C] = np.where(np.isfinite(emergency_mva), emergency_mva, branch[:, Branch.RATE_C])
        branch[:, Branch.RATE_A] = mva_per_percent * column(elements, "max_loading_percent")
    branch[:, Branch.RATE_A] = np.nan_to_num(branch[:, Branch.RATE_A], posinf=0.0)


def _move_shunts(
    bus: Array, branch: Array, full: Array, ends: Array, base_mva: float, origin: Any, source: str
) -> None:
    """Put on the buses what a MATPOWER branch cannot hold: iron losses, unequal ends, and a branch in a loop."""
    from pandapower.pypower.idx_brch import BR_B_ASYM, BR_G, BR_G_ASYM

    live = (branch[:, Branch.BR_STATUS] > 0) & (bus[ends, Bus.BUS_TYPE] != BusType.NONE).all(axis=0)
    if len(found := origin[live & ~np.isfinite(branch[:, : Branch.ANGMIN]).all(axis=1)]):
        place = f"{found.table.iloc[0]} {found.element.iloc[0]}"
        raise InputError(f"{source}, {place}: a parameter is missing or impossible.")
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
