"""Small cases for tests, written by hand or drawn at random."""

import numpy as np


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
