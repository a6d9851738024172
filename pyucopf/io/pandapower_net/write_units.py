"""A case's units and DC lines as elements of a net."""

from typing import Any

import numpy as np

from ...data import storage, unit_table
from ...data.arrays import Array
from ...data.case import FORMER_BRANCH, HELD_VOLTAGE, Case
from ...data.columns import Branch, Bus, BusType, Cost, DcLine, Gen
from ...data.inputs import Inputs
from ...data.solved_case import live_ends, slack_buses
from ...data.unit_table import UnitColumns
from .costs import Element
from .shared import EXTRA_GEN
from .write_network import add_extras, row_names

_LIMITS = {"min_p_mw": Gen.PMIN, "max_p_mw": Gen.PMAX, "min_q_mvar": Gen.QMIN, "max_q_mvar": Gen.QMAX}
_FOR_EVER = 1e9  # stands for an infinite time or ramp, which pandapower's files cannot hold
_IDLE_MW = 1e-12  # pandapower takes a DC line at exactly 0 MW to run backwards


def _blank_if_infinite(limit: Array) -> Array:
    return np.where(np.isfinite(limit), limit, np.nan)


def write_units(net: Any, inputs: Inputs, vm_pu: Array) -> list[Element]:
    """A slack's first unit is an ``ext_grid``, one at a PQ bus an ``sgen``, and any other a ``gen``."""
    import pandapower as pp

    case = inputs.case
    bus, gen, at, slack = case["bus"], case.table("gen"), case.bus_rows("gen", Gen.GEN_BUS), slack_buses(case)
    on, index = gen[:, Gen.GEN_STATUS] > 0, net.bus.index.to_numpy()
    table = np.where((bus[at, Bus.BUS_TYPE] == BusType.PQ) & ~slack[at], "sgen", "gen").astype(object)
    balancing = np.flatnonzero(on & slack[at])
    table[balancing[np.unique(at[balancing], return_index=True)[1]]] = "ext_grid"
    elements: dict[int, Element] = {}
    extras = _added_columns(inputs)
    held = np.ravel(case.get(HELD_VOLTAGE, np.zeros(len(bus))))[at] > 0
    fixed_power = (gen[:, Gen.PMIN] == gen[:, Gen.PG]) & (gen[:, Gen.PMAX] == gen[:, Gen.PG])
    fixed = held & ((table == "ext_grid") | (table == "gen") & fixed_power)
    for name in ("ext_grid", "gen", "sgen"):
        if not len(rows := np.flatnonzero(table == name)):
            continue
        if name == "ext_grid":
            for row in at[rows]:
                pp.create_ext_grid(net, index[row], vm_pu[row], bus[row, Bus.VA])
        elif name == "gen":
            pp.create_gens(net, index[at[rows]], gen[rows, Gen.PG], vm_pu[at[rows]])
        else:
            pp.create_sgens(net, index[at[rows]], gen[rows, Gen.PG], gen[rows, Gen.QG])
        values = {"name": row_names(case, "gen", rows), "in_service": on[rows], "controllable": ~fixed[rows]}
        values |= {"p_mw": gen[rows, Gen.PG], "sn_mva": gen[rows, Gen.MBASE]}
        values |= {limit: _blank_if_infinite(gen[rows, source]) for limit, source in _LIMITS.items()}
        net[name] = net[name].assign(**values, **{key: extra[rows] for key, extra in extras.items()})
        net[name] = net[name].drop(columns=["min_vm_pu", "max_vm_pu"], errors="ignore")
        add_extras(net[name], rows, gen, EXTRA_GEN)
        elements |= {row: (name, position) for position, row in enumerate(rows.tolist())}
    real = len(net.ext_grid)
    for row in np.setdiff1d(np.flatnonzero(slack), at[on]):  # pandapower needs a slack where only DC lines feed
        idle = dict.fromkeys(_LIMITS, 0.0)
        pp.create_ext_grid(net, index[row], vm_pu[row], bus[row, Bus.VA], controllable=True, **idle)
    net.ext_grid["is_reference_only"] = (np.arange(len(net.ext_grid)) >= real) * 1.0
    return [elements[row] for row in range(len(gen))]


def _added_columns(inputs: Inputs) -> dict[str, Array]:
    """What the unit table, the storage table and ``gencost`` say of each unit, and a net has no column for."""
    case, extras = inputs.case, dict[str, Array]()
    gen, gencost = case.table("gen"), case.table("gencost")
    for table, schema in ((inputs.units, unit_table.SCHEMA), (inputs.storage, storage.SCHEMA)):
        offers = [name for name in table.columns if ":" in name]  # of reserves, which a net does not hold
        given = UnitColumns(table.without(*offers), len(gen), schema)
        extras |= {name: given.get(name).clip(-_FOR_EVER, _FOR_EVER) for name in schema if table.find(name)}
    extras["CommitKey"] = np.nan_to_num(extras.get("CommitKey", np.ones(len(gen))), nan=1)
    torn = (extras["CommitKey"] == 2) & (gen[:, Gen.GEN_STATUS] <= 0)
    case.refuse("gen", torn, "in a net, a unit that must run cannot be out of service. Make GEN_STATUS 1.")
    if len(gencost) >= len(gen):
        extras |= {cost.name: gencost[: len(gen), cost] for cost in (Cost.STARTUP, Cost.SHUTDOWN)}
    tied = (gen[:, Gen.PMIN] < 0) & (gen[:, Gen.PMAX] == 0)
    return extras | ({"constant_power_factor": tied * 1.0} if tied.any() else {})


def write_dclines(net: Any, case: Case, vm_pu: Array) -> None:
    """``p_mw`` is the power sent. It and the limits are in the direction in which the line now runs."""
    import pandapower as pp

    dcline, (ends, live) = case.table("dcline"), live_ends(case, "dcline", DcLine.BR_STATUS)
    limits = _blank_if_infinite(dcline)
    names = row_names(case, "dcline", np.arange(len(dcline)))
    for row, line in enumerate(dcline):
        pf_mw, kept, loss0_mw = line[DcLine.PF], 1 - line[DcLine.LOSS1], line[DcLine.LOSS0]
        back = pf_mw < 0
        least_mw, most_mw = -line[[DcLine.PMAX, DcLine.PMIN]] if back else line[[DcLine.PMIN, DcLine.PMAX]]
        pp.create_dcline(
            net,
            *net.bus.index[ends[:, row]],
            p_mw=pf_mw / kept - loss0_mw if back else max(pf_mw, _IDLE_MW),
            loss_percent=100 * line[DcLine.LOSS1],
            loss_mw=loss0_mw * kept if back else loss0_mw,
            vm_from_pu=vm_pu[ends[Branch.F_BUS, row]],
            vm_to_pu=vm_pu[ends[Branch.T_BUS, row]],
            name=names[row],
            max_p_mw=most_mw if np.isfinite(most_mw) else np.nan,
            min_p_mw=max(least_mw, -_FOR_EVER),
            min_q_from_mvar=limits[row, DcLine.QMINF],
            max_q_from_mvar=limits[row, DcLine.QMAXF],
            min_q_to_mvar=limits[row, DcLine.QMINT],
            max_q_to_mvar=limits[row, DcLine.QMAXT],
            in_service=live[row],
        )
    if FORMER_BRANCH in case:
        net.dcline[FORMER_BRANCH] = np.ravel(case[FORMER_BRANCH])
