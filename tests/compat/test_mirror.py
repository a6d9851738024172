"""PYPOWER scripts after a change of import, against the same scripts on PYPOWER."""

import importlib
import pkgutil

import numpy as np
import pypower
import pytest

import pyucopf

SCRIPT = """
from {0} import idx_bus, ppoption
from {0}.api import *
from {0}.case9 import case9
from {0}.ext2int import ext2int
from {0}.runpf import runpf
import {0}.api as api

case = case9()
case["gen"] = case["gen"].astype(float)
options = api.ppoption(VERBOSE=0, OUT_ALL=0)
flow, success = runpf(case, options)
inner = ext2int(flow)
admittance = makeYbus(inner["baseMVA"], inner["bus"], inner["branch"])[0]
savecase("saved.py", case)
costs = runopf("saved.py", options)["f"], opf(loadcase("saved"), options)["f"]
answer = [success, flow["bus"][4, idx_bus.VM], abs(admittance).sum(), *costs]
"""


@pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning", "ignore::ResourceWarning"
)
def test_a_script_gives_the_same_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    theirs, ours = {}, {}
    exec(SCRIPT.format("pypower"), theirs)
    exec(SCRIPT.format("pyucopf.pypower"), ours)
    assert ours["answer"] == pytest.approx(theirs["answer"], rel=1e-5)
    assert "lower_bound" in ours["runopf"](ours["case"], ours["options"])


def test_every_module_has_every_name_and_pypower_is_left_as_it_was():
    for found in pkgutil.iter_modules(pypower.__path__):
        theirs, ours = (importlib.import_module(f"{root}.{found.name}") for root in ("pypower", "pyucopf.pypower"))
        assert {name for name in vars(theirs) if not name.startswith("__")} <= set(vars(ours))
    assert importlib.import_module("pypower.api").runopf.__module__ == "pypower.runopf"
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pyucopf.pypower.nothing")


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")
def test_a_case_with_callbacks_goes_to_pypower_with_a_warning():
    from pyucopf.pypower.api import add_userfcn, case9, ppoption, runopf

    called = []
    case = add_userfcn(case9(), "formulation", lambda model, *_: called.append(1) or model)
    with pytest.warns(pyucopf.InputWarning, match="PYPOWER's own runopf"):
        assert runopf(case, ppoption(VERBOSE=0, OUT_ALL=0))["success"]
    assert called
    case["dcline"] = np.array([[4, 9, 1, 0, 0, 0, 0, 1, 1, 0, 50, 0, 0, 0, 0, 0, 0]])
    with pytest.raises(pyucopf.InputError, match="leaves DC lines out"):
        runopf(case)


@pytest.mark.parametrize(
    "option",
    [{"OPF_ALG": 565}, {"PDIPM_MAX_IT": 9}, {"STUDY_LABEL": 1}, {"ipopt": {"opts": {"tol": 1}}}, {"opf.start": 2}],
    ids=str,
)
def test_an_option_for_another_solver_gets_a_warning(option):
    with pytest.warns(pyucopf.InputWarning, match="no effect"):
        results = pyucopf.runopf(pyucopf.case9(), {"VERBOSE": 0, "OUT_ALL": 0} | option)
    assert np.isclose(results["f"], 5296.69)
