"""The closed list of a net's tables, columns and options. Each is read, does not matter, or is refused by name."""

import copy
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.ignored import Ignored
from ...errors import InputError
from .controls import controller_of
from .shared import ADDED_COLUMNS, MODEL_OPTIONS, RATINGS_N_1, column, flag, listed

_POWER = "bus p_mw q_mvar scaling sn_mva controllable min_p_mw max_p_mw min_q_mvar max_q_mvar"
_PHASES = "bus scaling p_[abc]_mw q_[abc]_mvar"
_LINE = "length_km r_ohm_per_km max_i_ka df parallel max_loading_percent"
_RATINGS = " ".join(["max_loading_percent", *RATINGS_N_1])
_WINDINGS = f"{_RATINGS} [hml]v_bus vn_[hml]v_kv pfe_kw i0_percent id_characteristic_table tap_dependency_table"
_TAPS = "tap2?_(side|neutral|pos|step_percent|step_degree|changer_type) tap_(min|max) oltc controllable"
READ = {  # the patterns of each table's columns
    "bus": "vn_kv geo (min|max)_vm_pu (min|max)_vm_nminus1_pu",
    "load": f"{_POWER} const_z_[pq]_percent",
    "sgen": _POWER,
    "storage": f"{_POWER} soc_percent (min|max)_e_mwh",
    "gen": f"{_POWER} vm_pu (min|max)_vm_pu slack",
    "ext_grid": f"{_POWER} vm_pu (min|max)_vm_pu va_degree",
    "motor": "bus scaling pn_mech_mw loading_percent efficiency_percent cos_phi",
    "asymmetric_load": _PHASES,
    "asymmetric_sgen": _PHASES,
    "ward": "bus p[sz]_mw q[sz]_mvar",
    "xward": "bus p[sz]_mw q[sz]_mvar [rx]_ohm vm_pu",
    "shunt": "bus p_mw q_mvar vn_kv step max_step controllable id_characteristic_table step_dependency_table",
    "switch": "bus element et closed z_ohm",
    "line": f"{_LINE} {_RATINGS} (from|to)_bus x_ohm_per_km c_nf_per_km g_us_per_km temperature_degree_celsius",
    "trafo": f"{_WINDINGS} {_TAPS} sn_mva vkr?_percent shift_degree parallel df leakage_[a-z]+_ratio_hv",
    "trafo3w": f"{_WINDINGS} {_TAPS} sn_[hml]v_mva vkr?_[hml]v_percent shift_[ml]v_degree tap_at_star_point",
    "impedance": "(from|to)_bus [rx](ft|tf)_pu [gb][ft]_pu sn_mva",
    "dcline": "(from|to)_bus (min_|max_)?p_mw loss_(percent|mw) vm_(from|to)_pu (min|max)_q_(from|to)_mvar",
    "bus_dc": "vn_kv (min|max)_vm_pu",
    "line_dc": f"{_LINE} (from|to)_bus_dc",
    "load_dc": "bus_dc p_dc_mw scaling",
    "vsc": "bus bus_dc [rx]_ohm r_dc_ohm control_(mode|value)_[ad]c controllable",
    "poly_cost": "et element c[pq]0_eur cp1_eur_per_mw cp2_eur_per_mw2 cq1_eur_per_mvar cq2_eur_per_mvar2",
    "pwl_cost": "et element power_type points",
}
IDLE_COLUMNS = {  # by what they are for
    "description": "name std_type type zone geo sn_([abc]_)?mva",
    "short circuits": "s_sc_.* rx.* k kappa lrc_pu max_ik_ka generator_type current_source vn_kv "
    "xdss_pu rdss_ohm cos_phi(_n)? efficiency_n_percent pg_percent pt_percent power_station_.* endtemp_.*",
    "unbalanced flow": "(r|x|c|g|vk|vkr|mag|si|[rx]ft|[rx]tf|[gb][ft])0.* [rx]n_ohm vector_group",
    "controllers": "tap2_(min|max) tap_set_vm_pu",
    "results": "in_ka",
    "what is refused": "slack_weight curve_style id_q_capability_characteristic ref_bus tdpf alpha emissivity "
    "(air|reference|max)_temperature_.* wind_.* solar_.* conductor_.* mc_joule_.* r_theta_.*",
}
IDLE_TABLES = {"measurement", "group", "protection", "q_capability_curve_table"}
IDLE_TABLES |= {"trafo_characteristic_table", "shunt_characteristic_table"}  # pandapower's models read these
REFUSED_TABLES = {
    **dict.fromkeys(("svc", "ssc", "tcsc"), "FACTS devices are not modelled"),
    **dict.fromkeys(("vsc_stacked", "vsc_bipolar"), "converters between two DC buses are not modelled"),
    "source_dc": "DC voltage sources are not modelled",
}
REFUSED_COLUMNS = {  # the pattern of a table and a column, and what a value other than 0 stands for
    r"load\.const_i_[pq]_percent": "load of constant current",
    r"s?gen\.reactive_capability_curve": "a reactive capability curve",
    r"trafo(3w)?\.tap_dependent_impedance": "a spline characteristic",
    r"poly_cost\.redispatch_.*": "a price of redispatch",
    r"line_dc\.g_us_per_km": "the leakage of a DC line",
    r"line_dc\.temperature_degree_celsius": "the temperature of a DC line",
    r"load_dc\.controllable": "a DC load that is dispatched",
    r"vsc\.pl_dc_mw": "a loss that depends on the DC voltage (a load_dc can hold a constant one)",
}
IDLE_OPTIONS = "algorithm init.* max_iteration tolerance_mva numba lightsim2grid use_umfpack permc_spec v_debug "
IDLE_OPTIONS += "recycle only_v_results check_connectivity copy_constraints_to_ppc run_control tdpf_.*"
REFUSED_OPTIONS = {"distributed_slack": False, "tdpf": False, "ac": True, "mode": "pf"}  # with the usual values
REFUSED_OPTIONS |= {"trafo_loading": "current", "delta": 0, "delta_q": 0}
# A column that pandapower does not know describes its element, unless it is named like a limit or a quantity.
_QUANTITY = "(min|max)_.* .*(ramp|start_?up|shut_?down|_per_mw).* .*_([km](w|wh|va|var)|pu|ka|ohm|percent)"
_BUS_COLUMNS = {"bus": "((from|to|hv|mv|lv)_)?bus", "bus_dc": "((from|to)_)?bus_dc"}

