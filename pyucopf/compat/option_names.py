"""The names and defaults of MATPOWER 8.1's options."""

from typing import Any

from ..grid.powerflow_grid import ALGORITHMS

_FLAG, _DETAIL = (0, 1), (0, 1, 2)

# Each supported option's default, and its choices or the least and the most that it may be.
SUPPORTED: dict[str, tuple[Any, tuple[Any, ...] | list[float]]] = {
    "model": ("AC", ("AC", "DC")),
    "pf.alg": ("NR", ALGORITHMS),
    "pf.tol": (1e-8, [1e-16, 1.0]),
    "pf.nr.max_it": (10, [0, 1e9]),
    "pf.fd.max_it": (30, [0, 1e9]),
    "pf.gs.max_it": (1000, [0, 1e9]),
    "pf.enforce_q_lims": (0, _DETAIL),
    "opf.ac.solver": ("DEFAULT", ("DEFAULT", "IPOPT")),
    "opf.flow_lim": ("S", ("S", "P", "2", "I")),
    "opf.ignore_angle_lim": (0, _FLAG),
    "opf.use_vg": (0, [0, 1]),
    "verbose": (1, (0, 1, 2, 3)),
    "out.all": (-1, (-1, *_FLAG)),
    "out.sys_sum": (1, _FLAG),
    "out.area_sum": (0, _FLAG),
    "out.bus": (1, _FLAG),
    "out.branch": (1, _FLAG),
    "out.gen": (0, _FLAG),
    "out.lim.all": (-1, (-1, *_DETAIL)),
    "out.lim.v": (1, _DETAIL),
    "out.lim.line": (1, _DETAIL),
    "out.lim.pg": (1, _DETAIL),
    "out.lim.qg": (1, _DETAIL),
    "out.force": (0, _FLAG),
    "out.suppress_detail": (-1, (-1, *_FLAG)),
    "pyucopf.relaxation": ("AUTO", ("AUTO", "SOC", "SDP")),
    "pyucopf.time_limit": (float("inf"), [0, float("inf")]),
}

# Ways to write the same equations, which Newton's method solves to the same answer.
NEWTON_VARIANTS = dict.fromkeys(("NR-SP", "NR-SC", "NR-SH", "NR-IP", "NR-IC", "NR-IH"), "NR")
OTHER_SOLVERS = (
    "clp.", "cplex.", "fmincon.", "glpk.", "gurobi.", "highs.", "intlinprog.", "ipopt.", "knitro.", "linprog.",
    "minopf.", "mips.", "mosek.", "osqp.", "pdipm.", "quadprog.", "sdp_pf.", "tralm.", "yalmip.",
    "CPLEX_", "FMC_", "GRB_", "IPOPT_", "MNS_", "MOSEK_", "PDIPM_", "SCPDIPM_", "TRALM_",
)  # fmt: skip
LEFT_BY_PYPOWER = ("OPF_ALG_POLY",)  # its own opf adds this to the options that it is given
CHANGE_THE_MODEL = ("exp.sys_wide_zip_loads",)
OF_THE_MODEL = ("pf.", "opf.", "exp.", "pyucopf.", "PF_", "OPF_")  # an unknown option in these groups is an error

# These have no effect. Away from their defaults they get a warning, or an error if they change the model.
UNSUPPORTED: dict[str, Any] = {
    "v": 25,
    "pf": {
        "current_balance": 0, "v_cartesian": 0, "nr.lin_solver": "", "zg.max_it": 1000, "radial.max_it": 20,
        "radial.vcorr": 0,
    },
    "cpf": {
        "parameterization": 3, "stop_at": "NOSE", "enforce_p_lims": 0, "enforce_q_lims": 0, "enforce_v_lims": 0,
        "enforce_flow_lims": 0, "step": 0.05, "step_min": 1e-4, "step_max": 0.2, "adapt_step": 0,
        "adapt_step_damping": 0.7, "adapt_step_tol": 1e-3, "target_lam_tol": 1e-5, "nose_tol": 1e-5,
        "p_lims_tol": 0.01, "q_lims_tol": 0.01, "v_lims_tol": 1e-4, "flow_lims_tol": 0.01, "plot.level": 0,
        "plot.bus": "", "user_callback": "",
    },
    "opf": {
        "dc.solver": "DEFAULT", "current_balance": 0, "v_cartesian": 0, "violation": 5e-6, "softlims.default": 1,
        "start": 0, "init_from_mpc": -1, "return_raw_der": 0,
    },
    "mips": {
        "step_control": 0, "linsolver": "", "feastol": 0, "gradtol": 1e-6, "comptol": 1e-6, "costtol": 1e-6,
        "max_it": 150, "sc.red_it": 20,
    },
    "exp": {"use_legacy_core": 0, "sys_wide_zip_loads.pw": "", "sys_wide_zip_loads.qw": ""},
    "glpk": {"opts": "", "opt_fname": ""},
    "most": {
        "build_model": 1, "solve_model": 1, "resolve_new_cost": 0, "dc_model": 1, "fixed_res": -1,
        "q_coordination": 0, "security_constraints": -1, "storage.terminal_target": -1, "storage.cyclic": 0,
        "uc.run": -1, "uc.cyclic": 0, "alpha": 0, "solver": "DEFAULT", "skip_prices": 0,
        "price_stage_warn_tol": 1e-7,
    },
}  # fmt: skip

# The old-style names, which are PYPOWER's, and the meanings of their numbers where those have changed.
OLD_NAMES = {
    "PF_DC": "model", "PF_ALG": "pf.alg", "PF_TOL": "pf.tol", "PF_MAX_IT": "pf.nr.max_it",
    "PF_MAX_IT_FD": "pf.fd.max_it", "PF_MAX_IT_GS": "pf.gs.max_it", "ENFORCE_Q_LIMS": "pf.enforce_q_lims",
    "OPF_ALG": "opf.ac.solver", "OPF_FLOW_LIM": "opf.flow_lim", "OPF_IGNORE_ANG_LIM": "opf.ignore_angle_lim",
    "VERBOSE": "verbose", "OUT_ALL": "out.all", "OUT_SYS_SUM": "out.sys_sum", "OUT_AREA_SUM": "out.area_sum",
    "OUT_BUS": "out.bus", "OUT_BRANCH": "out.branch", "OUT_GEN": "out.gen", "OUT_ALL_LIM": "out.lim.all",
    "OUT_V_LIM": "out.lim.v", "OUT_LINE_LIM": "out.lim.line", "OUT_PG_LIM": "out.lim.pg",
    "OUT_QG_LIM": "out.lim.qg", "OUT_FORCE": "out.force",
}  # fmt: skip
OLD_CODES: dict[str, dict[int, str]] = {
    "PF_DC": {0: "AC", 1: "DC"},
    "PF_ALG": dict(enumerate(ALGORITHMS, start=1)),
    "OPF_ALG": {0: "DEFAULT", 580: "IPOPT"},
    "OPF_FLOW_LIM": {0: "S", 1: "P", 2: "I"},
}
