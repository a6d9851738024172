"""Result files that earlier releases wrote still open, whole, and pass the check."""

import json
from pathlib import Path

import pytest

import pyucopf


@pytest.mark.parametrize(
    "file", sorted(Path(__file__).with_name("stored").glob("*.json")), ids=lambda file: file.name
)
def test_a_stored_result_opens(file):
    result, stored = pyucopf.load_result(file), json.loads(file.read_text())
    assert pyucopf.verify_result(result).passed
    assert (result.cost, result.details) == (stored["cost"], stored["details"])
    for table in ("gen", "bus", "branch", "dcline", "reserve"):
        assert {name: values.tolist() for name, values in getattr(result, table).items()} == stored[table]
