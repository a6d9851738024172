"""The same day as a DC unit commitment in PyPSA, on HiGHS: what a user would run instead.

It has no losses, voltages or reactive power, and a chord stands for each quadratic cost. Its cost is therefore not
comparable with pyucopf's, but its time is.
"""

import logging
import time
import warnings

import numpy as np
import pandas as pd
import pypsa

from pyucopf.data.problem import build_problem
from pyucopf.io.day.inputs import load_inputs


def solve_with_pypsa(case, gap, time_limit, **inputs):
    """``seconds`` counts building the network and the model, as pyucopf's does, but not reading the case."""
    problem = build_problem(load_inputs(case, **inputs))
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    network = _network(problem)
    options = {"mip_rel_gap": gap, "time_limit": float(time_limit), "output_flag": False}
    network.optimize(solver_name="highs", solver_options=options, io_api="direct")
    seconds, info = time.perf_counter() - start, network.model.solver_model.getInfo()
    found = np.isfinite(info.objective_function_value)
    cost, proved = (info.objective_function_value, info.mip_gap) if found else (None, None)
    return {"seconds": seconds, "cost": cost, "bound": info.mip_dual_bound, "gap": proved}


def _network(problem):
    buses, branches, units, network = problem.buses, problem.branches, problem.units, pypsa.Network()
    if len(problem.dclines.from_bus) or len(problem.storage.unit) or len(units.cost.piece_owner):
        raise ValueError("This comparison takes meshed grids with polynomial costs and no storage.")
    terms = units.cost.quadratic, units.cost.linear, units.cost.constant
    if any(np.ptp(term, axis=1).any() for term in terms):
        raise ValueError("This comparison takes costs that are the same in every period.")
    network.set_snapshots(range(problem.periods))
    names = buses.number.astype(str)
    network.add("Bus", names)
    demand = pd.DataFrame((buses.pd_mw + buses.gs_mw).T, columns=names)
    network.add("Load", names, bus=names, p_set=demand)

    live = np.flatnonzero(branches.in_service[:, 0])
    network.add(
        "Line",
        [f"line {row}" for row in live],
        bus0=names[branches.from_bus[live]],
        bus1=names[branches.to_bus[live]],
        x=(branches.z_pu.imag * branches.ratio[:, 0])[live] / problem.base_mva,
        s_nom=branches.rate_mva[live, 0].clip(max=1e6),
    )

    rows = np.flatnonzero(units.usable)
    pmin, pmax = units.pmin_mw[rows, 0], units.pmax_mw[rows, 0]
    size, free = np.maximum(np.maximum(np.abs(pmin), np.abs(pmax)), 1e-3), ~units.must_run[rows, 0]
    quadratic, linear, constant = (term[rows, 0] for term in terms)

    def share(mw):
        return np.where(np.isfinite(mw), mw / size, np.nan)

    network.add(
        "Generator",
        [f"unit {row}" for row in rows],
        bus=names[units.bus[rows]],
        p_nom=size,
        committable=free,
        p_min_pu=pmin / size,
        p_max_pu=pmax / size,
        marginal_cost=linear + quadratic * (pmin + pmax),
        stand_by_cost=constant - quadratic * pmin * pmax,
        start_up_cost=units.startup_cost[rows],
        shut_down_cost=units.shutdown_cost[rows],
        min_up_time=units.min_up[rows].astype(int),
        min_down_time=units.min_down[rows].astype(int),
        up_time_before=problem.periods,
        ramp_limit_up=share(units.ramp_up_mw[rows]),
        ramp_limit_down=share(units.ramp_down_mw[rows]),
        ramp_limit_start_up=np.fmin(share(units.startup_ramp_mw[rows, 0]), 1),
        ramp_limit_shut_down=np.fmin(share(units.shutdown_ramp_mw[rows, 0]), 1),
    )
    return network
