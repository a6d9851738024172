"""Imports run one way, and slow or licensed packages load only when used."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

import pyucopf

ROOT = Path(pyucopf.__file__).parent
BASE = {"errors", "_version", "data"}
ALLOWED = {"errors": set(), "_version": set(), "data": {"errors"}, "grid": BASE, "verify": BASE, "algebra": BASE}
ALLOWED |= {"io": BASE | {"grid"}, "model": BASE | {"algebra", "grid"}, "solvers": BASE | {"algebra"}}
ALLOWED["workers"] = {"errors", "_version"}
ALLOWED["engine"] = BASE | {"algebra", "grid", "model", "solvers", "verify", "workers"}
ALLOWED["diagnosis"] = ALLOWED["engine"] | {"engine"}
ALLOWED["methods"] = set(ALLOWED) - {"io"}
ALLOWED["runs"] = BASE | {"io", "solvers", "engine", "methods", "outputs", "stored"}
ALLOWED["keywords"] = ALLOWED["runs"]
ALLOWED["calls"] = ALLOWED["runs"] | {"keywords", "grid", "verify", "runs"}
ALLOWED["outage_calls"] = ALLOWED["calls"] | {"calls"}
ALLOWED["compat"] = ALLOWED["calls"] | {"model"}
ALLOWED["pypower"] = {"compat"}
ALLOWED["studies"] = ALLOWED["calls"] | {"calls", "workers"}
ALLOWED["report"] = BASE | {"io", "grid", "verify", "calls", "studies", "outputs"}
ALLOWED["paper"] = ALLOWED["report"] | {"report"}
ALLOWED["cli"] = ALLOWED["studies"] | {"studies", "report", "paper", "outage_calls"}
BARRED = {
    "engine/schedule": ["engine.bound", "engine.news.Proof", "engine.search"],
    "engine/bound": ["engine.schedule", "engine.search", "solvers.ipopt", "model.exact_network"],
    "engine/periods": ["engine.schedule", "engine.bound", "engine.search", "engine.best", "engine.day"],
}
SOLVERS = {"casadi", "clarabel", "gurobipy", "highspy"}


def imports(file):
    package = ".".join(file.relative_to(ROOT.parent).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def files(layer):
    return list((ROOT / layer).rglob("*.py")) or [ROOT / f"{layer}.py"]


def test_every_subpackage_is_a_layer():
    assert {file.parent.name for file in ROOT.glob("*/__init__.py")} <= set(ALLOWED)


@pytest.mark.parametrize("layer", ALLOWED)
def test_a_layer_imports_only_those_below_it(layer):
    names = [(file.name, name.split(".")) for file in files(layer) for name in imports(file)]
    own = {(file, parts[1]) for file, parts in names if parts[0] == "pyucopf"}
    assert {(file, other) for file, other in own if other not in ALLOWED[layer] | {layer}} == set()
    assert layer == "solvers" or not SOLVERS & {parts[0] for _, parts in names}


@pytest.mark.parametrize(("folder", "barred"), BARRED.items())
def test_finding_schedules_is_apart_from_proving_bounds(folder, barred):
    starts = tuple(f"pyucopf.{name}" for name in barred)
    names = {(file.name, name) for file in files(folder) for name in imports(file)}
    assert names and {(file, name) for file, name in names if name.startswith(starts)} == set()


def test_the_families_of_formats_form_no_circle():
    needs = {}
    for file in files("io"):
        own = file.relative_to(ROOT / "io").parts[0].removesuffix(".py")
        used = {name.split(".")[2] for name in imports(file) if name.startswith("pyucopf.io.")}
        needs.setdefault(own, set()).update(used - {own})
    order = list(graphlib.TopologicalSorter(needs).static_order())  # which raises on a circle
    assert order.index("files") < order.index("matlab") < order.index("cases") < order.index("day")


def test_slow_packages_are_not_imported_up_front():
    code = "import sys, pyucopf.cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    slow = {"casadi", "dask", "gurobipy", "h5py", "matplotlib", "openpyxl", "pandapower", "pandas", "plotly"}
    assert slow.isdisjoint(loaded)


def test_a_worker_imports_no_reader_and_no_search():
    code = "import sys, pyucopf.workers.processes, pyucopf.engine.schedule.local; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"pyucopf.io", "pyucopf.engine.search", "pypower", "scipy.optimize"}.isdisjoint(loaded.split())


@pytest.mark.parametrize(
    "code",
    [
        "from pyucopf import *; runuc",
        "import pyucopf; pyucopf.api.runpf",
        "import pyucopf; assert 'runuc' in dir(pyucopf) and not hasattr(pyucopf, 'rnuuc')",
    ],
)
def test_the_public_names_are_there_on_first_use(code):
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
