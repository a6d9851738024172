"""What a header may say: one of our columns in any spelling, perhaps an element and a unit, or a remark."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from ...data.columns import DcLine
from ...data.outages import KINDS
from . import measures as m

INDEX = "(index)"  # the header that a column gets which pandas has written with none

OF_PMAX = {f"{kind}_pu": kind for kind in ("pg", "pmax", "pmin")}  # shares, and the columns in MW that they give

# Each kind of table: its columns, with a colon for those that name an element, and what each measures.
PROFILE: dict[str, m.Measure] = {
    "hour": m.NONE, "load": m.SHARE, "load_mw": m.MEAN_POWER, "load:": m.SHARE, "reserve:": m.POWER,
    **dict.fromkeys(("area_pd:", "pd:", "pg:", "pmax:", "pmin:", "inflow:"), m.MEAN_POWER),
    **{f"{kind}:": m.SHARE for kind in OF_PMAX},
    **dict.fromkeys(("area_qd:", "qd:"), m.MEAN_REACTIVE),
    **dict.fromkeys(("on:", "commit:", "branch:", "dcline:", "convdc:", "branchdc:"), m.FLAG),
    "cost:": m.PRICE, "cost_factor:": m.SHARE, "cost_constant:": m.HOURLY_COST, "cost_quadratic:": m.NONE,
    "tap:": m.PER_UNIT, "shift:": m.ANGLE, "bs:": m.REACTIVE, "rating:": m.RATING,
    "vmin:": m.PER_UNIT, "vmax:": m.PER_UNIT, "min:": m.LIMIT, "max:": m.LIMIT,
}  # fmt: skip
SCENARIOS: dict[str, m.Measure] = {"scenario": m.PLAIN, "probability": m.LOSS, "prob": m.LOSS}  # in a profile
UNITS: dict[str, m.Measure] = {
    **dict.fromkeys(("gen", "name", "fuel", "CommitKey", "RampWearCostCoeff"), m.PLAIN),
    **dict.fromkeys(("MinUp", "MinDown", "InitialState", "WarmStartAfter", "ColdStartAfter"), m.PERIODS),
    **dict.fromkeys(("RampUp", "RampDown"), m.RAMP),
    **dict.fromkeys(("StartupRamp", "ShutdownRamp", "InitialPg", "TerminalPg", "ReserveMax:"), m.POWER),
    "ResponseUp": m.POWER, "ResponseDown": m.POWER, "InitialMayStop": m.FLAG,
    **dict.fromkeys(("WarmStartCost", "ColdStartCost"), m.MONEY),
    **dict.fromkeys(("RampUpCost", "RampDownCost"), m.PRICE_OF_POWER),
    "bus": m.PLAIN, "Pmin": m.POWER, "Pmax": m.POWER, "Qmin": m.REACTIVE, "Qmax": m.REACTIVE,
    "MarginalCost": m.PRICE, "NoLoadCost": m.HOURLY_COST, "StartupCost": m.MONEY, "ShutdownCost": m.MONEY,
    "ReservePrice:": m.RESERVE_PRICE, "CommitSched": m.FLAG,
    "CO2": m.EMISSION_RATE, "Inertia": m.INERTIA, "MaxEnergy": m.ENERGY, "MaxStarts": m.PLAIN, "FastStart": m.FLAG,
}  # fmt: skip
STORAGE: dict[str, m.Measure] = {
    **dict.fromkeys(("gen", "bus", "name"), m.PLAIN),
    **dict.fromkeys(("ChargeMax", "DischargeMax"), m.POWER),
    **dict.fromkeys(("MinStorageLevel", "MaxStorageLevel"), m.ENERGY),
    **dict.fromkeys(("InitialStorage", "FinalStorage", "FinalStorageMax"), m.ENERGY),
    **dict.fromkeys(("InitialStorageCost", "TerminalStoragePrice"), m.PRICE),
    "InEff": m.SHARE, "OutEff": m.SHARE, "LossFactor": m.LOSS_RATE, "Cyclic": m.FLAG,
}  # fmt: skip
RESERVES: dict[str, m.Measure] = {
    **dict.fromkeys(("name", "product", "direction", "areas", "zones", "gens"), m.PLAIN),
    "requirement": m.POWER, "minutes": m.MINUTES, "price": m.RESERVE_PRICE, "spinning": m.FLAG,
}  # fmt: skip
DCLINES: dict[str, m.Measure] = {
    **dict.fromkeys((*DcLine.__members__, "fbus", "tbus", "name"), m.PLAIN),
    **dict.fromkeys(("PF", "PT", "PMIN", "PMAX", "LOSS0"), m.POWER),
    **dict.fromkeys(("QF", "QT", "QMINF", "QMAXF", "QMINT", "QMAXT"), m.REACTIVE),
    "VF": m.PER_UNIT, "VT": m.PER_UNIT, "LOSS1": m.LOSS, "BR_STATUS": m.FLAG, "status": m.FLAG,
}  # fmt: skip
CONTROLS: dict[str, m.Measure] = {
    **dict.fromkeys(("kind", "branch", "bus", "min", "max", "step", "steps", "initial", "side"), m.PLAIN),
    "move_cost": m.MOVE_COST, "max_moves": m.PLAIN, "moves_made": m.PLAIN, "moving": m.FLAG,
}  # fmt: skip
CONSTRAINTS: dict[str, m.Measure] = {
    **dict.fromkeys(("name", "term", "factor", "over"), m.PLAIN),
    "min": m.LIMIT, "max": m.LIMIT, "price": m.BREACH_PRICE,
}  # fmt: skip
OUTAGES: dict[str, m.Measure] = {
    **dict.fromkeys(("outage", "element", "label", "contingency", "name", "table", "type", "kind"), m.PLAIN),
    **dict.fromkeys((*KINDS, "periods", "period", "row", "col", "chgtype", "newval"), m.PLAIN),
    "prob": m.LOSS, "probability": m.LOSS,
}  # fmt: skip

CHANGE_COLUMNS = ("label", "prob", "table", "row", "col", "chgtype", "newval")  # of MATPOWER's change table
WITHOUT_HEADER = {"dcline": tuple(DcLine.__members__), "contingencies": CHANGE_COLUMNS}  # the order of the columns

_LABEL = re.compile(
    r"(utc)?(settlement)?(date|datetime|timestamp|time|period|hour|snapshots?|timestep|interval|he)"
    r"(end|ending|start|beginning)?(utc)?"
)
_REMARKS = ("remark", "remarks", "comment", "comments", "note", "notes", "description", "name")
_DEMAND = ("load", "demand", "totalload", "totaldemand", "systemload", "systemdemand")
_BRACKETS = re.compile(r"(.+?)\s*(?:[(\uff08]([^()]*)[)\uff09]|\[([^\[\]]*)\])", re.DOTALL)


class Header(NamedTuple):
    kind: str  # as the tables above have it
    element: str = ""
    unit: str = ""  # as it is written

    @property
    def name(self) -> str:
        return self.kind + self.element


def squashed(text: str) -> str:
    return re.sub(r"[\s_./-]", "", text.casefold())


def split_brackets(text: str) -> tuple[str, str]:
    """What stands before brackets at the end, and what is in them."""
    found = _BRACKETS.fullmatch(text := text.strip())
    return (found[1], found[2] or found[3] or "") if found else (text, "")


def understood(text: str, columns: Mapping[str, m.Measure]) -> Header | None:
    """Brackets after an element's name are part of it, unless they hold a unit."""
    (stem, unit), kinds = split_brackets(text), _by_spelling(tuple(columns))
    if ":" in stem:
        stem, unit = (stem, unit) if m.spelt(unit) in m.KNOWN - {"1"} else (text.strip(), "")
        kind, _, element = stem.partition(":")
        kind = "area_pd" if squashed(kind) == "load" and m.spelt(unit) in m.MEAN_POWER else kind
        if squashed(kind) in OF_PMAX.values() and m.spelt(unit) in ("pu", "%"):
            kind += "_pu"
        return Header(kinds[key], element.strip(), unit) if (key := squashed(kind) + ":") in kinds else None
    last = re.fullmatch(r"(.+)[\s_]+(\S+)", stem)
    if last and not unit and squashed(stem) not in kinds and m.spelt(last[2]) in m.KNOWN - m.PLAIN.keys():
        stem, unit = last[1], last[2]
    if "loadmw" in kinds and squashed(stem) in _DEMAND and unit:
        return Header("load" if m.spelt(unit) in m.SHARE else "load_mw", unit=unit)
    return Header(kinds[squashed(stem)], unit=unit) if squashed(stem) in kinds else None


@cache
def _by_spelling(kinds: tuple[str, ...]) -> dict[str, str]:
    return {squashed(kind): kind for kind in reversed(kinds)}


def is_label(text: str) -> bool:
    """Whether the column may label a profile's periods, as "Time (UTC)" does."""
    stem, unit = split_brackets(text)
    return bool(_LABEL.fullmatch(squashed(stem))) and m.spelt(unit) not in m.KNOWN - m.HOURS.keys()


def is_index(text: str) -> bool:
    return text.casefold() in (INDEX, "index", "unnamed: 0")


def is_remark(text: str) -> bool:
    """``name`` is one in the tables that have no use for it."""
    return text.startswith("#") or squashed(text) in _REMARKS


def is_header(text: str) -> bool:
    """Whether a cell names a column of any of our tables."""
    tables = PROFILE, SCENARIOS, UNITS, STORAGE, RESERVES, DCLINES, CONTROLS, CONSTRAINTS, OUTAGES
    return not text.endswith(":") and (is_label(text) or any(understood(text, each) for each in tables))
