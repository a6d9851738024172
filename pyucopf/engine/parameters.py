"""Every number that steers the search, with its reason. None of them can make a result wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class Parameters:
    """Work is in about the seconds that one core takes, but is counted and not measured."""

    # ---- The driver
    #: The work that bounding gets for each unit that the heuristics get, while both have something to do.
    bounding_share: float = 1.0
    #: How many calls in a row a heuristic may make without a gain. A better schedule earns it one more.
    patience: int = 3
    #: The share of all the work so far that one integer program may take, so that none can hold the run.
    step_share: float = 0.2
    #: What it may take at least. Each of its plug-in's calls without a gain doubles both.
    least_step_work: float = 1.0
    #: With no time limit, the search ends once the last 60 % of its work has closed less than this share of the
    #: gap.
    least_progress: float = 0.05
    #: It does not end so before this much work, nor before that of twenty dispatches of the day.
    least_work: float = 20.0

    # ---- Shares of a time limit
    #: What the search leaves for prices, once it has a schedule. With outages it leaves three times as much.
    pricing_share: float = 0.05
    #: What a search on groups of scenarios leaves for the dispatch of each.
    scenario_share: float = 0.3
    #: What Gurobi gets. Its answer is still to be made physical, and the open engine follows.
    gurobi_share: float = 0.5
    #: What the intact grid gets, before outages count.
    intact_share: float = 0.15
    #: The gap at which the intact grid is left, as its cost only says what security adds.
    intact_gap: float = 0.005

    # ---- Sizes
    #: A master with fewer rows is solved almost exactly at once, which is quicker than rounding.
    small_master_rows: int = 1000
    #: Up to so many buses the surrogate has cuts alone. Above, a meshed grid also gets loss and shift factors.
    small_grid_buses: int = 60
    #: With more statuses free, an LP is solved roughly by the first-order method, and not by the simplex method.
    simplex_statuses: int = 2500
    #: Above so many buses each solve of a period is worth sparing, and semidefinite blocks take too long.
    large_grid_buses: int = 600
    #: The most buses times periods that are solved as one AC problem.
    largest_block: int = 2500
    #: Buses times periods from which worker processes repay their start.
    processes_from: int = 5000
    #: Scenarios are searched in groups while that takes no more than this share of their number.
    grouped_share: float = 0.6
    #: How many periods are solved for one round of cuts. Their cuts serve the others too.
    sample_periods: int = 6
    #: Above so many buses that number falls in proportion, or a round would take minutes.
    fully_sampled_buses: int = 3000
    #: Above so many buses no chordal cones are tried, as one period could take a minute.
    chordal_buses: int = 3000

    # ---- Heuristics
    #: How often a commitment that fails in some periods is repaired and tried again.
    repairs: int = 10
    #: How often the periods of a commitment are dispatched in turn, where ramps or stores tie them.
    sweeps: int = 8
    #: How many trajectories of the stepped controls are tried for one commitment.
    stepping_rounds: int = 12
    #: The most rounds of AC cuts on the surrogate's LP before it is rounded.
    surrogate_rounds: int = 4
    #: The nodes of one integer program on the surrogate.
    surrogate_nodes: int = 30
    #: The loosest gap of such a program.
    surrogate_gap: float = 0.005
    #: How many statuses a neighbourhood frees at first.
    freed_statuses: int = 150
    #: How many of those should still be in doubt after its LP. Later neighbourhoods are sized to that.
    doubtful_statuses: int = 60
    #: The nodes of the first dive on the AC problem of the whole horizon.
    dive_nodes: int = 100

    # ---- Bounding
    #: The share of the typical price that moving a unit through its range costs in a round of cuts. It steadies
    #: them.
    pull: float = 0.1
    #: How many fractional statuses of each period get a lift-and-project cut in one round.
    disjunctions: int = 8
    #: The nodes by which the own tree grows in one call.
    tree_nodes: int = 10


PRESETS: dict[str, dict[str, float]] = {
    "balanced": {},
    "schedules": {"bounding_share": 0.2, "patience": 12, "surrogate_nodes": 100},
    "bound": {"bounding_share": 5.0, "patience": 2},
}


def read_parameters(given: str | Mapping[str, float] | None) -> Parameters:
    """From a mapping, or from a text such as ``"schedules,repairs=20"`` with presets and values."""
    values: dict[str, Any] = {} if isinstance(given, str) else dict(given or {})
    for part in filter(None, map(str.strip, given.split(","))) if isinstance(given, str) else ():
        name, is_value, value = part.partition("=")
        if not is_value and name not in PRESETS:
            raise InputError(f'The preset is "{name}"; expected one of {", ".join(PRESETS)}, or NAME=VALUE.')
        values |= {name.strip(): value} if is_value else PRESETS[name]
    kinds = {each.name: type(each.default) for each in fields(Parameters)}
    if unknown := sorted(values.keys() - kinds.keys()):
        raise InputError(f'There is no parameter "{unknown[0]}". The parameters are {", ".join(kinds)}.')
    return Parameters(**{name: _checked(name, value, kinds[name]) for name, value in values.items()})


def _checked(name: str, value: Any, kind: type) -> Any:
    most = 1.0 if name in ("pricing_share", "scenario_share", "gurobi_share", "intact_share") else float("inf")
    expected = (
        "a whole number from 1" if kind is int else "a number above 0" + (" and below 1" if most == 1 else "")
    )
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = float("nan")
    if not 0 < number < most or number != kind(number):
        raise InputError(f"The parameter {name} is {value}; expected {expected}.")
    return kind(number)
