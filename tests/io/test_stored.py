"""Result files that earlier releases wrote still open, whole, and pass the check."""

import json
from pathlib import Path

import pytest

import pyucopf

FOLDER = Path(__file__).with_name("stored")


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.json")), ids=lambda file: file.name)
def test_a_stored_result_opens_and_can_be_saved_again(file, tmp_path):
    stored = json.loads(file.read_text())
    pyucopf.save_result(tmp_path / "again.json", opened := pyucopf.load_result(file))
    again = pyucopf.load_result(tmp_path / "again.json")
    assert (again.status, again.message) == (opened.status, opened.message)
    result, stored = again.finished or again, stored.get("finished", stored)
    assert pyucopf.verify_result(result).passed
    assert (result.cost, result.details, result.security) == (
        stored["cost"],
        stored["details"],
        stored.get("security"),
    )
    for table in ("gen", "bus", "branch", "dcline", "reserve"):
        assert {name: values.tolist() for name, values in getattr(result, table).items()} == stored[table]


def test_an_unavoidable_outage_makes_a_stored_result_insecure():
    result = pyucopf.load_result(FOLDER / "unavoidable_in_windows.json")
    assert result.status == "insecure" and "branch:1 in hour 2, which is proved unavoidable" in result.message


@pytest.mark.parametrize("name", ["secure_with_no_ramps", "beyond_the_start_ramp", "net"])
def test_a_new_verdict_on_a_stored_result_goes_by_todays_rules(name):
    result = pyucopf.load_result(FOLDER / f"{name}.json")
    assert result.status == "optimal" and "as in pyucopf 0.1" in str(result)
    assert pyucopf.security(result, threads=1).status == "insecure"
