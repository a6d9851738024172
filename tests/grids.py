"""Small cases for tests, written by hand or drawn at random."""

import numpy as np

import pyucopf

AS_IF_LARGE = {"small_master_rows": 1, "small_grid_buses": 1}  # the parameters for the search of large days
AS_IF_HUGE = AS_IF_LARGE | {"large_grid_buses": 1, "simplex_statuses": 1}


def bus(number, pd=0.0, qd=0.0, kind=1, gs=0.0, bs=0.0, vmin=0.9, vmax=1.1, area=1):
    return [number, kind, pd, qd, gs, bs, area, 1, 0, 230, 1, vmax, vmin]


def gen(at, pmax, pmin=0.0, qmax=300.0, qmin=None, status=1):
    return [at, 0, 0, qmax, -qmax if qmin is None else qmin, 1, 100, status, pmax, pmin] + [0] * 11


def line(start, end, r=0.0, x=0.01, b=0.0, rate=0.0, tap=0.0, shift=0.0, status=1, angle=(-360, 360)):
    return [start, end, r, x, b, rate, 0, 0, tap, shift, status, *angle]


def link(start, end, pmax, pmin=0.0, loss=0.0, loss0=0.0, q=0.0, status=1):
    return [start, end, status, 0, 0, 0, 0, 1, 1, pmin, pmax, -q, q, -q, q, loss0, loss]


def cost(linear, constant=0.0, quadratic=0.0, start=0.0, stop=0.0):
    return [2, start, stop, 3, quadratic, linear, constant]


def case(buses, gens, lines, costs, links=None, **more):
    width = max(map(len, costs))
    tables = {"bus": buses, "gen": gens, "gencost": [list(row) + [0] * (width - len(row)) for row in costs]}
    if links:
        tables["dcline"] = links
    arrays = {name: np.array(rows, dtype=float) for name, rows in tables.items()}
    return {
        "version": "2",
        "baseMVA": 100.0,
        "branch": np.array(lines, dtype=float).reshape(-1, 13),
        **arrays,
        **more,
    }


def copper_plate(units, costs, pd=100.0, **more):
    """Units as (pmax, pmin) at one end of a lossless line, and the demand at the other."""
    return case([bus(1, kind=3), bus(2, pd)], [gen(1, *unit) for unit in units], [line(1, 2)], costs, **more)


def random_grid(rng, buses=5, loops=1):
    """A connected grid with odd bus numbers, taps, charging, shunts and three units."""
    numbers = rng.permutation(np.arange(1, 100))[:buses]
    rows = [
        bus(n, rng.uniform(10, 50), rng.uniform(0, 12), bs=rng.choice([0, 5]), vmin=0.94, vmax=1.06)
        for n in numbers
    ]
    rows[0][1] = 3
    ends = [(numbers[rng.integers(k)], numbers[k]) for k in range(1, buses)]
    ends += [tuple(rng.choice(numbers, 2, replace=False)) for _ in range(loops)]
    lines = [
        line(*pair, rng.uniform(0.005, 0.03), rng.uniform(0.03, 0.12), rng.uniform(0, 0.04), rng.uniform(70, 160),
             tap=rng.choice([0, 0, 0.98]), shift=rng.choice([0, 0, 0, 2]))
        for pair in ends
    ]  # fmt: skip
    places = [numbers[0], *rng.choice(numbers[1:], 2, replace=False)]
    gens = [gen(at, rng.uniform(80, 170), rng.uniform(5, 35), rng.uniform(30, 80)) for at in places]
    costs = [
        cost(rng.uniform(10, 40), rng.uniform(0, 300), rng.uniform(0, 0.05), rng.uniform(0, 500)) for _ in gens
    ]
    return case(rows, gens, lines, costs)


def random_day(seed):
    """The arguments of runuc for a few periods on a random grid, with a random choice of every feature."""
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, int(rng.integers(3, 8)), int(rng.integers(0, 3)))
    periods, numbers, day = int(rng.integers(1, 6)), grid["bus"][:, 0], {}
    if rng.random() < 0.3:
        price = rng.choice([0, -5])
        grid["gencost"][rng.integers(3), 4:6] = 0, price
    if rng.random() < 0.3:
        ends, choices = rng.choice(numbers, 2, replace=False), ([0, -40], [0, 0.03], [0, 0.5], [0, 15])
        grid["dcline"] = np.array([link(*ends, 40, *map(rng.choice, choices))], dtype=float)
    elif rng.random() < 0.4:
        grid = pyucopf.upgrade_to_hvdc(grid)
    units = {"MinUp": rng.integers(1, 4, 3), "MinDown": rng.integers(1, 4, 3)}
    if rng.random() < 0.6:
        units |= {"RampUp": rng.uniform(20, 90, 3), "RampDown": rng.uniform(20, 90, 3)}
    if rng.random() < 0.4:
        units |= {"InitialState": rng.choice([2, 5, -3], 3, p=[0.4, 0.4, 0.2])}
    if rng.random() < 0.2:
        units |= {"RampUpCost": rng.uniform(0, 9, 3), "RampWearCostCoeff": rng.uniform(0, 0.2, 3)}
    if rng.random() < 0.2:
        units |= {"ColdStartAfter": [2] * 3, "ColdStartCost": [900] * 3}
    profile = {"load": rng.uniform(0.5, 1.1, periods)}
    if rng.random() < 0.2:
        profile["branch:1"] = rng.choice([1, 0], periods, p=[0.7, 0.3])
    if rng.random() < 0.3:
        store = {"bus": rng.choice(numbers), "ChargeMax": 20, "DischargeMax": 25, "MaxStorageLevel": 40}
        store |= {"InEff": 0.9, "OutEff": 0.9, "Cyclic": 1, "InitialStorage": rng.choice([np.nan, 10])}
        day["storage"] = {name: [value] for name, value in store.items()}
    if rng.random() < 0.3:
        day["reserves"] = {"name": ["a", "b"], "direction": ["up", "down"], "requirement": rng.uniform(0, 10, 2)}
        day["reserves"] |= {"price": [1, 0], "minutes": [10, 30]}
    if rng.random() < 0.25:
        day["shed_price"] = 2000
    day |= {"flow_limit": rng.choice(list("SPI")), "period_hours": rng.choice([1, 1, 0.5, 2])}
    return {"case": grid, "units": units, "profile": profile, **day}


def triangle(ramp_10=20.0):
    """A cheap unit at bus 1, and a dear one with 100 MW of load at bus 3. Without line 1-3, 60 MW get there."""
    lines = [line(1, 3, rate=100), line(1, 2, rate=60), line(2, 3, rate=60)]
    buses, gens = [bus(1, kind=3), bus(2), bus(3, 100)], [gen(1, 200), gen(3, 100, 10)]
    grid = case(buses, gens, lines, [cost(10), cost(50, 100)], flow_limit="P")
    grid["gen"][1, 17] = ramp_10
    return grid
