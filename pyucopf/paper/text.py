"""The paper's case studies as text."""

from ..report.study_layout import show, table, wrap
from ..studies.measures import Row, losses_mw
from . import published
from .study import EXPANSION_MW, PaperStudy
from .tables import cost_rows, growth_rows, like_for_like_row

_INTRODUCTION = (
    "Sampath, Hotz, Gooi and Utschick, PSCC 2018, recomputed. ACG is the meshed AC grid under the paper's "
    "loop of DC commitment and AC power flow. HTG is the hybrid grid: a radial AC tree and two HVDC lines."
)
_FITTED = (
    "The paper omits some of its data. These inputs were fitted to its HTG figures: the load shape (RTS-96 "
    "winter weekday), the HVDC loss (3.5 %), the HVDC lines' directions and rating (4 to 3 and 5 to 4, "
    "240 MW), and the rating of line 1-5 (455 MVA). So agreement on the HTG is calibration. The ACG figures "
    "took no part in the fit, and are the independent check."
)


def paper_text(study: PaperStudy) -> str:
    costs, growth = cost_rows(study), growth_rows(study)
    blocks = [
        wrap(_INTRODUCTION),
        _cost_table("Case study 1: cost at nominal demand, $/day", costs[:1]),
        wrap(_nominal_notes(study)),
        _cost_table("Table I: cost with demand growth, $/day", costs[1:]),
        _growth_table("Case study 2: largest demand growth", [r for r in growth if not r["expanded_bus"]]),
        _growth_table(
            f"Table II: largest demand growth with {EXPANSION_MW} MW more at one bus",
            [row for row in growth if row["expanded_bus"]],
        ),
        wrap("The paper's HTG growth for bus 1 is inferred from its utilisation. " + _check_note(study)),
        "Like for like\n" + wrap(_like_for_like(like_for_like_row(study))),
        "Fitted inputs\n" + wrap(_FITTED),
    ]
    return "\n\n".join(blocks)


def _cost_table(title: str, rows: list[Row]) -> str:
    lines = [["Growth", "ACG", "paper", "diff.", "HTG", "paper", "diff.", "Saving", "paper"]]
    for row in rows:
        line = [f"{row['growth_percent']} %"]
        for grid in ("acg", "htg"):
            cost, paper = row[f"{grid}_cost"], row[f"{grid}_cost_paper"]
            line += [show(cost, "{:,.0f}", row[f"{grid}_status"]), show(paper, "{:,.0f}")]
            line.append(f"{100 * (cost / paper - 1):+.2f} %" if cost and paper else "-")
        lines.append(line + [show(row[key], "{:.2f} %") for key in ("saving_percent", "saving_percent_paper")])
    return table(title, lines)


def _growth_table(title: str, rows: list[Row]) -> str:
    lines = [["Grid", "Growth", "paper", "Utilisation", "paper", "At 1 % more"]]
    lines += [
        [
            row["grid"] + show(row["expanded_bus"], ", bus {}", ""),
            show(row["growth_percent"], "{} %"),
            show(row["growth_percent_paper"], "{} %"),
            show(row["utilisation_percent"], "{:.2f} %"),
            show(row["utilisation_percent_paper"], "{:g} %"),
            row["one_percent_more"],
        ]
        for row in rows
    ]
    return table(title, lines)


def _nominal_notes(study: PaperStudy) -> str:
    meshed, hybrid = study.runs["ACG"][0], study.runs["HTG"][0]
    text = f"The ACG loop took {meshed.details['rounds']} rounds (paper: {published.BASELINE_ROUNDS})."
    if hybrid.schedule is not None:
        ac_mw, dc_mw = losses_mw(hybrid)
        share, (least, most) = 100 * dc_mw / (ac_mw + dc_mw), published.HVDC_LOSS_PERCENT
        text += (
            f" HVDC accounts for {share.min():.0f}-{share.max():.0f} % of the HTG's hourly losses "
            f"(paper: {least}-{most} %)."
        )
    return text


def _check_note(study: PaperStudy) -> str:
    sentences = []
    for grid, runs in study.runs.items():
        shown = {(None, percent): result for percent, result in runs.items()}
        largest = {(bus, growth.percent): growth.result for bus, growth in study.growth[grid].items()}
        verdicts = [result.check for result in (largest | shown).values() if result and result.check]
        kinds = sorted({violation.kind for verdict in verdicts for violation in verdict.failures})
        passed = sum(verdict.passed for verdict in verdicts)
        rest = f" (the rest break: {', '.join(kinds)})" if kinds else ""
        sentences.append(f"{passed} of {len(verdicts)} {grid} schedules{rest}")
    return f"The independent check passes {' and '.join(sentences)}."


def _like_for_like(row: Row) -> str:
    text = "The paper's loop holds the ACG's generator voltages at 1 p.u., while the HTG's are optimised. "
    if row["saving_percent"] is None:
        return text + "No schedule was found to compare the two with both optimised."
    text += (
        f"With its voltages optimised too, the meshed grid costs ${row['meshed_cost']:,.0f} a day, and the "
        f"hybrid grid saves {row['saving_percent']:.2f} %."
    )
    if row["meshed_lower_bound"] is None:
        return text + " That cost has no proven bound, so the saving may be smaller."
    return text + (
        f" The meshed cost has a gap of {row['meshed_gap_percent']:.3f} % to its lower bound of "
        f"${row['meshed_lower_bound']:,.0f}, against which the saving is "
        f"{row['saving_percent_against_bound']:.2f} %."
    )
