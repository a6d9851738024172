"""What a PYPOWER script imports from ``pypower.api``."""

from .compat.cases import loadcase, pypower_case, savecase, toggle_dcline, toggle_iflims
from .compat.options import mpoption, ppoption
from .compat.printing import printpf
from .compat.runs import rundcopf, rundcpf, runduopf, runopf, runpf, runuopf

__all__ = [
    "case4gs", "case6ww", "case9", "case9Q", "case9target", "case14", "case24_ieee_rts", "case30",
    "case30Q", "case30pwl", "case39", "case57", "case118", "case300",
    "loadcase", "mpoption", "ppoption", "printpf", "rundcopf", "rundcpf", "runduopf",
    "runopf", "runpf", "runuopf", "savecase", "toggle_dcline", "toggle_iflims",
]  # fmt: skip

case4gs = pypower_case("case4gs")
case6ww = pypower_case("case6ww")
case9 = pypower_case("case9")
case9Q = pypower_case("case9Q")
case9target = pypower_case("case9target")
case14 = pypower_case("case14")
case24_ieee_rts = pypower_case("case24_ieee_rts")
case30 = pypower_case("case30")
case30Q = pypower_case("case30Q")
case30pwl = pypower_case("case30pwl")
case39 = pypower_case("case39")
case57 = pypower_case("case57")
case118 = pypower_case("case118")
case300 = pypower_case("case300")
