"""``printpf``: the sections of MATPOWER's report, in a layout of our own."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

import numpy as np

from ..data.arrays import Array
from ..data.case import ASSUMED, TABLES, Case
from ..data.columns import Branch, Bus, DcLine, Gen
from ..errors import InputError
from .cases import loadcase
from .options import Settings, settings
from .results import in_service

BINDING = 1e-4  # the least multiplier that counts
MOST_BUSES_IN_DETAIL = 500
_WHOLE = {"row", "number", "BUS_I", "GEN_BUS", "F_BUS", "T_BUS", "BUS_AREA", "buses"}
_WHOLE |= {"busdc_i", "busac_i", "fbusdc", "tbusdc", "status"}
_DC_GRIDS = (
    ("DC Bus Data", "busdc", "busdc_i Vdc Pdc lam_p"),
    ("Converter Station Data", "convdc", "busdc_i busac_i status P_g Q_g Pdcset"),
    ("DC Branch Data", "branchdc", "fbusdc tbusdc status pf pt"),
)
# The option, title, table and columns of each list of limits.
_LIMITS = (
    ("v", "Voltage Constraints", "bus", "BUS_I MU_VMIN VMIN VM VMAX MU_VMAX"),
    ("pg", "Active Generation Constraints", "gen", "GEN_BUS MU_PMIN PMIN PG PMAX MU_PMAX"),
    ("qg", "Reactive Generation Constraints", "gen", "GEN_BUS MU_QMIN QMIN QG QMAX MU_QMAX"),
    ("line", "Branch Flow Constraints", "branch", "F_BUS T_BUS MU_SF PF QF RATE_A PT QT MU_ST"),
    ("line", "Angle Constraints", "branch", "F_BUS T_BUS MU_ANGMIN ANGMIN ANGMAX MU_ANGMAX"),
    ("line", "DC Line Constraints", "dcline", "F_BUS T_BUS MU_PMIN PMIN PF PMAX MU_PMAX"),
)


def printpf(results: Any, fd: TextIO | int | None = None, ppopt: Mapping[str, Any] | None = None) -> None:
    """Print the results of a run to an open file, or to the screen. The ``out`` options choose the sections."""
    stream = {None: sys.stdout, 1: sys.stdout, 2: sys.stderr}.get(fd) if isinstance(fd, int | None) else fd
    if stream is None or not hasattr(stream, "write"):
        raise InputError(f"printpf was given a {type(fd).__name__} to print to; expected an open file.")
    case = loadcase(results)
    if "success" not in case or (len(case["branch"]) and case["branch"].shape[1] <= Branch.QT):
        raise InputError(f"{case.source}: this is not a solved case; expected the results of runpf or runopf.")
    stream.write(report(case, settings(ppopt)))


def report(results: Case, chosen: Settings) -> str:
    if chosen["out.all"] == 0:
        return ""
    lines = [f"Converged in {results.get('et', 0):.2f} seconds"]
    if not results["success"]:
        lines = [f"Did not converge. {results.get('message', '')}"]
    elif "f" in results:
        lines.append(f"Objective Function Value = {results['f']:.2f} $/hr")
        if np.isfinite(results.get("gap", np.nan)):
            lines.append(f"Proven lower bound = {results['lower_bound']:.2f} $/hr (gap {results['gap']:.3%})")
    lines += [f"Assumed: {text}" for text in results.notes(ASSUMED)]
    if results["success"] or chosen["out.force"]:
        lines += _sections(results, chosen)
    return "\n".join(lines) + "\n"


def _sections(results: Case, chosen: Settings) -> Iterator[str]:
    everything, brief = chosen["out.all"] == 1, chosen["out.suppress_detail"]
    detail = not (len(results["bus"]) > MOST_BUSES_IN_DETAIL if brief == -1 else brief)
    priced, totals = "f" in results and results["bus"].shape[1] > Bus.MU_VMIN, _bus_totals(results)
    if everything or chosen["out.sys_sum"]:
        yield from _summary(results, totals)
    if everything or chosen["out.area_sum"]:
        areas, area = np.unique(results["bus"][:, Bus.BUS_AREA], return_inverse=True)
        sums = {name: np.bincount(area, values) for name, values in totals.items()}
        yield from _table("Area Summary", {"BUS_AREA": areas, "buses": np.bincount(area)} | sums)
    if everything or (detail and chosen["out.gen"]):
        yield from _table("Generator Data", *_columns(results, "gen", "GEN_BUS PG QG"))
    if everything or (detail and chosen["out.bus"]):
        columns, live = _columns(results, "bus", "BUS_I VM VA")
        yield from _table("Bus Data", columns | totals | _columns(results, "bus", "LAM_P LAM_Q" * priced)[0], live)
    if everything or (detail and chosen["out.branch"]):
        for title, table in (("Branch Data", "branch"), ("DC Line Data", "dcline")):
            yield from _table(title, *_columns(results, table, "F_BUS T_BUS PF QF PT QT"))
        for title, table, names in _DC_GRIDS:
            columns = dict(zip(results.column_names(table), results.table(table).T, strict=True))
            yield from _table(title, {name: columns[name] for name in names.split() if name in columns})
    for option, title, table, names in _LIMITS:
        level = chosen[f"out.lim.{option}"] if chosen["out.lim.all"] == -1 else chosen["out.lim.all"]
        level = 2 if everything else level * detail
        if priced and level and len(results.table(table)):
            columns, live = _columns(results, table, names)
            binding = np.max([values for name, values in columns.items() if name.startswith("MU_")], 0) > BINDING
            yield from _table(title, columns, live & (binding | (level == 2)))
    if priced and isinstance(results.get("if"), dict) and "P" in results["if"]:
        given = results["if"]
        (number, least, most), mu = np.reshape(given["lims"], (-1, 3)).T, given["mu"]
        columns = {
            "number": number,
            "MU_L": mu["l"],
            "lower": least,
            "P": given["P"],
            "upper": most,
            "MU_U": mu["u"],
        }
        yield from _table("Interface Flow Limits", {name: np.ravel(each) for name, each in columns.items()})


def _bus_totals(results: Case) -> dict[str, Array]:
    bus, gen, at = results["bus"], results.table("gen"), results.bus_rows("gen", Gen.GEN_BUS)
    on, live = in_service(results, "gen"), in_service(results, "bus")
    supply = {name: np.bincount(at, gen[:, Gen[name]] * on, len(bus)) for name in ("PG", "QG")}
    return supply | {name: bus[:, Bus[name]] * live for name in ("PD", "QD")}


def _summary(results: Case, totals: dict[str, Array]) -> Iterator[str]:
    yield from ("", "System Summary")
    for label, table in (("Buses", "bus"), ("Units", "gen"), ("Branches", "branch"), ("DC lines", "dcline")):
        if len(live := in_service(results, table)):
            yield f"  {label:<22}{live.sum():>12} of {len(live)} in service"
    flows, lines = results.table("branch")[:, Branch.PF : Branch.QT + 1].reshape(-1, 2), results.table("dcline")
    for label, mw, mvar in (
        ("Generation", totals["PG"], totals["QG"]),
        ("Load", totals["PD"], totals["QD"]),
        ("Taken by branches", flows[:, 0], flows[:, 1]),
    ):
        yield f"  {label:<22}{mw.sum():12.2f} MW{mvar.sum():12.2f} Mvar"
    if len(lines):
        yield f"  {'Lost in DC lines':<22}{(lines[:, DcLine.PF] - lines[:, DcLine.PT]).sum():12.2f} MW"
    bus = results["bus"][in_service(results, "bus")]
    for label, pick in (("Lowest voltage", np.argmin), ("Highest voltage", np.argmax)) * bool(len(bus)):
        row = bus[pick(bus[:, Bus.VM])]
        yield f"  {label:<22}{row[Bus.VM]:12.3f} p.u. at bus {row[Bus.BUS_I]:.0f}"


def _columns(results: Case, table: str, names: str) -> tuple[dict[str, Array], Array]:
    """Some columns by name, and the rows in service."""
    rows, live = results.table(table), in_service(results, table)
    numbers = {} if table == "bus" else {"row": np.arange(1, len(rows) + 1)}
    return numbers | {name: rows[:, TABLES[table][0][name]] for name in names.split() if len(rows)}, live


def _table(title: str, columns: dict[str, Array], shown: Array | slice = slice(None)) -> Iterator[str]:
    rows = np.column_stack(list(columns.values()))[shown].round(3) + 0.0
    if len(rows):
        forms = [(7, 0) if name in _WHOLE else (10, 3) for name in columns]
        yield from ("", title, " ".join(name.rjust(form[0]) for name, form in zip(columns, forms, strict=True)))
        layout = " ".join(f"{{:{width}.{decimals}f}}" for width, decimals in forms)
        yield from (layout.format(*row) for row in rows.tolist())
