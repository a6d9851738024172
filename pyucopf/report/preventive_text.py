"""The summary's lines on the controls, and on the limits that are broken at a price."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..data import controls, priced_limits
from ..data.arrays import Array
from ..data.preventive import excesses_in, settings_in
from ..data.reason import amount, element_name
from ..data.result import Result
from ..verify.cost import broken_limit_costs, move_costs
from ..verify.findings import tolerance
from ..verify.settings import moves
from .highlights import Row, counted, money, period_list
from .names import DEVICE_NOUNS

LISTED = 5
_SETTING_UNITS = {"tap": "", "shift": "°", "shunt": " Mvar"}
LIMITS = {"rating": "rating", "vmin": "lowest voltage", "vmax": "highest voltage"}


def rating_unit(result: Result) -> str:
    return "MW" if result.problem.inputs.flow_limit == "P" or result.method == "dc" else "MVA"


def broken_limits(result: Result) -> Array:
    """By priced limit and period: the excess, where it is more than the check lets any limit be missed by."""
    assert result.schedule
    problem = result.problem
    unnoticed = [tolerance(kind, problem.size_mva) for kind in ("branch rating", "voltage")]
    excess = excesses_in(problem, result.schedule)
    return np.where(excess > np.where(problem.priced.kind == "rating", *unnoticed)[:, None], excess, 0.0)


def broken_clause(result: Result) -> str:
    """For the headline."""
    count = int(broken_limits(result).any(axis=1).sum())
    return f"breaks {counted(count, 'limit')} at a price" if count else ""


def broken_rows(result: Result) -> Iterator[Row]:
    assert result.schedule
    problem, limits = result.problem, result.problem.priced
    if not limits:
        return
    excess = broken_limits(result)
    broken = np.flatnonzero(excess.any(axis=1))
    if not len(broken):
        yield "Broken", "no limit"
        return
    when = " before or after an outage" if problem.security else ""
    yield (
        "Broken",
        f"{counted(len(broken), 'limit')}{when}, for {money(broken_limit_costs(problem, result.schedule).sum())}",
    )
    dearest = broken[np.argsort(-(limits.price * excess.sum(axis=1))[broken], kind="stable")]
    for limit in dearest[:LISTED]:
        kind, most, periods = limits.kind[limit], excess[limit].max(), np.flatnonzero(excess[limit]).tolist()
        size = f"{amount(most)} {rating_unit(result)}" if kind == "rating" else f"{most:.4f} p.u."
        element = element_name(problem, priced_limits.KINDS[kind], limits.row[limit])
        yield "", f"the {LIMITS[kind]} of {element} by up to {size}, in {period_list(problem, periods)}"
    if len(broken) > LISTED:
        yield "", f"and {len(broken) - LISTED:,} more, in branch.overload_mva and bus.voltage_excess_pu"


def control_rows(result: Result) -> Iterator[Row]:
    assert result.schedule
    problem, devices, ac = result.problem, result.problem.controls, result.method != "dc"
    if not (free := np.flatnonzero((devices.kind == "shift") | ac)).size:
        return
    settings, steps = settings_in(problem, result.schedule), moves(problem, result.schedule, ac).sum(axis=1)
    way = np.abs(np.diff(settings, axis=1, prepend=devices.initial[:, None])).sum(axis=1)
    travel = way / (devices.most - devices.least).clip(min=1e-9)
    moved = free[np.argsort(-travel[free], kind="stable")][: np.count_nonzero(travel[free] > 1e-6)]
    kinds = ", ".join(counted(count, DEVICE_NOUNS[kind]) for kind, count in Counter(devices.kind[free]).items())
    text = f"{kinds}; {len(moved) or 'none'} {'move' if len(moved) > 1 else 'moves'}"
    text += f", by {counted(int(steps.sum()), 'step')}" if steps.any() else ""
    text += f" for {money(dollars)}" if (dollars := move_costs(problem, result.schedule, ac).sum()) else ""
    yield "Controls", text
    for device in moved[:LISTED]:
        noun, unit = DEVICE_NOUNS[devices.kind[device]], _SETTING_UNITS[devices.kind[device]]
        least, most = settings[device].min(), settings[device].max()
        span = f"at {most:.5g}{unit}" if np.isclose(least, most) else f"between {least:.5g} and {most:.5g}{unit}"
        element = element_name(problem, controls.KINDS[devices.kind[device]], devices.row[device])
        yield "", f"the {noun} of {element} goes from {devices.initial[device]:.5g} and stands {span}"
    if len(moved) > LISTED:
        yield "", f"and {len(moved) - LISTED:,} more, in branch.tap, branch.shift_deg and bus.bs_mvar"
