"""Comparisons, growth searches and sweeps as text."""

from collections import Counter
from collections.abc import Sequence

from ..data.names import printable
from ..data.outages import outage_words, parse_outage
from ..studies.comparison import Comparison
from ..studies.growth import Growth
from ..studies.measures import Row, result_columns
from ..studies.siting import Expansion
from ..studies.sweeps import SUMMARY, Sweep
from .highlights import counted
from .study_layout import show, table, wrap
from .text import verdict_line

# Each column's heading and format.
_COLUMNS = {
    "grid": ("Grid", "{}"),
    "status": ("Status", "{}"),
    "cost": ("Cost, $", "{:,.0f}"),
    "lower_bound": ("Lower bound, $", "{:,.0f}"),
    "gap_percent": ("Gap", "{:.3f} %"),
    "losses_mwh": ("Losses, MWh", "{:,.1f}"),
    "congested_hours": ("Congested hours", "{:g}"),
    "congested_lines": ("Congested lines", "{:g}"),
    "curtailed_mwh": ("Curtailed, MWh", "{:,.1f}"),
    "shed_mwh": ("Shed, MWh", "{:,.1f}"),
    "security_cost": ("Of it for security, $", "{:,.0f}"),
    "unavoidable": ("Unavoidable outage-hours", "{}"),
    "unsecured": ("Unsecured outage-hours", "{}"),
    "most_cut_off_mw": ("Most load cut off, MW", "{:,.1f}"),
    "bus": ("Bus", "{}"),
    "gen": ("Unit", "{}"),
    "growth_percent": ("Growth", "{} %"),
    "utilisation_percent": ("Utilisation", "{:.2f} %"),
    "one_percent_more": ("At 1 % more", "{}"),
    "infeasible_percent": ("Infeasible from", "{} %"),
}
_NO_SCHEDULE = {
    "proved infeasible": "it is proved that there is no schedule",
    "loop infeasible": "the baseline's loop ends infeasible, which proves nothing about the grid",
    "proved insecure": "it is proved that some outage cannot be survived",
    "insecure": "no schedule was found that survives every outage, and nothing is proved",
    "none found": "no schedule was found, and nothing is proved",
}


def _lines(rows: Sequence[Row], keys: Sequence[str]) -> list[list[str]]:
    columns = {key: _COLUMNS.get(key, (key, "{}")) for key in keys}
    cells = [[show(row[key], pattern) for key, (_, pattern) in columns.items()] for row in rows]
    return [[heading for heading, _ in columns.values()], *cells]


def comparison_text(study: Comparison) -> str:
    lines = _lines(
        study.rows, ["grid", *filter(_COLUMNS.get, result_columns(bool(study.meshed.problem.security)))]
    )
    branches = len(study.meshed.problem.inputs.case["branch"])
    title = f"Meshed against hybrid, with {len(study.converted_rows)} of {branches} branches converted to HVDC"
    blocks = [_like_for_like(study), *_outages_left_out(study), _against_baseline(study)]
    blocks += [
        f"The {grid} grid has no schedule. {result.message}"
        for grid, result in (("meshed", study.meshed), ("hybrid", study.hybrid))
        if result.schedule is None
    ]
    blocks += study.remarks
    return "\n\n".join([table(title, list(zip(*lines, strict=True))), *map(wrap, blocks)])


def _change(saving: float) -> str:
    return f"saves {saving:.2f} %" if saving >= 0 else f"costs {-saving:.2f} % more"


def _like_for_like(study: Comparison) -> str:
    if study.saving_percent is None:
        return "There is no like-for-like saving: it needs a schedule for both grids, and a meshed cost above 0."
    model = "in the linear model" if study.meshed.method == "dc" else "against the AC-optimised meshed grid"
    text = f"Like for like, {model}, the hybrid grid {_change(study.saving_percent)}. "
    if insecure := [grid for grid in ("meshed", "hybrid") if getattr(study, grid).status == "insecure"]:
        who = "Both grids are" if len(insecure) == 2 else f"The {insecure[0]} grid is"
        text = f"{who} insecure, so this sets no two secure schedules side by side: "
        text += f"{model}, the hybrid grid {_change(study.saving_percent)}. "
    if study.saving_range_percent is None:
        return text + "The bounds give no range for this, so the true saving may be smaller or larger."
    least, most = study.saving_range_percent
    doubt = " So it is not settled which grid is cheaper." if least < 0 < most else ""
    return text + f"The two gaps leave a saving between {least:.2f} % and {most:.2f} %.{doubt}"


