"""A plan as text for a terminal."""

from ..data.case import ASSUMED
from ..data.columns import Branch
from ..data.names import bus_label, given_texts
from ..studies.planning.outcome import Plan
from .highlights import counted
from .study_layout import show, table, wrap

_COLUMNS = {
    "count": ("At most", "{}"),
    "lines": ("Lines", "{}"),
    "rating_mw": ("MW", "{:,.0f}"),
    "status": ("Status", "{}"),
    "cost": ("Cost, $", "{:,.2f}"),
    "saving": ("Saving, $", "{:,.2f}"),
    "saving_percent": ("Share", "{:.2f} %"),
    "saving_least": ("From, $", "{:,.2f}"),
    "saving_most": ("To, $", "{:,.2f}"),
    "not_survived": ("Outage-hours not survived", "{}"),
    "converter_cost": ("Converters, $", "{:,.0f}"),
    "net_saving": ("Net saving, $", "{:,.0f}"),
}


def plan_text(plan: Plan) -> str:
    rows = plan.rows
    columns = {key: own for key, own in _COLUMNS.items() if key in rows[0]}
    cells = [[show(row[key], form) or "none" for key, (_, form) in columns.items()] for row in rows]
    days = len(plan.results)
    title = "Lines to convert to HVDC" + (f", over {days} days" if days > 1 else "")
    blocks = [_choice(plan), _insecurity(plan), _certainty(plan), _paying(plan), _sizes(plan)]
    return "\n\n".join(
        [table(title, [[head for head, _ in columns.values()], *cells]), *map(wrap, filter(None, blocks))]
    )


def _named(plan: Plan, lines: list[tuple[int, int]]) -> str:
    """By their own names, or else by those of their buses."""
    case, named = plan.results[0].problem.inputs.case, []
    given, ends = given_texts(case, "branch"), case["branch"][:, : Branch.T_BUS + 1].tolist()
    for line in lines:
        own = [name for name, pair in zip(given, ends, strict=True) if name and set(pair) == set(line)]
        numbers, names = (
            "-".join(map(str, line)),
            " and ".join(own) or "-".join(bus_label(case, bus) for bus in line),
        )
        named.append(numbers if names == numbers else f"{names} ({numbers})")
    return ", ".join(named)


def _choice(plan: Plan) -> str:
    last, model = plan.rows[-1], " in the linear model" if plan.results[0].method == "dc" else ""
    if plan.cost is None:
        return "No set that was tried has a schedule. " + next(
            each.message for each in plan.results if not each.schedule
        )
    if not plan.lines:
        return f"No conversion that was tried lowers the cost{model}."
    text = f"Converting {_named(plan, plan.lines)}"
    if last["saving"] is None:
        return f"{text} gives a schedule{model}, where the grid as it is has none."
    text += f" saves ${last['saving']:,.2f}{model}. "
    if last["saving_least"] is None or last["saving_most"] is None:
        return text + "The bounds give no range for this, so the true saving may be smaller or larger."
    text += f"The two gaps leave a saving between ${last['saving_least']:,.2f} and ${last['saving_most']:,.2f}."
    return f"{text} So it is not settled that there is one." if last["saving_least"] <= 0 else text


def _insecurity(plan: Plan) -> str:
    base, chosen = plan.steps[0], plan.steps[-1]
    if not chosen.not_survived:
        return ""
    text = f"The schedule is insecure: it does not survive {counted(chosen.not_survived, 'outage-hour')}"
    if chosen.lines and base.cost is not None:
        text += f", against {base.not_survived} for the grid as it is"
    return text + "."


def _sizes(plan: Plan) -> str:
    """What the conversion has assumed, beyond what the grid as it is does."""
    own = plan.steps[0].results[0].problem.inputs.case.notes(ASSUMED)
    return " ".join(f"Assumed: {note}." for note in plan.case.notes(ASSUMED) if note not in own)


def _certainty(plan: Plan) -> str:
    work = f"{counted(plan.estimates, 'estimate')} and " if plan.estimates else ""
    work += counted(plan.solves, "full solve")
    reused = f", {plan.reused} of them from an earlier run" if plan.reused else ""
    if plan.proved:
        return f"This choice is proved the best to within the gap, as every set was solved ({work}{reused})."
    among = counted(plan.candidates, "candidate")
    return f"This is the best choice found among {among}, in {work}{reused}. It is not proved the best."


def _paying(plan: Plan) -> str:
    if plan.paying is None or (count := plan.lines_that_pay) is None:
        return ""
    verdict = "no line pays" if plan.proved else "no line was found that pays"
    if count:
        verdict = f"{counted(count, 'line')} {'pays' if count == 1 else 'pay'}: {_named(plan, plan.paying.lines)}"
        if (saving := plan.net_saving(plan.paying)) is not None:
            verdict += f", with a net saving of ${saving:,.2f}"
    return f"At ${plan.cost_per_mw:,g} per MW and day for the converters, {verdict}."
