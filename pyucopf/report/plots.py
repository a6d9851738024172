"""Each plot by name. matplotlib is imported only when one is drawn."""

from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

from ..calls import as_result, whole_schedule
from ..data.result import Result
from ..errors import InputError
from ..studies.planning.outcome import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KINDS = (
    "dispatch", "commitment", "storage", "capacity", "grid", "loading", "voltages", "losses", "prices",
    "relaxation",
)  # fmt: skip
WIDTH_INCHES = 9.5
_OF_EXPECTED_VALUES = ("dispatch", "commitment", "storage", "capacity", "losses", "prices")  # with scenarios


def plot(
    result: Any, kind: str = "dispatch", *, period: int | None = None, axes: "Axes | None" = None
) -> "Figure":
    """Draw a result, or a result file. A plot of what the method does not compute says so instead.

    Given the outcome of :func:`plan`, it draws the saving for each number of lines.

    :param kind: ``dispatch``, ``commitment``, ``storage``, ``capacity``, ``grid``, ``loading``, ``voltages``,
        ``losses``, ``prices`` or ``relaxation``. Only ``capacity`` needs no schedule.
    :param period: the period that ``grid`` shows, counted from 1. By default the peak of demand.
    :param axes: matplotlib axes to draw into. By default there is a new figure, which pyplot does not hold.
    """
    if isinstance(result, Plan):
        return draw(result, "saving", axes=axes)[0]
    if kind not in KINDS:
        raise InputError(f'The plot is "{kind}"; expected one of {", ".join(KINDS)}.')
    result = as_result(result)
    if period is not None and kind != "grid":
        raise InputError(f"Only the grid is drawn for one period; {kind} shows them all.")
    if period is not None and not (isinstance(period, Integral) and 1 <= period <= result.problem.periods):
        raise InputError(f"The period is {period!r}; expected a whole number from 1 to {result.problem.periods}.")
    if kind != "capacity":
        whole_schedule(result)
    if kind not in _OF_EXPECTED_VALUES:
        result = result.only_scenario(f"The plot of {kind}")
    return draw(result, kind, period, axes)[0]


def draw(
    result: Result | Plan, kind: str, period: int | None = None, axes: "Axes | None" = None
) -> tuple["Figure", str]:
    """The figure, and the reason if it is empty."""
    from . import plot_grid, plot_network, plot_plan, plot_units
    from .drawing import NotebookFigure, NothingToDraw

    target = axes or NotebookFigure(layout="constrained").subplots()
    figure, note = cast("Figure", target.figure), ""
    try:
        if isinstance(result, Plan):
            plot_plan.saving(target, result)
        elif kind == "grid":
            plot_grid.grid(target, result, period)
        else:
            (getattr(plot_units, kind, None) or getattr(plot_network, kind))(target, result)
        if isinstance(result, Result) and len(result.scenarios) > 1:
            target.set_title(
                f"Expected values over {len(result.scenarios)} scenarios", loc="right", fontsize="small"
            )
    except NothingToDraw as why:
        note = str(why)
        target.text(0.5, 0.5, note, ha="center", va="center", transform=target.transAxes)
        target.set_axis_off()
    if axes is None:
        height = max(2.8, 1.4 + 0.16 * len(target.get_yticks())) if target.images else 3.8
        if kind == "grid" and isinstance(result, Result):
            height = 4.5 if len(result.problem.buses.number) <= plot_grid.CAPTIONED_BUSES else 7.5
        figure.set_size_inches(WIDTH_INCHES, height)
    return figure, note
