"""The tables of the report."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ..data.loading import loading_percent
from ..data.reason import listed
from ..data.result import Result
from ..data.schedule import Violation
from .binding import binding_limits
from .markup import element, folded, table
from .names import element_names, period_spans
from .quantities import is_shed
from .security_text import Outages, titles

OPEN_KINDS: tuple[str, ...] = ("Branch rating", "DC line flow", "Angle difference", "Voltage")
OPEN_KINDS += ("DC branch rating", "Station current", "Station active power")


def _figures(*values: float) -> list[str]:
    return [f"{round(value, 2) + 0.0:,.2f}" for value in values]


def violations(found: Sequence[Violation]) -> str:
    rows = [
        [v.kind, "ok" if v.passed else "FAIL", f"{v.amount:.3g}", f"{v.tolerance:.3g}", v.unit, v.element, v.label]
        for v in found
    ]
    return table(("Kind", "Verdict", "Worst", "Tolerance", "Unit", "Where", "Hour"), rows, (2, 3))


def reasons(result: Result) -> str:
    rows = [
        [each["hour"], each["kind"], f"{each['shortfall']:,.2f} {each['unit']}", each["text"]]
        for each in result.details["reasons"]
    ]
    return table(("Hour", "Kind", "Shortfall", "Reason"), rows, (2,))


def binding(result: Result) -> str:
    """The network's limits in view, and the units' folded away."""
    shown, hidden = [], []
    for kind, found in groupby(binding_limits(result), key=lambda each: each.kind):
        rows = [
            [
                each.element,
                " to ".join(dict.fromkeys(f"{value:,.6g}" for value in each.limit)) + f" {each.unit}",
                str(len(each.periods)),
                listed(period_spans(result.problem, each.periods)),
            ]
            for each in found
        ]
        html = table(("Where", "Limit", "Periods", "Hours"), rows, (1, 2))
        if kind.startswith(OPEN_KINDS):
            shown.append(element("h3", kind) + html)
        else:
            hidden.append(folded(f"{kind} ({len(rows)})", html))
    others = [element("h3", "Units and converters"), *hidden] if hidden else []
    return "".join([*(shown or [element("p", "No limit of the network is reached.")]), *others])


def security(result: Result) -> str:
    outages, parts = Outages(result), []
    for kind, title in titles(result).items():
        if rows := outages.failing(kind):
            parts += [element("h3", title), table(("Outage", "Hours", "At worst"), rows)]
    if not parts:
        parts.append(element("p", "Every outage is survived in every hour."))
    if rows := outages.binding():
        parts += [element("h3", "Outages that bind"), table(("Outage", "Hours", "Limit"), rows)]
    if lost := [[name, *_figures(*mw)] for name, *mw in outages.cut_off()]:
        head = "Outage", "Most load, MW", "Most generation, MW"
        parts += [element("h3", "Outages that cut buses off"), table(head, lost, (1, 2))]
    return "".join(parts)


def prices(result: Result) -> str:
    live, names = result.problem.buses.in_service, element_names(result.problem, "bus", numbered=True)
    lmp = result.bus["lmp_p"]
    if grids := result.problem.dc:
        live, lmp = np.r_[live, grids.buses.energised.any(axis=1)], np.r_[lmp, result.busdc["lmp_p"]]
        names += element_names(result.problem, "busdc", numbered=True)
    rows = [
        [
            names[k],
            *_figures(lmp[k].mean(), lmp[k].min(), lmp[k].max()),
            result.problem.labels[lmp[k].round(2).argmax()],
        ]
        for k in np.argsort(-lmp.mean(axis=1), kind="stable")
        if live[k]
    ]
    return table(("Bus", "Mean $/MWh", "Lowest", "Highest", "First highest in hour"), rows, (1, 2, 3))


def stations(result: Result) -> str:
    flows, hours = result.convdc, result.problem.inputs.period_hours
    columns = (-flows["pac_mw"], flows["pac_mw"], flows["loss_mw"])
    energies = [each.clip(min=0).sum(axis=1) * hours for each in columns]
    values = np.column_stack([*energies, loading_percent(result, "convdc").max(axis=1)])
    names = element_names(result.problem, "convdc", numbered=True)
    rows = [[name, *_figures(*own)] for name, own in zip(names, values, strict=True)]
    return table(("Station", "MWh from AC", "MWh to AC", "MWh lost", "Highest loading, %"), rows, range(1, 5))


def shed_load(result: Result) -> str:
    problem, shed_mw = result.problem, result.bus["shed_mw"]
    names = element_names(problem, "bus", numbered=True)
    rows = [
        [
            names[k],
            *_figures(shed_mw[k].sum() * problem.inputs.period_hours, shed_mw[k].max()),
            listed(
                period_spans(
                    problem,
                    np.flatnonzero(is_shed(result, shed_mw[k])).tolist(),
                )
            ),
        ]
        for k in np.argsort(-shed_mw.sum(axis=1), kind="stable")
        if is_shed(result, shed_mw[k]).any()
    ]
    return table(("Bus", "MWh", "Most MW", "Hours"), rows, (1, 2)) if rows else element("p", "No load is shed.")


def reserves(result: Result) -> str:
    columns = (result.reserve[key] for key in ("required_mw", "provided_mw", "price"))
    rows = [
        [name, *_figures(required.mean(), provided.mean(), price.mean(), price.max())]
        for name, required, provided, price in zip(element_names(result.problem, "reserve"), *columns, strict=True)
    ]
    return table(
        ("Reserve", "Mean MW required", "Mean MW held", "Mean $/MW per hour", "Highest"), rows, range(1, 5)
    )


def settlement(result: Result) -> str:
    dollars, names = result.details["settlement"], element_names(result.problem, "gen", numbered=True)
    energy_mwh = result.gen["pg_mw"].sum(axis=1) * result.problem.inputs.period_hours
    values = np.c_[energy_mwh, dollars["revenue"], dollars["cost"], dollars["make_whole"]]
    rows = [[names[k], *_figures(*values[k])] for k in np.argsort(-energy_mwh, kind="stable") if values[k].any()]
    rows.insert(0, ["All units", *_figures(*values.sum(axis=0))])
    return table(("Unit", "MWh", "Revenue $", "Cost $", "Make-whole $"), rows, range(1, 5))
