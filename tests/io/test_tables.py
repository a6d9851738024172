import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pyucopf.data.table import Table
from pyucopf.errors import InputError
from pyucopf.io.tables.labels import with_hour_column
from pyucopf.io.tables.sources import read_table

COLUMNS = {"hour": ["früh", 2.0], "load": [0.5, None]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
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
        ("hour,load\n1,0,67\n", "line 2: this row has 3 values.* decimal commas"),
        ("hour;pd:1\n1;5\n2;1.234\n", 'line 3: "1.234" is ambiguous.* Write 1.2340 or 1234'),
        ("hour;pd:1\n1;0,5\n2;1.234\n", 'line 3: "1.234" is ambiguous'),
        ('hour,pd:1\n1,"1,234"\n', 'line 2: "1,234" is ambiguous'),
        ("1,5\ngen,MinUp\n2,3\n", "line 1: expected column names"),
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


def from_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return with_hour_column(read_table(tmp_path / "t.csv", "profile"))


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "hour;pd:1\n1;-0,5\n2;1234,5",
        "hour\tpd:1\n1\t\u22120,5\n2\t1.234,5",
        'hour,pd:1\n1,"-0,5"\n2,"1\u00a0234,5"',
        'hour,pd:1\n1,-0.5\n2,"1,234.5"',
        "sep=;\nhour;pd:1\n1;-0.5\n2;1'234.5",
        "Load, in MW, of bus 1\nYear;2026\n\nhour;pd:1;;\n1;-5E-1;;\n\n# noon\n2;1234.5",
        "Load\nPeriod,pd:1\n1,-0.5\n2,1234.5",
    ],
)
def test_titles_and_number_styles_give_the_clean_table(tmp_path, text):
    assert from_text(tmp_path, text).columns == {"hour": [1, 2], "pd:1": [-0.5, 1234.5]}


@pytest.mark.parametrize("text", ["load\n0,5\n1,025", "load\n0.5\n1.025", "hour;load\n1;0,5\n2;1,025"])
def test_other_cells_settle_the_decimal_mark(tmp_path, text):
    assert from_text(tmp_path, text).columns["load"] == [0.5, 1.025]


def test_a_file_from_windows(tmp_path):
    assert from_text(tmp_path, "hour,load\nfrüh,1", "cp1252").columns["hour"] == ["früh"]


def test_date_and_time_become_one_label(tmp_path):
    table = from_text(tmp_path, "Date;Time;load\n01.02.2026;11:00 PM;1\n02.02.2026;12:00 AM;1")
    assert table.columns == {"hour": ["01.02.2026 11:00 PM", "02.02.2026 12:00 AM"], "load": [1, 1]}


def test_workbook_gives_each_table_its_sheet(tmp_path):
    start = datetime.datetime(2026, 2, 1, 23)
    profile = [
        ["Winter day"],
        [],
        ["Timestamp", "load"],
        [start, 1.025],
        [start + datetime.timedelta(hours=1), "0,5"],
    ]
    path = save_workbook(tmp_path / "t.xlsx", Units=[["gen", "MinUp"], [2]], Profile=profile)
    table = with_hour_column(read_table(path, "profile"))
    assert table.columns == {"hour": ["2026-02-01 23:00", "2026-02-02 00:00"], "load": [1.025, 0.5]}
    assert table.lines == [4, 5]
    assert read_table(path, "units").columns == {"gen": [2], "MinUp": [None]}
    with pytest.raises(InputError, match='no sheet holds the dcline. Name one "dcline"'):
        read_table(path, "dcline")


def test_formula_without_a_result_is_not_taken_for_a_blank(tmp_path):
    with pytest.raises(InputError, match="cell B2 holds a formula without a result"):
        read_table(save_workbook(tmp_path / "t.xlsx", a=[["gen", "MinUp"], [1, "=2*2"]]), "units")


def test_the_zero_that_stands_in_for_a_formulas_result_is_no_value(tmp_path):
    written = save_workbook(tmp_path / "written.xlsx", a=[["gen", "MinUp"], [1, "=2*0"]])

    def stored_zero(mark):
        with zipfile.ZipFile(written) as source, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as target:
            for name in source.namelist():
                content = re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", source.read(name))
                target.writestr(name, content.replace(b'fullCalcOnLoad="1"', mark))
        return read_table(tmp_path / "t.xlsx", "units")

    assert stored_zero(b"").columns["MinUp"] == [0]
    with pytest.raises(InputError, match="cell B2 holds a formula without a result"):
        stored_zero(b'fullCalcOnLoad="1"')


@pytest.mark.parametrize(("name", "message"), [("t.xlsx", "not a readable .xlsx"), ("t.xls", "Save the table as")])
def test_file_that_is_no_workbook(tmp_path, name, message):
    (tmp_path / name).write_text("gen\n1")
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / name, "units")
