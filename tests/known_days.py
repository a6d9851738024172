"""Small days made from a schedule that is physical by PYPOWER's power flow, with limits that just admit it."""

import itertools
import warnings

import numpy as np
from grids import bus, case, cost, gen, line
from pypower.api import ppoption, runpf


def known_day(seed):
    """The arguments of ``runuc``, and what the schedule behind them costs."""
    return next(filter(None, (_drawn(np.random.default_rng([seed, k])) for k in itertools.count())))


def _drawn(rng):
    buses, periods = int(rng.integers(2, 7)), int(rng.integers(2, 7))
    count, room = int(rng.integers(2, min(buses, 4) + 1)), rng.choice([0.005, 0.02, 0.1])
    ends = [(rng.integers(k) + 1, k + 1) for k in range(1, buses)]
    ends += [rng.choice(buses, 2, replace=False) + 1 for _ in range(rng.integers(3))]
    lines = [line(*pair, *rng.uniform([0.005, 0.03, 0], [0.05, 0.12, 0.04])) for pair in ends]
    rows = [bus(k + 1, *rng.uniform([10, 0], [50, 12])) for k in range(buses)]
    at = rng.choice(buses, count, replace=False)
    costs = [cost(*rng.uniform([10, 0, 0, 0], [40, 300, 0.05, 400])) for _ in at]
    grid = case(rows, [gen(k + 1, 999) for k in at], lines, costs)
    load, on = rng.uniform(0.5, 1.1, periods), rng.random((count, periods)) < 0.75
    on[rng.integers(count, size=periods), np.arange(periods)] = True
    store_bus, store_mw = rng.integers(buses), rng.uniform(-8, 8, periods) * (rng.random() < 0.4)
    flows = [_flow(rng, grid, at, on[:, t], load[t], store_bus, store_mw[t]) for t in range(periods)]
    if None in flows or (mw := np.column_stack([each["gen"][:, 1] for each in flows]) * on)[on].min() < 1:
        return None
    mvar, vm = (np.column_stack([each[table][:, k] for each in flows]) for table, k in (("gen", 2), ("bus", 7)))
    mva = np.max(
        [np.hypot(each["branch"][:, [13, 15]], each["branch"][:, [14, 16]]) for each in flows], axis=(0, 2)
    )

    ran = on.any(axis=1)
    grid["gen"][:, 8] = np.where(ran, mw.max(axis=1) * (1 + room), 50)
    grid["gen"][:, 9] = np.where(ran, mw.min(axis=1, where=on, initial=999) * (1 - room), 20)
    grid["gen"][:, 3] = mvar.max(axis=1, where=on, initial=0) + 100 * room
    grid["gen"][:, 4] = mvar.min(axis=1, where=on, initial=0) - 100 * room
    grid["bus"][:, 11:13] = np.column_stack([vm.max(axis=1) + room / 2, vm.min(axis=1) - room / 2])
    grid["bus"][at[0], 1], grid["branch"][:, 5] = 3, mva * (1 + room) + 0.1
    step, stays = np.diff(mw), on[:, 1:] & on[:, :-1]
    starts, stops = on[:, 1:] & ~on[:, :-1], on[:, :-1] & ~on[:, 1:]

    def widest(values, where):
        return values.max(axis=1, where=where, initial=1.0) * (1 + room)

    units = {"RampUp": widest(step, stays), "RampDown": widest(-step, stays)}
    for name, values, where in (("StartupRamp", mw[:, 1:], starts), ("ShutdownRamp", mw[:, :-1], stops)):
        units[name] = np.maximum(widest(values, where), grid["gen"][:, 9])
    for name, state in (("MinUp", True), ("MinDown", False)):
        runs = ([(key, len(list(run))) for key, run in itertools.groupby(row)][1:-1] for row in on)
        units[name] = [min([length for key, length in own if key == state], default=periods) for own in runs]
    day = {"case": grid, "units": units, "profile": {"load": load}}
    if store_mw.any():
        level = np.r_[0, np.cumsum(np.where(store_mw > 0, -store_mw / 0.9, -store_mw * 0.9))]
        level += 10 * room - level.min()
        store = {"bus": store_bus + 1, "InEff": 0.9, "OutEff": 0.9, "InitialStorage": level[0]}
        store |= {"ChargeMax": max(-store_mw.min(), 0) + room, "DischargeMax": max(store_mw.max(), 0) + room}
        store |= {"MaxStorageLevel": level.max() + 10 * room, "FinalStorage": level[-1] - 5 * room}
        day["storage"] = {name: [value] for name, value in store.items()}
    running = sum(np.polyval(curve[4:], own[kept]).sum() for curve, own, kept in zip(costs, mw, on, strict=True))
    return day, running + grid["gencost"][:, 1] @ starts.sum(axis=1)


def _flow(rng, grid, at, on, load, store_bus, store_mw):
    hour = {name: np.copy(value) if isinstance(value, np.ndarray) else value for name, value in grid.items()}
    hour["bus"][:, 2:4] *= load
    hour["bus"][store_bus, 2] -= store_mw
    hour["bus"][at[on], 1], shares = 2, rng.uniform(1, 3, len(at)) * on
    hour["bus"][at[on][0], 1] = 3
    hour["gen"][:, 1], hour["gen"][:, 7] = shares / shares.sum() * hour["bus"][:, 2].sum(), on
    hour["gen"][:, 5] = rng.uniform(1.0, 1.02, len(at))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        flow, converged = runpf(hour, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    return flow if converged and flow["bus"][:, 7].min() > 0.85 else None
