"""The sections of a RAW file in each revision, and the fields of their records up to the last one read."""

from typing import NamedTuple

REVISIONS = range(29, 36)


class Section(NamedTuple):
    noun: str
    title: str  # a pattern for what the comment at its end calls it


# By the name of its table in RAWX.
SECTIONS = {
    "bus": Section("bus", "BUS"),
    "load": Section("load", "LOAD"),
    "fixshunt": Section("fixed shunt", "FIXED (BUS )?SHUNT"),
    "generator": Section("generator", "GENERATOR"),
    "acline": Section("branch", "(NON-?TRANSFORMER )?BRANCH"),
    "sysswd": Section("switching device", "SYSTEM SWITCHING"),
    "transformer": Section("transformer", "TRANSFORMER( DATA|$)"),
    "area": Section("area", "AREA"),
    "twotermdc": Section("two-terminal DC line", "TWO.TERMINAL"),
    "vscdc": Section("VSC line", "VSC|VOLTAGE SOURCE"),
    "impcor": Section("impedance correction", "(TRANSFORMER )?IMPEDANCE"),
    "ntermdc": Section("multi-terminal DC line", "MULTI.TERMINAL"),
    "msline": Section("multi-section line", "MULTI.SECTION"),
    "zone": Section("zone", "ZONE"),
    "iatrans": Section("inter-area transfer", "INTER.?AREA"),
    "owner": Section("owner", "OWNER"),
    "facts": Section("FACTS device", "FACTS"),
    "swshunt": Section("switched shunt", "SWITCHED SHUNT"),
    "gne": Section("GNE device", "GNE"),
    "indmach": Section("induction machine", "INDUCTION"),
    "sub": Section("substation", "SUBSTATION DATA"),
}
OF_A_SUBSTATION = {
    "subnode": ["inode", "name", "ibus", "stat"],
    "subswd": ["inode", "jnode", "swdid", "name", "type", "stat"],
    "subterm": ["ibus", "inode"],
}
NOUNS = {name: section.noun for name, section in SECTIONS.items()}
NOUNS |= {"caseid": "case", "subnode": "node", "subswd": "switching device", "subterm": "terminal"}
HEADER = ["ic", "sbase", "rev", "xfrrat", "nxfrat"]
BLOCKS = range(1, 9)  # of a switched shunt


def section_order(revision: int) -> list[str]:
    first_in = {"fixshunt": 31, "gne": 32, "indmach": 33, "sysswd": 34, "sub": 34}
    order = [name for name in SECTIONS if revision >= first_in.get(name, 0)]
    if revision <= 30:
        order.remove("swshunt")
        order.insert(order.index("impcor"), "swshunt")
    return order


def record_layouts(revision: int) -> dict[str, list[list[str]]]:
    """For each section, the names of the fields in each line of a record.

    A transformer with two windings lacks the last line. Some sections have further lines, which are not read.
    """

    def since(first: int, names: str) -> str:
        return names if revision >= first else ""

    def until(last: int, names: str) -> str:
        return names if revision <= last else ""

    def rates(prefix: str = "") -> str:
        return " ".join(f"{prefix}rate{number}" for number in range(1, 13 if revision >= 34 else 4))

    def winding(k: int) -> str:
        control = f"cod{k} cont{k} {since(35, f'node{k}')} rma{k} rmi{k} vma{k} vmi{k} ntp{k} tab{k}"
        return f"windv{k} nomv{k} ang{k} {rates(f'wdg{k}')} {control}"

    def bridges(end: str) -> str:
        names = f"ip nb anmx anmn rc xc ebas tr tap tmx tmn stp ic {since(35, 'nd')} if it id xcap"
        return " ".join(name + end for name in names.split())

    def converter(end: int) -> str:
        names = "ibus type mode dcset acset aloss bloss minloss smax imax pwf maxq minq"
        return " ".join(f"{name}{end}" for name in names.split())

    blocks = " ".join(f"{since(35, f's{k}')} n{k} b{k}" for k in BLOCKS)
    lines = {
        "bus": [f"ibus name baskv ide {until(30, 'gl bl')} area zone {since(31, 'owner')} vm va "
                + since(33, "nvhi nvlo evhi evlo")],
        "load": [f"ibus loadid stat area zone pl ql ip iq yp yq owner {since(31, 'scale')} "
                 + since(34, "intrpt dgenp dgenq dgenm")],
        "fixshunt": ["ibus shntid stat gl bl"],
        "generator": [f"ibus machid pg qg qt qb vs ireg {since(35, 'nreg')} mbase zr zx rt xt gtap stat rmpct "
                      f"pt pb {since(35, 'baslod')} o1 f1 o2 f2 o3 f3 o4 f4 wmod wpf"],
        "acline": [f"ibus jbus ckt rpu xpu bpu {since(34, 'name')} {rates()} gi bi gj bj stat"],
        "sysswd": [f"ibus jbus ckt xpu {rates()} stat nstat met stype name"],
        "transformer": [
            "ibus jbus kbus ckt cw cz cm mag1 mag2 nmet name stat o1 f1 o2 f2 o3 f3 o4 f4 vecgrp zcod",
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
            *map(winding, (1, 2, 3)),
        ],
        "twotermdc": ["name mdc rdc setvl vschd vcmod rcomp", bridges("r"), bridges("i")],
        "vscdc": ["name mdc rdc", converter(1), converter(2)],
        "ntermdc": ["name nconv ndcbs ndcln mdc"],
        "facts": ["name ibus jbus mode"],
        "swshunt": [f"ibus {since(35, 'shntid')} modsw {since(32, 'adjm stat')} vswhi vswlo swreg "
                    f"{since(35, 'nreg')} {since(30, 'rmpct')} rmidnt binit {blocks}"],
        "indmach": ["ibus imid stat"],
    }  # fmt: skip
    return {name: [line.split() for line in lines.get(name, ["name"])] for name in SECTIONS}
