"""The manual builds without warnings, and its examples run."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyucopf
from pyucopf.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [
    page for page in [ROOT / "README.rst", *sorted(ROOT.glob("docs/*.rst"))] if ">>>" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testfile(str(page), module_relative=False, optionflags=flags, encoding="utf-8").failed == 0


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Runs a page's commands among the files of some folders, and compares their output and exit codes."""

    def run(name, folders, codes):
        for folder in folders:
            shutil.copytree(ROOT / "docs" / folder, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        page, flags = (ROOT / "docs" / name).read_text("utf-8"), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        steps = re.findall(r"^    \$ pyucopf (.*)\n((?:    (?!\$).*\n|\n)*)", page, re.MULTILINE)
        for (command, shown), code in zip(steps, codes, strict=True):
            assert main(command.split()) == code
            printed = capsys.readouterr().out
            assert doctest.OutputChecker().check_output(shown.strip(), printed.strip(), flags), printed

    return run


def test_the_way_from_a_raw_file_to_a_voltage_schedule(follow):
    follow("psse.rst", ["valley"], [0, 0, 1])
    town_pu = pyucopf.load_result("day.json").bus["vm_pu"][2]
    assert ((town_pu > 0.9799) & (town_pu < 1.0201)).all()


def test_the_tutorial(follow):
    follow("tutorial.rst", ["tutorial"], [0, 1, 0, 0])
    secure = pyucopf.load_result("secure.json")
    assert secure.security["counts"]["secure"] == 9 * 24 and "Riverside" in Path("secure.html").read_text("utf-8")


def test_the_recipes(follow):
    follow("recipes.rst", ["tutorial", "recipes"], [0] * 7)
    uncapped = pyucopf.runuc("case9", ["units.csv", "co2.csv"], "demand.csv")
    assert uncapped.gen["co2_t"].sum() == pytest.approx(2377, abs=1)


def test_the_evening_with_scenarios(follow):
    follow("scenarios.rst", ["tutorial", "recipes", "scenarios"], [0] * 4)
    assert pyucopf.loadcase("lull.m")["gen"][3, 1] == pytest.approx(10, abs=0.01)


def test_the_manual_builds(tmp_path):
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", str(ROOT / "docs"), str(tmp_path)]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr


def test_the_api_page_has_every_public_name():
    listed = set(re.findall(r"\w+", (ROOT / "docs" / "api.rst").read_text("utf-8")))
    assert {name for name in pyucopf.__all__ if not re.match(r"case\d|__", name)} <= listed


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^ +(python3 .*pytest.*)$", (ROOT / "README.rst").read_text("utf-8"), re.MULTILINE)
    assert command in (ROOT / ".ci" / "run").read_text()
