"""The public names. The package loads them on first use, which a worker process never makes."""

from ._version import __version__
from .api import (
    case4gs,
    case6ww,
    case9,
    case9Q,
    case9target,
    case14,
    case24_ieee_rts,
    case30,
    case30pwl,
    case30Q,
    case39,
    case57,
    case118,
    case300,
    loadcase,
    mpoption,
    ppoption,
    printpf,
    rundcopf,
    rundcpf,
    runduopf,
    runopf,
    runpf,
    runuopf,
    savecase,
    toggle_dcline,
)
from .calls import runuc, upgrade_to_hvdc, verify_result
from .data.result import Result
from .errors import InputError, InputWarning, SolverError
from .io.nets import to_pandapower
from .io.pandapower_net.reader import from_pandapower
from .io.results.result_file import load_result, save_result
from .io.rts.system import read_rts_gmlc
from .outage_calls import security, solved_case
from .report.export import write_csv
from .report.frames import to_frames
from .report.page import write_report
from .report.plots import plot
from .studies.comparison import compare
from .studies.growth import loadability
from .studies.planning.study import plan
from .studies.siting import expansion
from .studies.sweeps import sweep

__all__ = [
    "InputError",
    "InputWarning",
    "Result",
    "SolverError",
    "__version__",
    "case118",
    "case14",
    "case24_ieee_rts",
    "case30",
    "case300",
    "case30Q",
    "case30pwl",
    "case39",
    "case4gs",
    "case57",
    "case6ww",
    "case9",
    "case9Q",
    "case9target",
    "compare",
    "expansion",
    "from_pandapower",
    "load_result",
    "loadability",
    "loadcase",
    "mpoption",
    "plan",
    "plot",
    "ppoption",
    "printpf",
    "rundcopf",
    "rundcpf",
    "runduopf",
    "runopf",
    "runpf",
    "read_rts_gmlc",
    "runuc",
    "runuopf",
    "save_result",
    "savecase",
    "security",
    "solved_case",
    "sweep",
    "to_frames",
    "to_pandapower",
    "toggle_dcline",
    "upgrade_to_hvdc",
    "verify_result",
    "write_csv",
    "write_report",
]
