"""The sections of the page, in order. Bad news comes first, and a section with nothing to show is left out."""

from collections.abc import Iterator

from ...calls import is_malformed
from ...data.result import Result
from . import of_limits, of_market, of_network, of_scenarios, of_the_run, of_units
from .parts import Note, Part, Section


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
        listed = {"Why there is no schedule": of_the_run.reasons(result)}
    elif is_malformed(verdict):
        listed = {"The check": of_the_run.check(verdict)}
    else:
        checked = {"The check": of_the_run.check(verdict)}
        listed = checked | _of_the_schedule(result) if verdict.failures else _of_the_schedule(result) | checked
    listed["The method"] = of_the_run.method(result)
    every = (Section(title, list(parts), title in ("The grid", "Values")) for title, parts in listed.items())
    return [section for section in every if section.parts]


def _of_the_schedule(whole: Result) -> dict[str, Iterator[Part]]:
    name, result = shown_scenario(whole)
    return {
        "Scenarios": of_scenarios.scenarios(whole),
        "Security": of_limits.security(whole),
        "One scenario": _one_scenario(name),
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


def _one_scenario(name: str) -> Iterator[Part]:
    if name:
        yield Note(f"The sections that follow show the most likely scenario, {name}.", "lead")
        yield Note(
            "For the page of another, put @ and its name after the result file: pyucopf report RESULT.json@NAME."
        )
