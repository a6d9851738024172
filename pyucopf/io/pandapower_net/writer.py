"""A case and its tables as a pandapower net."""

import copy
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, FORMER_BRANCH, IGNORED, OWN_FIELDS, Case, has_dc_grid
from ...data.columns import Bus, BusType, DcLine, Gen
from ...data.ignored import Ignored
from ...data.inputs import Inputs
from ...data.network import check_bus_table
from ...data.solved_case import live_ends, slack_buses
from ...errors import InputError
from ...grid.powerflow import solve_power_flow
from ...grid.powerflow_grid import PowerFlowError
from .controls import write_controls
from .costs import write_costs
from .shared import column, quiet_pandapower
from .write_network import keeps_bus_numbers, write_branches, write_buses, write_demand
from .write_units import write_dclines, write_units

# Those of the fields in ``OWN_FIELDS`` that go into the net, or that say nothing about its grid.
_CARRIED = {
    "version",
    "baseMVA",
    "dcpol",
    "units",
    "profile",
    "flow_limit",
    "period_hours",
    "pandapower",
    "controls",
}
_CARRIED |= {name for name in OWN_FIELDS if name.startswith(("bus_", "toggled_"))}
_CARRIED |= {FORMER_BRANCH, ASSUMED, IGNORED}


def drop_what_a_net_lacks(case: Case, ignored: Ignored) -> None:
    """Refuse each such field of the case by name, or take it out if it is to be ignored."""
    if has_dc_grid(case):
        cause = "a DC grid (mpc.busdc, convdc and branchdc) cannot be written to a net, whose vsc is another model"
        raise InputError(f"{case.source}: {cause}. savecase keeps it.")
    for name in sorted((OWN_FIELDS - _CARRIED) & case.keys()):
        if not ignored.leaves_out(name):
            cause = f'a net has no place for mpc.{name}. Give ignore="{name}" to write it without'
            raise InputError(f"{case.source}: {cause}.")
        del case[name]


def write_net(inputs: Inputs) -> Any:
    case = inputs.case
    check_bus_table(case)
    vm_pu = _set_points(case)
    with quiet_pandapower():
        import pandapower as pp

        net = pp.create_empty_network(sn_mva=case["baseMVA"])
        write_buses(net, case)
        write_branches(net, case, np.isin(np.arange(len(case["branch"])) + 1, inputs.controls.numbers("branch")))
        units = write_units(net, inputs, vm_pu)
        write_demand(net, case)
        write_dclines(net, case, vm_pu)
        write_costs(net, case, units)
    net["pyucopf"] = {"flow_limit": inputs.flow_limit} | _profile(inputs)
    write_controls(net, case, inputs.controls)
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
        with suppress(PowerFlowError):  # the case's own set points then stand
            flow = solve_power_flow(case)
            case.update(bus=flow.bus, dcline=flow.dcline)
            return np.where(flow.bus[:, Bus.VM] > 0, flow.bus[:, Bus.VM], 1.0)
    bus, gen, at = case["bus"], case.table("gen"), case.bus_rows("gen", Gen.GEN_BUS)
    vm_pu = np.where(bus[:, Bus.VM] > 0, bus[:, Bus.VM], 1.0)
    holding = (gen[:, Gen.GEN_STATUS] > 0) & ((bus[:, Bus.BUS_TYPE] != BusType.PQ) | slack_buses(case))[at]
    vm_pu[at[holding]] = gen[holding, Gen.VG]
    return vm_pu


def _profile(inputs: Inputs) -> dict[str, Any]:
    """The case's own profile, without labels that are text."""
    if inputs.scenarios:
        raise InputError(
            f"{inputs.case.source}: a net holds no scenarios. Add --ignore profile to leave them out."
        )
    table = inputs.profile
    kept = [name for name, cells in table.columns.items() if not any(isinstance(cell, str) for cell in cells)]
    if not kept:
        return {}
    if not keeps_bus_numbers(inputs.case) and any(name.lower().startswith(("pd", "qd")) for name in kept):
        cause = "the profile names buses by numbers that a net cannot have. Number them from 1, or remove it"
        raise InputError(f"{inputs.case.source}: {cause}.")
    return {
        "profile": {"colnames": kept, "data": np.column_stack([table.numbers(name) for name in kept]).tolist()}
    }
