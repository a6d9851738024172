"""The sections of the page, in order. Bad news comes first, and a section with nothing to show is left out."""

from collections.abc import Iterator

from ...calls import is_malformed
from ...data.result import Result
from . import of_limits, of_market, of_network, of_scenarios, of_the_run, of_units
from .parts import Part, Section

LIVE = ("The grid", "Values")  # the sections that only the scripts can show


def shown_scenario(result: Result) -> tuple[str, Result]:
    """The one that the page shows in full, with its name: the most likely, and of those the dearest."""
    return max(
        result.scenarios.items(),
        key=lambda each: (each[1].probability, each[1].cost),
        default=("", result),
    )


def sections(result: Result) -> list[Section]:
    """``result`` has been checked afresh."""
    verdict = result.check
    if verdict is None:
        listed = _sections({"Why there is no schedule": of_the_run.reasons(result)})
    else:
        checked = _sections({"The check": of_the_run.check(verdict)})
        of_the_schedule = [] if is_malformed(verdict) else _of_the_schedule(result)
        listed = checked + of_the_schedule if verdict.failures else of_the_schedule + checked
    return listed + _sections({"The method": of_the_run.method(result)})


def _sections(by_title: dict[str, Iterator[Part]], scenario: str = "") -> list[Section]:
    every = (Section(title, list(parts), title in LIVE, scenario) for title, parts in by_title.items())
    return [section for section in every if section.parts]


def _of_the_schedule(whole: Result) -> list[Section]:
    name, result = shown_scenario(whole)
    of_all = {"Scenarios": of_scenarios.scenarios(whole, name), "Security": of_limits.security(whole)}
    return _sections(of_all) + _sections(_of_one_day(result), name)


def _of_one_day(result: Result) -> dict[str, Iterator[Part]]:
    return {
        "Shed load": of_limits.shed_load(result),
        "Broken limits": of_limits.broken(result),
        "The grid": of_network.diagram(result),
        "Values": of_network.values(),
        "Dispatch": of_units.dispatch(result),
        "Commitment": of_units.commitment(result),
        "Curtailment": of_units.curtailment(result),
        "Emissions": of_units.emissions(result),
        "Reserves": of_units.reserves(result),
        "Flows and voltages": of_network.flows_and_voltages(result),
        "Converters": of_network.converters(result),
        "Taps and shunts": of_network.settings(result),
        "Constraints": of_limits.constraints(result),
        "Binding limits": of_limits.binding(result),
        "Prices": of_market.prices(result),
        "Costs and settlement": of_market.settlement(result),
    }
