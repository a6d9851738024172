import numpy as np
import pandas as pd
import pytest

from pyucopf.data.table import Table
from pyucopf.errors import InputError
from pyucopf.io.tables import read_table, write_table

COLUMNS = {"hour": ["früh", 2.0], "load": [0.5, None]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv_as_people_save_it(tmp_path, encoding, delimiter):
    text = '\r\nhour , load,\r\n"früh", .5,\r\n,,\r\n2,NaN,\r\n\r\n'.replace(",", delimiter)
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    table = read_table(tmp_path / "t.csv", "profile")
    assert (table.columns, table.header_line, table.lines) == (COLUMNS, 2, [3, 5])


def test_blank_line_in_a_single_column_does_not_shift_later_rows(tmp_path):
    (tmp_path / "t.csv").write_text("load\n1\n\n1_0\n\n")
    assert read_table(tmp_path / "t.csv", "profile").columns == {"load": [1, None, "1_0"]}


@pytest.mark.parametrize(
    "source",
    [
        {"hour": ("früh", "2"), "load": np.array([0.5, np.nan])},
        pd.DataFrame({"hour": ["früh", 2], "load": pd.array([0.5, pd.NA], dtype="Float64")}),
        pd.DataFrame(COLUMNS).set_index("hour"),
        {"colnames": ["hour", "load"], "data": [["früh", 0.5], [2, np.nan]]},
        Table(COLUMNS, "profile"),
    ],
)
def test_tables_in_memory(source):
    table = read_table(source, "profile")
    assert (table.columns, table.where(1)) == (COLUMNS, "profile, row 2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n3\n", "line 3: this row has 1 values, but line 1 has 2"),
        ("load\n0,67\n", "line 2: this row has 2 values"),
        ("\nMinUp,minup\n1,2\n", 'line 2: column "minup" appears twice'),
        ("a,\n1,2\n", "line 1: column 2 has no name"),
        ("0.5\n0.6\n", "line 1: expected column names"),
        ('a,b\n1,"2\n3,4\n', "line 2: this is not valid CSV"),
        ("PK\0\3", "not a plain text file"),
        ("\n", "the file is empty"),
    ],
)
def test_bad_csv(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read_table(tmp_path / "t.csv", "units")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"a": [1, 2], "b": [1]}, 'column "b" has 1 rows, but "a" has 2'),
        ({"a": {0: 1}}, 'column "a" is a dict'),
        ({"a": "12"}, 'column "a" is a str'),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), 'column "a" appears twice'),
        ({"colnames": ["a"], "data": np.ones((2, 2))}, "data has 2 columns, but colnames has 1"),
        ([1, 2], "the table is a list"),
    ],
)
def test_bad_table_in_memory(source, message):
    with pytest.raises(InputError, match=f"units: {message}"):
        read_table(source, "units")


def test_written_table_reads_back_the_same(tmp_path):
    columns = {"hour": ['1 May, "noon"', None, 3.0], "load": [0.1 + 0.2, None, np.inf]}
    write_table(tmp_path / "t.csv", Table(columns))
    assert read_table(tmp_path / "t.csv", "profile").columns == columns
