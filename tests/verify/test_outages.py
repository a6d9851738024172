"""The check of a state after an outage fails for each rule that the state breaks."""

from dataclasses import replace

import numpy as np
import pytest
from grids import triangle

import pyucopf
from pyucopf.data.dc_grids import NO_DC
from pyucopf.data.inputs import Inputs
from pyucopf.data.pre_contingency import PreContingency
from pyucopf.data.problem import build_problem
from pyucopf.data.schedule import Schedule
from pyucopf.data.table import Table
from pyucopf.io.day.inputs import with_security
from pyucopf.verify.outages import check_states


def state(sent_mw=60.0, vm_pu=1.0):
    """Without line 1-3: the closed form of a lossless chain whose ends are at the same voltage."""
    across = np.arcsin(2 * sent_mw / 100 * 0.01 / vm_pu**2) / 2
    vm, q = vm_pu * np.array([1, np.cos(across), 1]), 100 * (vm_pu * np.sin(across)) ** 2 / 0.01

    def table(**columns):
        return {name: np.array(values, dtype=float)[:, None] for name, values in columns.items()}

    return Schedule(
        gen=table(pg_mw=[sent_mw, 100 - sent_mw], qg_mvar=[q, q]),
        bus=table(vm_pu=vm, va_deg=np.rad2deg([0, -across, -2 * across])),
        branch=table(
            pf_mw=[0, sent_mw, sent_mw], pt_mw=[0, -sent_mw, -sent_mw], qf_mvar=[0, q, 0], qt_mvar=[0, 0, q]
        ),
        dcline=table(pf_mw=[], pt_mw=[], qf_mvar=[], qt_mvar=[]),
    )


def passes(
    states, before_mw=20.0, outage="branch:1", minutes=10, on=1.0, ramp_10=20, units=None, fields=(), **switch
):
    grid = pyucopf.loadcase(triangle(ramp_10) | dict(fields))
    inputs = with_security(Inputs(grid, Table(units or {}), flow_limit="P"), outage, minutes, None)
    nothing, pg_mw = np.zeros(3), np.array([100 - before_mw, before_mw])
    before = PreContingency(
        0, np.array([1, on]), pg_mw, nothing + 0j, *[np.zeros(0)] * 3, *[nothing] * 4, NO_DC, **switch
    )
    return bool(check_states(build_problem(inputs), before, [0], states, ac=True)[0][0])


def test_a_state_within_the_rules_passes():
    assert passes(state()) and passes(state(vm_pu=1.149)) and passes(state(), before_mw=40, minutes=0)
    assert passes(state(), units={"StartupRamp": [None, 40], "ShutdownRamp": [None, 10]}, starts=np.array([0, 1]))


@pytest.mark.parametrize(
    ("states", "given"),
    [
        (state(60.1), {}),
        (state(vm_pu=1.151), {}),
        (state(vm_pu=0.849), {}),
        (state(), {"before_mw": 19.9}),
        (state(), {"before_mw": 39.9, "minutes": 0}),
        (state(), {"before_mw": 39.9, "ramp_10": 0}),
        (state(), {"units": {"ResponseUp": [None, 19.9]}}),
        (state(), {"units": {"ResponseDown": [19.9, None]}}),
        (state(), {"units": {"StartupRamp": [None, 39.9]}, "starts": np.array([0, 1])}),
        (state(), {"units": {"ShutdownRamp": [None, 39.9]}, "stops": np.array([0, 1])}),
        (state(vm_pu=1.101), {"fields": {"bus_held_voltage": np.array([[1], [0], [0]])}}),
        (state(vm_pu=1.101), {"fields": {"bus_emergency_voltage": np.array([[0, 1.1], [0, 0], [0, 0]])}}),
        (state(), {"on": 0.0}),
        (state(), {"outage": "branch:2"}),
        (state(), {"outage": "branch:1+gen:2"}),
        (replace(state(), gen=state(59).gen), {}),
        (replace(state(), bus=state(vm_pu=np.nan).bus), {}),
    ],
)
def test_a_state_beyond_a_rule_fails(states, given):
    assert not passes(states, **given)
