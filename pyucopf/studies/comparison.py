"""What converting lines to HVDC saves."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..data.inputs import Inputs
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError, SolverError
from ..io.day.inputs import load_inputs
from ..keywords import split_keywords
from ..runs import begin_study, run_in_study
from .hybrid import converted, take_conversion
from .measures import Row, result_row, saving_percent

log = logging.getLogger("pyucopf")


@dataclass(frozen=True)
class Comparison:
    """A grid and its hybrid version. A saving is in percent, and None where a figure for it is missing."""

    meshed: Result
    hybrid: Result
    baseline: Result | None = None  # the meshed grid under the paper's loop
    why_no_baseline: str = ""
    converted_rows: tuple[int, ...] = ()  # of the branch table as given, from 1
    remarks: tuple[str, ...] = ()  # on the direction and the size of the new DC lines

    @property
    def saving_percent(self) -> float | None:
        """Like for like: both grids are solved by the same method."""
        return saving_percent(self.hybrid.cost, self.meshed.cost)

    @property
    def saving_range_percent(self) -> tuple[float, float] | None:
        """Where the saving of one optimum over the other lies, given each grid's cost and lower bound."""
        corners = [
            saving_percent(hybrid, meshed)
            for hybrid in (self.hybrid.lower_bound, self.hybrid.cost)
            for meshed in (self.meshed.lower_bound, self.meshed.cost)
        ]
        known = [corner for corner in corners if corner is not None]
        return (min(known), max(known)) if known == corners else None

    @property
    def baseline_saving_percent(self) -> float | None:
        """The paper's measure, which also credits the hybrid grid with optimising its voltages."""
        return saving_percent(self.hybrid.cost, self.baseline.cost if self.baseline else None)

    @property
    def rows(self) -> list[Row]:
        """A row for each grid, with what the hybrid grid saves against it."""
        least, most = self.saving_range_percent or (None, None)
        names = "saving_percent", "saving_percent_least", "saving_percent_most"
        grids = {
            "baseline": (self.baseline, (self.baseline_saving_percent, None, None)),
            "meshed": (self.meshed, (self.saving_percent, least, most)),
            "hybrid": (self.hybrid, (None, None, None)),
        }
        return [
            {"grid": grid, **result_row(result), **dict(zip(names, savings, strict=True))}
            for grid, (result, savings) in grids.items()
            if result is not None
        ]

    def __str__(self) -> str:
        from ..report.study_text import comparison_text  # a layer above

        return comparison_text(self)


def compare(
    case: Any,
    units: Any = None,
    profile: Any = None,
    *,
    hvdc: str | Sequence[tuple[int, int]] = "auto",
    baseline: bool = True,
    **keywords: Any,
) -> Comparison:
    """Solve a case as it is, with some lines converted to HVDC, and as it is under the paper's baseline.

    :param hvdc: the lines to convert, as for :func:`upgrade_to_hvdc`.
    :param baseline: whether to try the baseline.
    :param keywords: those of :func:`runuc` and :func:`upgrade_to_hvdc`. ``time_limit`` is for each solve.
    """
    conversion, keywords = take_conversion(keywords)
    reading, settings = split_keywords(keywords)
    if settings.method == "baseline":
        raise InputError("A comparison runs the baseline by itself. Its method, for both grids, is ac or dc.")
    meshed = load_inputs(case, units=units, profile=profile, **reading)
    hybrid, done = converted(meshed, hvdc, **conversion)
    if not done.dcline_rows:
        raise InputError(f"{meshed.case.source}: there is nothing to compare, as no line would be converted.")
    begin_study(settings)
    both = Comparison(
        _solved("meshed", meshed, settings),
        _solved("hybrid", hybrid, settings),
        converted_rows=tuple(done.dcline_rows),
        remarks=tuple(done.remarks()),
    )
    if not baseline:
        return replace(both, why_no_baseline="It was not asked for.")
    if meshed.contingencies is not None:
        return replace(both, why_no_baseline="It has no contingencies.")
    if meshed.scenarios:
        return replace(both, why_no_baseline="It has no scenarios.")
    if settings.method == "dc":
        return replace(both, why_no_baseline="Its cost includes AC losses, which the dc method leaves out.")
    try:
        loop = _solved("baseline", meshed, replace(settings, method="baseline"))
    except (InputError, SolverError) as error:
        return replace(both, why_no_baseline=str(error))
    return replace(both, baseline=loop, why_no_baseline="" if loop.schedule else loop.message)


def _solved(grid: str, inputs: Inputs, settings: Settings) -> Result:
    result = run_in_study(inputs, settings.under(grid))
    log.info("%s: %s after %.1f s.", grid.capitalize(), result.status, result.seconds)
    return result
