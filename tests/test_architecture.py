"""Imports run one way, and slow or licensed packages load only when used."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_contracts_of_pyproject_toml_hold():
    code = "import sys, importlinter.cli as cli; sys.exit(cli.lint_imports(no_cache=True))"
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code], cwd=ROOT, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_heuristic_of_the_ac_method_reports_a_bound():
    files = (ROOT / "pyucopf").rglob("*.py")
    reporting = {file for file in files if re.search(r"\bBound\((?!\))", file.read_text("utf-8"))}
    others = {file.stem for file in reporting if file.parent.name != "bounding"}
    assert others == {"linear_day", "opf"}


def test_slow_packages_are_not_imported_up_front():
    code = "import sys, pyucopf.cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    slow = {"casadi", "dask", "gurobipy", "h5py", "matplotlib", "openpyxl", "pandapower", "pandas", "plotly"}
    assert slow.isdisjoint(loaded)


def test_a_worker_imports_no_reader_and_no_search():
    code = "import sys, pyucopf.workers.processes, pyucopf.subproblem.ac; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"pyucopf.io", "pyucopf.engine", "pypower", "scipy.optimize"}.isdisjoint(loaded.split())


@pytest.mark.parametrize(
    "code",
    [
        "from pyucopf import *; runuc, __version__; assert 'api' not in dir()",
        "import pyucopf; pyucopf.api.runpf",
        "import pyucopf; assert 'runuc' in dir(pyucopf) and not hasattr(pyucopf, 'rnuuc')",
    ],
)
def test_the_public_names_are_there_on_first_use(code):
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