def _outages_left_out(study: Comparison) -> list[str]:
    accounts = [each.security for each in (study.meshed, study.hybrid) if each.security]
    if len(accounts) < 2:
        return []
    text = f"Both grids face the same {accounts[0]['counts']['outages']} outages. A converted line fails whole."
    meshed, hybrid = (each["counts"]["unavoidable"] + each["counts"]["unsecured"] for each in accounts)
    if meshed or hybrid:
        text += (
            f" The meshed grid does not survive {meshed} outage-hours, and the hybrid grid {hybrid}. A grid "
            "pays nothing for one that is unavoidable, so weigh these counts with the costs."
        )
    return [text]


def _against_baseline(study: Comparison) -> str:
    loop, saving = study.baseline, study.baseline_saving_percent
    if loop is None or loop.check is None:
        outcome = "was not run" if loop is None else "found no schedule"
        return f"The paper's baseline {outcome}. {study.why_no_baseline}"
    text = "" if saving is None else f"Against the paper's baseline, the hybrid grid {_change(saving)}. "
    return text + f"The baseline does not optimise voltages, and its schedule {verdict_line(loop.check)}."


def growth_text(growth: Growth) -> str:
    (row,) = growth.rows
    if growth.percent is None or growth.result is None or growth.result.check is None:
        sentences = [f"At today's demand {_NO_SCHEDULE[growth.tried[0]]}."]
    else:
        sentences = [
            f"Demand can grow by {growth.percent} %. The schedule then costs ${row['cost']:,.0f}"
            + show(row["utilisation_percent"], " and uses {:.2f} % of capacity at the peak", "")
            + f". Check: {verdict_line(growth.result.check)}.",
            "The search goes no further."
            if growth.beyond is None
            else f"At {growth.percent + 1} % {_NO_SCHEDULE[row['one_percent_more']]}.",
        ]
    sentences.append(_left_out(growth))
    if growth.beyond is not None:
        sentences.append(growth.beyond.message)
    if not growth.proved and growth.infeasible_percent is not None:
        sentences.append(f"Growth of {growth.infeasible_percent} % is proved infeasible.")
    tried = [["Growth", "Outcome"], *([f"{percent} %", what] for percent, what in sorted(growth.tried.items()))]
    return "\n".join([*map(wrap, filter(None, sentences)), "", table("Tried", tried)])


def _left_out(growth: Growth) -> str:
    if not growth.left_out:
        return ""
    solved = growth.result or growth.beyond
    assert solved
    names = (outage_words(solved.problem.inputs.case, parse_outage(name) or ()) for name in growth.left_out)
    fails = f"Today's demand already fails {counted(len(growth.left_out), 'outage')}"
    return printable(f"{fails}, which the margin leaves out: {'; '.join(names)}.")


def expansion_text(study: Expansion) -> str:
    keys = "bus", "gen", "growth_percent", "utilisation_percent", "cost", "one_percent_more", "infeasible_percent"
    lines = _lines(study.rows, keys)
    lines[1][0] = "none"
    for line, row in zip(lines[1:], study.rows, strict=True):
        for column, key in enumerate(("bus_name", "gen_name")):
            line[column] = f"{row[key]} ({line[column]})" if row.get(key) else line[column]
    margins = table(f"Largest demand growth with {study.added_mw:g} MW more at one bus", lines)
    return f"{margins}\n\n{wrap(_left_out(study.base))}" if study.base.left_out else margins


def sweep_text(study: Sweep) -> str:
    axes = list(study.rows[0])[: list(study.rows[0]).index("status")]
    counts = Counter(row["status"] for row in study.rows)
    title = "Runs: " + ", ".join(f"{count} {status}" for status, count in counts.items())
    errors = [f"Row {n}: {row['message']}" for n, row in enumerate(study.rows, 1) if row["status"] == "error"]
    end = f"Reused {study.reused} of {len(study.rows)} results. The summary is {study.folder / SUMMARY}."
    secure = any(row.get("unsecured") is not None for row in study.rows)
    columns = [*axes, "status", "cost", "gap_percent"]
    if secure:
        columns += ["unavoidable", "unsecured"]
    return "\n\n".join([table(title, _lines(study.rows, columns)), *errors, end])
