"""A case and its tables as a pandapower net."""

import copy
import warnings
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import DC_TABLES, FIXED_GENERATION, HELD_VOLTAGE, IMPEDANCE_LOAD, TABLES, Case
from ...data.columns import Bus, BusType, DcLine, Gen
from ...data.coordinates import COORDINATES
from ...data.inputs import Inputs
from ...data.names import FORMER_NAMES
from ...data.network import check_bus_table
from ...data.solved_case import live_ends, slack_buses
from ...grid.powerflow import PowerFlowError, solve_power_flow
from .costs import write_costs
from .shared import column, quiet_pandapower, warn
from .write_network import keeps_bus_numbers, write_branches, write_buses
from .write_units import write_dclines, write_units

_TABLES = [name for name in TABLES if name not in DC_TABLES]
_CARRIED = {"version", "baseMVA", "units", "profile", "flow_limit", "period_hours", COORDINATES, *_TABLES}
_CARRIED |= {f"{name}_name" for name in _TABLES}
_CARRIED |= {FIXED_GENERATION, IMPEDANCE_LOAD, HELD_VOLTAGE}
_DESCRIPTIVE = {"areas", "gentype", "genfuel", "pandapower", FORMER_NAMES}  # no answer depends on them


def write_net(inputs: Inputs) -> Any:
    case = inputs.case
    check_bus_table(case)
    if others := sorted(map(str, case.keys() - _CARRIED - _DESCRIPTIVE)):
        warn(case.source, f"a net has no place for {', '.join(others)}, which is left out.")
    vm_pu = _set_points(case)
    with quiet_pandapower():
        import pandapower as pp

        net = pp.create_empty_network(sn_mva=case["baseMVA"])
        write_buses(net, case)
        write_branches(net, case)
        units = write_units(net, case, inputs.units, vm_pu)
        write_dclines(net, case, vm_pu)
        write_costs(net, case, units)
    net["pyucopf"] = {"flow_limit": inputs.flow_limit} | _profile(inputs)
    if inputs.period_hours != 1:
        net["pyucopf"]["period_hours"] = inputs.period_hours
    net.res_bus = net.res_bus.reindex(net.bus.index).assign(vm_pu=vm_pu, va_degree=case["bus"][:, Bus.VA])
    if _needs_start(net):
        net.user_pf_options["init"] = "results"
    return net


def _needs_start(net: Any) -> bool:
    """Whether ``runpp`` finds the solution only from the case's voltages, where MATPOWER starts.

    The option is not set on every net, as ``runpp`` then fails once a bus is added.
    """
    import pandapower as pp

    def voltages(init: str) -> Array | None:
        trial = copy.deepcopy(net)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                pp.runpp(trial, init=init, numba=False)
        except (pp.LoadflowNotConverged, UserWarning, ArithmeticError, ValueError):
            return None
        return np.nan_to_num(
            column(trial.res_bus, "vm_pu") * np.exp(1j * np.deg2rad(column(trial.res_bus, "va_degree")))
        )

    wanted, found = voltages("results"), voltages("auto")
    return wanted is not None and (found is None or not np.allclose(found, wanted, rtol=0, atol=1e-6))


def _set_points(case: Case) -> Array:
    """The voltage that each bus holds or starts from. With DC lines, the case gets its power flow solution.

    In pandapower both ends of a DC line hold a voltage and its power is given. So the set points must be those
    at which an end at a PQ bus gives its stated reactive power, and a line that feeds an island balances it.
    """
    if live_ends(case, "dcline", DcLine.BR_STATUS)[1].any():
        try:
            flow = solve_power_flow(case)
            case.update(bus=flow.bus, dcline=flow.dcline)
            return np.where(flow.bus[:, Bus.VM] > 0, flow.bus[:, Bus.VM], 1.0)
        except PowerFlowError as error:
            warn(case.source, f"the case has no power flow solution at its set points ({error}).")
    bus, gen, at = case["bus"], case.table("gen"), case.bus_rows("gen", Gen.GEN_BUS)
    vm_pu = np.where(bus[:, Bus.VM] > 0, bus[:, Bus.VM], 1.0)
    holding = (gen[:, Gen.GEN_STATUS] > 0) & ((bus[:, Bus.BUS_TYPE] != BusType.PQ) | slack_buses(case))[at]
    vm_pu[at[holding]] = gen[holding, Gen.VG]
    return vm_pu


def _profile(inputs: Inputs) -> dict[str, Any]:
    """The case's own profile, without labels that are text."""
    table = inputs.profile
    kept = [name for name, cells in table.columns.items() if not any(isinstance(cell, str) for cell in cells)]
    if not kept:
        return {}
    if not keeps_bus_numbers(inputs.case) and any(name.lower().startswith(("pd", "qd")) for name in kept):
        warn(inputs.case.source, "the profile is left out, as the buses that it names get other numbers.")
        return {}
    return {
        "profile": {"colnames": kept, "data": np.column_stack([table.numbers(name) for name in kept]).tolist()}
    }
