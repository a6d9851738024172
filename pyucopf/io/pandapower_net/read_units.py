"""A net's units and DC lines, from its own tables."""

from typing import Any

import numpy as np

from ...data import storage
from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Bus, BusType, DcLine, Gen
from ...data.unit_table import SCHEMA
from ...errors import InputError
from .read_network import Network
from .shared import CONSUMERS, EXTRA_GEN, NO_VMAX_PU, NO_VMIN_PU, assume, column, flag, is_unit, names

_NOT_A_MATPOWER_LOAD_MW = 1e-9  # a PMAX of exactly 0 would tie a consumer to a constant power factor


def read_units(net: Any, network: Network, case: Case) -> Any:
    """A data frame with a row per unit: its source, and the columns of ``gen`` and of our own tables."""
    import pandas as pd

    frames = [_units(net, table, network, case) for table in ("ext_grid", "gen", "sgen", *CONSUMERS, "xward")]
    units = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    return units.sort_values("order", kind="stable", ignore_index=True)


def _units(net: Any, table: str, network: Network, case: Case) -> Any:
    import pandas as pd

    rows, holds_voltage = net[table], table in ("ext_grid", "gen", "xward")
    rows = rows[~flag(rows, "is_reference_only")] if holds_voltage else rows[is_unit(rows)]
    at = network.xward_rows if table == "xward" else network.rows(rows.bus)
    free, sign = flag(rows, "controllable", table == "gen"), -1 if table in CONSUMERS else 1
    on = flag(rows, "in_service") & flag(net.bus.loc[rows.bus], "in_service")
    scale = sign * column(rows, "scaling", 1.0)
    p_mw, q_mvar = (scale * _set_point(net, table, rows, name) for name in ("p_mw", "q_mvar"))
    (pmin, pmax), (qmin, qmax) = (
        sign * np.stack([column(rows, f"min_{name}", -np.inf), column(rows, f"max_{name}", np.inf)])[::sign] + 0.0
        for name in ("p_mw", "q_mvar")
    )
    if table != "ext_grid":
        pmin, pmax = np.where(free, pmin, p_mw), np.where(free, pmax, p_mw)
        unbounded = on & free & np.isinf([pmin, pmax, qmin, qmax]).any(axis=0) & np.isnan(column(rows, "case_row"))
        assume(case, table, rows.index[unbounded], "it is controllable, with no power limit where none is given")
    if table == "storage":
        qmin, qmax = np.where(free, qmin, q_mvar), np.where(free, qmax, q_mvar)
    tied = (pmin < 0) & (pmax == 0) & ((qmin != 0) | (qmax != 0)) & ~flag(rows, "constant_power_factor")
    gen = {
        Gen.GEN_BUS: network.bus[at, Bus.BUS_I],
        Gen.PG: p_mw,
        Gen.QG: q_mvar,
        Gen.QMAX: qmax,
        Gen.QMIN: qmin,
        Gen.VG: column(rows, "vm_pu", 1.0),
        Gen.MBASE: column(rows, "sn_mva", net.sn_mva),
        Gen.GEN_STATUS: on * 1.0,
        Gen.PMAX: np.where(tied, _NOT_A_MATPOWER_LOAD_MW, pmax),
        Gen.PMIN: pmin,
    } | {extra: column(rows, extra.name, default) for extra, default in EXTRA_GEN.items()}
    commitment = {name: column(rows, name) for name in SCHEMA}
    key = column(rows, "CommitKey", np.where(free & (table in ("gen", "sgen")), 1, 2))
    commitment["CommitKey"] = np.where(on & (network.bus[at, Bus.BUS_TYPE] != BusType.NONE), key, -1)
    return pd.DataFrame(
        {name.name: values for name, values in gen.items()}
        | commitment
        | _energy(rows)
        | {name: column(rows, name, 0.0) for name in ("STARTUP", "SHUTDOWN")}
        | {"table": table, "element": rows.index, "name": names(rows), "order": column(rows, "case_row")}
        | {"row": at, "holds": on & holds_voltage, "fixed_voltage": on & holds_voltage & ~free}
        | {"imports": flag(rows, "slack", table == "ext_grid")}
        | {"vmin_pu": column(rows, "min_vm_pu", NO_VMIN_PU), "vmax_pu": column(rows, "max_vm_pu", NO_VMAX_PU)}
    )


def _set_point(net: Any, table: str, rows: Any, name: str) -> Array:
    """``p_mw`` or ``q_mvar``, within its limits where the net's options have ``runpp`` enforce them."""
    given, option = column(rows, name, 0.0), {"p_mw": "enforce_p_lims", "q_mvar": "enforce_q_lims"}[name]
    if table in ("gen", "sgen") and net.user_pf_options.get(option):
        return given.clip(column(rows, f"min_{name}", -np.inf), column(rows, f"max_{name}", np.inf))
    return given


def _energy(rows: Any) -> dict[str, Array]:
    """The columns of the storage table. Added ones of the same names win."""
    most_mwh = column(rows, "max_e_mwh")
    own = {"MaxStorageLevel": most_mwh, "MinStorageLevel": column(rows, "min_e_mwh")}
    own["InitialStorage"] = most_mwh * column(rows, "soc_percent") / 100
    return {name: column(rows, name, own.get(name, np.nan)) for name in storage.SCHEMA}


def read_dclines(net: Any, network: Network, case: Case) -> Array:
    """As in pandapower's power flow, ``p_mw`` is the power sent, and its sign is the line's direction."""
    rows = net.dcline
    dcline = np.zeros((len(rows), DcLine.MU_PMIN))
    for end, number, voltage, low, high in (
        ("from", DcLine.F_BUS, DcLine.VF, DcLine.QMINF, DcLine.QMAXF),
        ("to", DcLine.T_BUS, DcLine.VT, DcLine.QMINT, DcLine.QMAXT),
    ):
        dcline[:, number] = network.bus[network.rows(rows[f"{end}_bus"]), Bus.BUS_I]
        dcline[:, voltage] = column(rows, f"vm_{end}_pu", 1.0)
        dcline[:, low] = column(rows, f"min_q_{end}_mvar", -np.inf)
        dcline[:, high] = column(rows, f"max_q_{end}_mvar", np.inf)
    p_mw, loss_mw, loss1 = (column(rows, name, 0.0) for name in ("p_mw", "loss_mw", "loss_percent"))
    back, kept = p_mw <= 0, 1 - loss1 / 100
    if (kept <= 0).any():
        raise InputError(f"{case.source}, dcline {rows.index[kept <= 0][0]}: loss_percent must be below 100.")
    arriving_mw = np.abs(p_mw) * kept - loss_mw
    limits_mw = np.stack([column(rows, "min_p_mw", 0.0), column(rows, "max_p_mw", np.inf)])
    dcline[:, [DcLine.PF, DcLine.PT]] = np.where(back, [-arriving_mw, p_mw], [p_mw, arriving_mw]).T
    dcline[:, [DcLine.PMIN, DcLine.PMAX]] = np.where(back, 0.0 - limits_mw[::-1], limits_mw).T
    dcline[:, DcLine.LOSS0], dcline[:, DcLine.LOSS1] = np.where(back, loss_mw / kept, loss_mw), loss1 / 100
    dcline[:, DcLine.BR_STATUS] = flag(rows, "in_service")
    idle = (p_mw == 0) & (limits_mw[0] >= 0) & flag(rows, "in_service")
    assume(case, "dcline", rows.index[idle], "p_mw is 0, so as in pandapower it runs from to_bus to from_bus")
    return dcline
