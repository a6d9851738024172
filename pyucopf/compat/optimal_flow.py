"""The results of ``runopf``, ``rundcopf``, ``runuopf`` and ``runduopf``."""

from dataclasses import replace

import numpy as np

from ..data.assumptions import case_assumptions
from ..data.case import ASSUMED, INTERFACES_ON, Case, is_from_net
from ..data.columns import Branch, Bus, BusType, DcLine, Gen
from ..data.constraint_values import span_values
from ..data.inputs import Inputs
from ..data.problem import Problem, build_problem
from ..data.solved_case import fill_dc_tables
from ..data.table import Table
from ..engine.settings import Settings as SolveSettings
from ..io.cases import loadcase
from ..io.day.inputs import load_inputs
from ..io.matpower.interfaces import interface_table
from ..io.matpower.unmodelled import DEVICES, OF_THE_OPTIMUM, refuse_in_a_run
from ..methods.opf import Opf, solve_opf
from ..model.network import second_references
from .options import Settings
from .results import blank_results, fill, in_service

COMMITMENT_GAP = 1e-5
_FLOWS = {"PF": "pf_mw", "QF": "qf_mvar", "PT": "pt_mw", "QT": "qt_mvar"}
_SOLVED = {
    "bus": {"VM": "vm_pu", "VA": "va_deg", "LAM_P": "lmp_p", "LAM_Q": "lmp_q"},
    "gen": {"PG": "pg_mw", "QG": "qg_mvar"},
    "branch": _FLOWS,
    "dcline": _FLOWS,
}


def optimal_flow(case: Case, settings: Settings, decommit: bool) -> Case:
    """With ``decommit``, the units whose PMIN is above 0 may be turned off, as in MATPOWER."""
    problem = _problem(case, settings, decommit)
    method, relaxation = settings["model"].lower(), settings["pyucopf.relaxation"].lower()
    opf = solve_opf(
        problem, SolveSettings(method, "open", relaxation, COMMITMENT_GAP, settings["pyucopf.time_limit"])
    )
    result, results = opf.result, blank_results(case, priced=True)
    success = bool(opf.multipliers)
    for text in case_assumptions(case):
        results.note(ASSUMED, text)
    if success:
        _fill_solution(results, opf)
    no_bound = np.inf if result.status == "infeasible" else -np.inf
    results.update(
        success=success,
        message="" if success else result.message,
        f=result.cost if success else np.nan,
        lower_bound=no_bound if result.lower_bound is None else result.lower_bound,
        gap=np.nan if result.gap is None else result.gap,
    )
    return results


def _problem(given: Case, settings: Settings, decommit: bool) -> Problem:
    """One period at the case's load. It has no past, so no unit pays for a start."""
    case = loadcase(given)
    refuse_in_a_run(case, DEVICES | OF_THE_OPTIMUM)
    case.pop("reserves", None)  # as in MATPOWER until it is toggled on, which makes it a callback
    if settings["opf.ignore_angle_lim"]:
        case["branch"][:, Branch.ANGMIN : Branch.ANGMAX + 1] = 0.0
    if settings["opf.use_vg"] and settings["model"] == "AC":
        _narrow_to_set_points(case, settings["opf.use_vg"])
    from_net, limit = is_from_net(case), settings["opf.flow_lim"].replace("2", "P")
    if from_net and limit == "S":
        limit = case.get("flow_limit", "S")
    interfaces = interface_table(case) if case.get(INTERFACES_ON) else Table()
    problem = build_problem(Inputs(case, flow_limit=limit, constraints=interfaces))
    buses, units = problem.buses, problem.units
    message = "bus {} is a second reference bus in its island, which is not modelled. Set its BUS_TYPE to 2."
    case.refuse("bus", second_references(problem) & (not from_net), message, buses.number)
    optional = decommit & (units.pmin_mw > 0)
    if from_net and decommit:
        hour = {
            name: case[name]
            for name in case
            if name not in ("profile", "storage", "period_hours", "contingencies", "constraints")
        }
        optional &= ~build_problem(load_inputs(Case(hour, case.source))).units.must_run
    return replace(problem, units=replace(units, must_run=units.available & ~optional))


def _narrow_to_set_points(case: Case, weight: float) -> None:
    """Move the voltage limits of each PV or reference bus towards the range of its units' VG."""
    bus, at = case["bus"], case.bus_rows("gen", Gen.GEN_BUS)
    holding = in_service(case, "gen") & (bus[at, Bus.BUS_TYPE] != BusType.PQ)
    at, set_point = at[holding], case.table("gen")[holding, Gen.VG]
    for column, extreme in ((Bus.VMIN, np.minimum), (Bus.VMAX, np.maximum)):
        target = np.zeros(len(bus))
        target[at] = set_point
        extreme.at(target, at, set_point)
        bus[at, column] = (1 - weight) * bus[at, column] + weight * target[at]


def _fill_solution(results: Case, opf: Opf) -> None:
    result = opf.result
    results["gen"][in_service(results, "gen") & (result.gen["on"][:, 0] == 0), Gen.GEN_STATUS] = 0
    for table, names in _SOLVED.items():
        columns = {column: getattr(result, table)[name] for column, name in names.items()}
        if result.method == "dc" and table == "gen":
            columns["QG"] = results["gen"][:, Gen.QG]  # the linear model leaves it as it was
        fill(results, table, columns | opf.multipliers[table])
    assert result.schedule
    fill_dc_tables(results, result.problem.dc, result.schedule, 0)
    if result.problem.constraints:
        results["if"] |= {"P": span_values(result.problem, result.schedule), "mu": opf.multipliers["constraint"]}
    if result.method == "dc":
        return
    set_points = [
        ("gen", Gen.GEN_BUS, Gen.VG),
        ("dcline", DcLine.F_BUS, DcLine.VF),
        ("dcline", DcLine.T_BUS, DcLine.VT),
    ]
    for table, bus, column in set_points:  # so that a power flow of the results gives the same voltages
        if (live := in_service(results, table)).any():
            results[table][live, column] = results["bus"][results.bus_rows(table, bus)[live], Bus.VM]
