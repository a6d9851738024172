"""A RAW or RAWX file as a MATPOWER case."""

from pathlib import Path

import numpy as np

from ...data.case import ASSUMED, FIXED_GENERATION, IMPEDANCE_LOAD, Case
from ...data.ignored import Ignored
from ...data.security import EMERGENCY_VOLTAGE
from ...errors import InputError
from .balance import balance_words, place_magnetising
from .branches import read_branches
from .buses import read_buses, read_loads, read_shunts
from .controls import read_controls
from .costs import read_costs
from .dc_lines import read_dc_lines
from .generators import read_generators
from .omissions import mark_omissions
from .raw import read_raw
from .rawx import read_rawx

PSSE_SUFFIXES = (".raw", ".rawx")


def read_psse(path: Path, ignored: Ignored) -> Case:
    """A ``.rop`` file of the same name beside it gives the costs."""
    sections = read_rawx(path) if path.suffix.lower() == ".rawx" else read_raw(path)
    header = sections["caseid"]
    header.refuse(
        "ic", header.numbers("ic", 0) != 0, "0, as any other marks changes to a case and not a whole one"
    )
    header.refuse("sbase", header.numbers("sbase", 100) <= 0, "a positive base in MVA")
    if not sections["bus"]:
        raise InputError(f"{path}: the file has no buses.")
    case = Case({"version": "2", "baseMVA": float(header.numbers("sbase", 100)[0])}, str(path))
    read_buses(case, sections["bus"])
    read_loads(case, sections["load"])
    read_shunts(case, sections["fixshunt"], sections["swshunt"])
    read_generators(case, sections["generator"])
    read_dc_lines(case, sections["twotermdc"], sections["vscdc"])
    windings = read_branches(case, sections)
    for name in filter(
        case.__contains__, (FIXED_GENERATION, IMPEDANCE_LOAD, EMERGENCY_VOLTAGE)
    ):  # for the star points
        case[name] = np.pad(case[name], ((0, len(case["bus"]) - len(case[name])), (0, 0)))
    place_magnetising(case, windings[0][1])
    read_controls(case, windings, sections["swshunt"])
    mark_omissions(case, sections)
    case.note(ASSUMED, balance_words(case))
    costs = path.with_suffix(".ROP" if path.suffix.isupper() else ".rop")
    if costs.is_file() and not ignored.leaves_out("rop"):
        read_costs(case, costs, ignored)
        case.note(ASSUMED, f"the costs are those of {costs.name}")
    return case