Omission = tuple[str, str, Array, str]  # a table, a column or "" for whole rows, the rows marked, and the cause


def matches(patterns: str, name: Any) -> bool:
    """Whether one of the patterns, which spaces separate, fits the whole name."""
    return re.fullmatch(patterns.replace(" ", "|"), str(name), re.IGNORECASE) is not None


def usable_net(given: Any, source: str, ignored: Ignored, power_flow: bool) -> Any:
    """A copy of the net without what is ignored. Any other part that is in use and not modelled is refused.

    With ``power_flow``, what ``runpp`` does not use is passed over.
    """
    net = copy.deepcopy(given)
    if not flag(net.bus, "in_service").any():
        raise InputError(f"{source}: the net has no bus in service.")
    _require_buses(net, source)
    for table, name, marked, cause in list(_omissions(net, power_flow)):
        rows = net[table]
        marked = marked & flag(rows, "in_service", True)
        if not marked.any():
            continue
        place = f"{source}, {listed(table, rows.index[marked])}"
        ignored.refuse(f"{table}.{name}" if name else table, f"{place}: {cause}")
        if name:
            rows[name] = rows[name].mask(marked)
        else:
            rows["in_service"] = False
    for option, value in net.user_pf_options.items():
        is_known = option in MODEL_OPTIONS or matches(IDLE_OPTIONS, option)
        if not is_known and value != REFUSED_OPTIONS.get(option, False):
            ignored.refuse(option, f"{source}: the option {option}={value} in user_pf_options is not modelled")
    return net


def _require_buses(net: Any, source: str) -> None:
    for table in sorted(READ.keys() & net.keys()):
        for buses, ends in _BUS_COLUMNS.items():
            for end in [name for name in net[table] if matches(ends, name)]:
                if len(lost := net[table].index[~net[table][end].isin(net[buses].index)]):
                    raise InputError(f"{source}, {listed(table, lost)}: {end} is not in the {buses} table.")


def _omissions(net: Any, power_flow: bool) -> Iterator[Omission]:
    for table, rows in net.items():
        if not hasattr(rows, "columns") or table in IDLE_TABLES or table.startswith(("res_", "_")):
            continue
        every_row = np.ones(len(rows), dtype=bool)
        if table in READ:
            yield from _unread_columns(net, table, power_flow)
        elif table == "controller":
            is_unknown = np.array([controller_of(each) is None for each in rows["object"]], dtype=bool)
            cause = "only the controllers of taps and shunts are modelled, so these set points would stay"
            yield table, "", is_unknown & (not power_flow), cause
        elif table in REFUSED_TABLES:
            yield table, "", every_row, REFUSED_TABLES[table]
        elif not power_flow and any(matches(f"in_service {_QUANTITY}", name) for name in rows):
            yield table, "", every_row, "this table is not one that pyucopf reads"
    for forth, back in (("rft_pu", "rtf_pu"), ("xft_pu", "xtf_pu")):
        unequal = column(net.impedance, forth) != column(net.impedance, back)
        yield "impedance", back, unequal, "an impedance that differs by direction is not modelled"
    for name in ("const_z_p_percent", "const_z_q_percent"):
        dispatched = flag(net.load, name) & flag(net.load, "controllable")
        yield "load", name, dispatched, "a controllable load of constant impedance is not modelled"
    voltage_source = ~flag(net.vsc, "controllable", True)
    yield "vsc", "controllable", voltage_source, "a converter that is not controllable is not modelled"
    between_poles = ~net.vsc.control_mode_dc.isin(("vm_pu", "p_mw")).to_numpy()
    yield "vsc", "control_mode_dc", between_poles, "control of the voltage between two poles is not modelled"


def _unread_columns(net: Any, table: str, power_flow: bool) -> Iterator[Omission]:
    rows, options = net[table], net.user_pf_options
    unused = " ".join(IDLE_COLUMNS.values())
    if not options.get("voltage_depend_loads", True):
        unused += " const_i_.*"
    if not options.get("consider_line_temperature"):
        unused += " temperature_degree_celsius"
    if power_flow:
        unused += " controllable redispatch_.*"
    if power_flow and not options.get("enforce_q_lims"):
        unused += " reactive_capability_curve"
    for name in rows:
        if name in ADDED_COLUMNS or matches(f"{READ[table]} {unused}", name):
            continue
        meaning = next((what for key, what in REFUSED_COLUMNS.items() if matches(key, f"{table}.{name}")), None)
        if meaning or (matches(_QUANTITY, name) and not power_flow):
            filled = (rows[name].notna() & (rows[name] != 0)).to_numpy(dtype=bool)
            yield table, name, filled, f"{meaning or f'the column {name}'} is not modelled"
