"""The kinds of device that every model of the network has."""

from ..algebra.program import Program
from ..data.problem import Problem
from .dc_grids import add_dc_grids
from .device import Device, Terminals
from .hvdc import add_hvdc


def add_devices(program: Program, problem: Problem, period: int, terminals: Terminals) -> list[Device]:
    """Those that the problem has."""
    added = (add(program, problem, period, terminals) for add in (add_hvdc, add_dc_grids))
    return [device for device in added if device is not None]
