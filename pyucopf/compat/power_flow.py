"""The results of ``runpf`` and ``rundcpf``."""

import numpy as np

from ..data.case import TABLES, Case, has_dc_grid, is_from_net
from ..data.columns import Branch, Bus, BusType, DcLine, Gen
from ..data.network import check_bus_table, require_numbers
from ..errors import InputError
from ..grid.powerflow import solve_linear_power_flow, solve_power_flow
from ..grid.powerflow_grid import Iteration, PowerFlowError
from ..io.matpower.unmodelled import DEVICES, refuse_in_a_run
from .options import Settings
from .results import blank_results, fill

_SOLVED = {
    "bus": ("VM", "VA"),
    "gen": ("PG", "QG"),
    "branch": ("PF", "QF", "PT", "QT"),
    "dcline": ("PF", "PT", "QF", "QT"),
}
_STEP_LIMITS = {"NR": "pf.nr.max_it", "FDXB": "pf.fd.max_it", "FDBX": "pf.fd.max_it", "GS": "pf.gs.max_it"}


def power_flow(case: Case, settings: Settings) -> Case:
    _check(case)
    solved = results = blank_results(case, priced=False)
    try:
        if settings["model"] == "DC":
            flow = solve_linear_power_flow(results)
        else:
            algorithm, limits = settings["pf.alg"], settings["pf.enforce_q_lims"]
            iteration = Iteration(algorithm, settings["pf.tol"], int(settings[_STEP_LIMITS[algorithm]]))
            if not limits and is_from_net(case) and case["pandapower"].get("enforce_q_lims"):
                limits, solved = 1, _with_endless_slacks(results)
            flow = solve_power_flow(
                solved, enforce_q_limits=limits > 0, one_at_a_time=limits == 2, iteration=iteration
            )
    except PowerFlowError as error:
        results.update(success=False, message=f"The power flow failed: {error}.")
        return results
    for table, names in _SOLVED.items():
        fill(results, table, {name: getattr(flow, table)[:, TABLES[table][0][name]] for name in names})
    if len(flow.limited_buses):
        kind = results["bus"][:, Bus.BUS_TYPE]
        kind[flow.limited_buses], kind[flow.slack_buses] = BusType.PQ, BusType.REF
    results.update(success=True, message="")
    return results


def _with_endless_slacks(case: Case) -> Case:
    """pandapower enforces no reactive limit at a slack."""
    gen = case.table("gen")
    at_slack = case["bus"][case.bus_rows("gen", Gen.GEN_BUS), Bus.BUS_TYPE] == BusType.REF
    gen[at_slack, Gen.QMIN], gen[at_slack, Gen.QMAX] = -np.inf, np.inf
    return Case(case | {"gen": gen}, case.source)


def _check(case: Case) -> None:
    refuse_in_a_run(case, DEVICES)
    if has_dc_grid(case):
        cause = "the power flow does not follow the control modes of converter stations (mpc.convdc)"
        raise InputError(f"{case.source}: {cause}. runopf and runuc solve a case with DC grids.")
    check_bus_table(case)
    require_numbers(case, "bus", [Bus.VM], [])
    require_numbers(case, "gen", [Gen.PG, Gen.QG, Gen.VG, Gen.GEN_STATUS], [Gen.QMIN, Gen.QMAX])
    require_numbers(
        case, "branch", [Branch.BR_R, Branch.BR_X, Branch.BR_B, Branch.TAP, Branch.SHIFT, Branch.BR_STATUS], []
    )
    set_points: list[int] = [DcLine.BR_STATUS, DcLine.PF, DcLine.VF, DcLine.VT, DcLine.LOSS0, DcLine.LOSS1]
    require_numbers(case, "dcline", set_points, [DcLine.QMINF, DcLine.QMAXF, DcLine.QMINT, DcLine.QMAXT])
