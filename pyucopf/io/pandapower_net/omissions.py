"""What a net may hold and a case cannot. Each is refused or reported by name."""

from typing import Any

import numpy as np

from ...errors import InputError
from .shared import CONSUMERS, column, flag, listed, warn

_NOT_MODELLED = {"svc", "ssc", "tcsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "source_dc"}
_LIMITS = ("min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar")
_MODEL_OPTIONS = {  # with the value that applies here
    "calculate_voltage_angles": True,
    "consider_line_temperature": False,
    "distributed_slack": False,
    "enforce_p_lims": False,
    "neglect_open_switch_branches": False,
    "tdpf": False,
    "trafo3w_losses": "hv",
}


def check_net(net: Any, source: str) -> None:
    """Refuse a net that cannot become a case, and warn of each part that is left out."""
    if not flag(net.bus, "in_service").any():
        raise InputError(f"{source}: the net has no bus in service.")
    for table, rows in net.items():
        if table.startswith(("res_", "_")) or "in_service" not in getattr(rows, "columns", ()):
            continue
        live = flag(rows, "in_service")
        if table in _NOT_MODELLED and live.any():
            raise InputError(
                f"{source}, {listed(table, rows.index[live])}: FACTS devices, DC voltage sources and converters "
                "between two DC buses are not modelled. Take them out of service, or use a vsc or a dcline."
            )
        for end in {"bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"} & set(rows.columns):
            if len(lost := rows.index[~rows[end].isin(net.bus.index)]):
                raise InputError(f"{source}, {listed(table, lost)}: {end} is not in the bus table.")
    for table, marked, message in _left_out(net):
        if len(found := net[table].index[marked & flag(net[table], "in_service", True)]):
            warn(source, f"{listed(table, found)}: {message}.")
    for option, value in _MODEL_OPTIONS.items():
        if net.user_pf_options.get(option, value) not in (value, "auto"):
            warn(source, f"the power flow option {option} is left out; it is taken as {value}.")


def _left_out(net: Any) -> list[tuple[str, Any, str]]:
    shares = [column(net.load, name, 0.0) != 0 for name in net.load if name.startswith("const_i")]
    found = [
        ("controller", True, "controllers are not run, so taps and set points stay as they are"),
        ("load", np.any(shares, axis=0), "constant current is taken as constant power"),
        ("storage", flag(net.storage, "controllable"), "energy limits are left out, so only the power is limited"),
    ]
    for table in ("gen", "sgen"):
        message = "the reactive capability curve is left out, so min_q_mvar and max_q_mvar apply"
        found.append((table, flag(net[table], "reactive_capability_curve"), message))
    for table, rating in (("line", "max_i_ka"), ("trafo", "sn_mva"), ("trafo3w", "sn_hv_mva")):
        rows = net[table]
        message = "spline characteristics are left out, so the impedance does not depend on the tap"
        found.append((table, flag(rows, "tap_dependent_impedance"), message))
        if len(net.poly_cost) or len(net.pwl_cost):
            unenforced = np.isnan(column(rows, "max_loading_percent")) & np.isnan(column(rows, "case_row"))
            message = f"without max_loading_percent, {rating} is no limit, as in pandapower's runopp"
            found.append((table, unenforced & np.isfinite(column(rows, rating)), message))
    one_way = column(net.dcline, "min_p_mw", 0.0) >= 0
    message = (
        "p_mw is 0, so as in pandapower it runs from to_bus to from_bus. Make p_mw positive for the other way"
    )
    found.append(("dcline", (column(net.dcline, "p_mw", 0.0) == 0) & one_way, message))
    return found + (_dispatched_otherwise(net) if len(net.poly_cost) or len(net.pwl_cost) else [])


def _dispatched_otherwise(net: Any) -> list[tuple[str, Any, str]]:
    """What pandapower's optimal power flow refuses, or reads differently from its power flow."""
    fixed, constant = ~flag(net.gen, "controllable", True), column(net.poly_cost, "cp0_eur", 0.0) != 0
    found = [
        ("xward", True, "its voltage set point is held as in runpp, though runopp drops it"),
        (
            "gen",
            fixed & (column(net.gen, "scaling", 1.0) != 1),
            "its scaling applies as in runpp, though runopp drops it",
        ),
        (
            "poly_cost",
            constant & (len(net.pwl_cost) > 0 and "pyucopf" not in net),
            "cp0_eur counts, though runopp drops it beside a pwl_cost",
        ),
    ]
    for table in ("gen", "sgen", *CONSUMERS):
        free = flag(net[table], "controllable", table == "gen") & np.isnan(column(net[table], "case_row"))
        blank = {name: np.isnan(column(net[table], name)) & free for name in _LIMITS}
        missing = ", ".join(name for name, marked in blank.items() if marked.any())
        found.append(
            (
                table,
                np.any(list(blank.values()), axis=0),
                f"it is controllable, and without {missing} it has no such limit",
            )
        )
    return found
