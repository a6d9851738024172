"""The tables of DC grids in each layout, and what is said of their values."""

import numpy as np
import pytest
from dc_grids import PGLIB, STATION, cable, two_islands, wind_hub

import pyucopf
from pyucopf.data.ignored import Ignored
from pyucopf.io.cases import loadcase

TABLES = ("busdc", "convdc", "branchdc")


def assert_same_tables(one, other):
    for table in TABLES:
        np.testing.assert_allclose(one[table], other[table], rtol=1e-12)
        assert one.get(f"{table}_columns") == other.get(f"{table}_columns")


def matrix(rows, brackets="[]"):
    return brackets[0] + "\n" + "".join("\t".join(map(str, row)) + ";\n" for row in rows) + brackets[1] + ";\n"


def written(tmp_path, text):
    file = tmp_path / "hub.m"
    pyucopf.savecase(file, {name: value for name, value in wind_hub().items() if name not in TABLES})
    file.write_text(file.read_text() + text)
    return file


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("case5_3_he", (3, 3, 3)),
        ("case24_7_jb", (7, 7, 7)),
        ("case39_10_he", (10, 10, 12)),
        ("case67", (9, 9, 11)),
    ],
)
@pytest.mark.parametrize("suffix", [".m", ".mat"])
def test_pglib_cases_load_and_come_back_from_a_file(name, rows, suffix, tmp_path):
    case = pyucopf.loadcase(PGLIB / f"{name}.m")
    assert tuple(len(case[table]) for table in TABLES) == rows and case["dcpol"] == 2
    assert_same_tables(pyucopf.loadcase(pyucopf.savecase(tmp_path / f"again{suffix}", case)), case)


def test_a_written_case_names_its_columns_for_powermodels(tmp_path):
    pyucopf.savecase(tmp_path / "hub.m", wind_hub())
    assert "\t".join(["%column_names%", *STATION]) + "\nmpc.convdc = [" in (tmp_path / "hub.m").read_text()


@pytest.mark.parametrize("brackets", ["[]", "{}"])
def test_columns_go_by_name_in_any_order_case_and_spelling(tmp_path, brackets):
    grid = wind_hub()
    text = "%column_names% Vdcmin vdcmax area busdc_i\nmpc.dcbus = " + matrix(
        [[0.9, 1.1, 7, n] for n in (1, 2, 3)], brackets
    )
    text += f"%column_names% {' '.join(STATION[::-1])}\n\n% a note\nmpc.dcconv = " + matrix(
        grid["convdc"][:, ::-1], brackets
    )
    case = pyucopf.loadcase(written(tmp_path, text + "mpc.dcbranch = " + matrix(grid["branchdc"], brackets)))
    np.testing.assert_array_equal(case["convdc"], grid["convdc"])
    assert case["busdc"][0].tolist() == [1, 1, 0, 1, 0, 1.1, 0.9, 0, 7] and case["busdc_columns"][-1] == "area"
    assert pyucopf.runuc(case).cost == pytest.approx(pyucopf.runuc(grid).cost)


def test_a_column_of_names_names_the_rows(tmp_path):
    text = "%column_names% busdc_i name Vdcmax Vdcmin\nmpc.busdc = {1 'Dogger' 1.1 0.9; 2 'Hull' 1.1 0.9};\n"
    assert pyucopf.loadcase(written(tmp_path, text))["busdc_name"] == ["Dogger", "Hull"]


def test_matacdc_keeps_its_dc_grids_in_a_file_and_on_bases_of_their_own(tmp_path):
    file = tmp_path / "link.m"
    stations = [
        [n, 1, 1, 0, 0, 1, 0.004, 0.2, 0.04, 0.002, 0.3, 345, 1.1, 0.9, 0.6, 1, 1, 2, 3, 3] for n in (5, 6)
    ]
    file.write_text(
        "function [baseMVAac, baseMVAdc, pol, busdc, convdc, branchdc] = link\n"
        "baseMVAac = 200; baseMVAdc = 50; pol = 1;\n"
        f"busdc = {matrix([[5, 2, 1, 0, 1, 345, 1.1, 0.9, 0], [6, 1, 1, 0, 1, 345, 1.1, 0.9, 0]])}"
        f"convdc = {matrix(stations)}branchdc = {matrix([cable(5, 6, 0.01)])}"
    )
    with pytest.raises(pyucopf.InputError, match="link.m has DC grids, and so has .* --ignore busdc"):
        pyucopf.loadcase(two_islands(), dcline=file)
    case = loadcase(two_islands(), file, Ignored("busdc"))
    first = dict(zip(STATION, case["convdc"][0], strict=True))
    expected = {"busac_i": 2, "xtf": 0.1, "bf": 0.08, "xc": 0.15, "Imax": 1.2, "reactor": 1, "tm": 1, "LossB": 2}
    assert {name: first[name] for name in expected} == pytest.approx(expected) and first["Pacmax"] == np.inf
    assert (case["dcpol"], case["branchdc"][0, 2], case["busdc"].shape) == (1, 0.02, (2, 8))
    assert pyucopf.runuc(case).check.passed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mpc.busdc = [1 1 0 1 345 1.1 0.9];", r"line \d+: busdc has 7 columns; expected 8"),
        (
            "%column_names% busdc_i Vmax Vdcmin\nmpc.busdc = [1 1.1 0.9];",
            "no column Vdcmax. Its further columns are Vmax",
        ),
        ("%column_names% busdc_i Vdcmax Vdcmin Pdc\nmpc.busdc = [1 1.1 0.9];", "3 columns, and 4 names"),
        ("%column_names% busdc_i Vdcmax vdcmax\nmpc.busdc = [1 1.1 0.9];", "two columns named Vdcmax"),
        ("mpc.busdc = {1 1 'x' 1 345 1.1 0.9 0; 2 1 0 1 345 1.1 0.9 0};", "column 3 is 'x'"),
        ("mpc.busdc = []; mpc.dcbus = [];", "two names for the same thing"),
    ],
)
def test_a_table_that_cannot_be_read(tmp_path, text, message):
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.loadcase(written(tmp_path, text))


def changed(table, column, value):
    grid = two_islands()
    grid[table][-1, STATION.index(column) if isinstance(column, str) else column] = value
    return grid


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (
            changed("convdc", "islcc", 1),
            "convdc row 2: islcc is 1, and line-commutated converters are not modelled",
        ),
        (changed("convdc", "busac_i", 9), "convdc row 2: bus 9 is not in the bus table"),
        (changed("convdc", "busdc_i", 9), "convdc row 2: bus 9 is not in the busdc table"),
        (changed("convdc", "LossB", -1), "LossB is -1; expected 0 or more"),
        (changed("convdc", "basekVac", 0), "basekVac is 0; expected a positive number"),
        (changed("convdc", "Pacmin", 999), r"Pacmin \(999\) is above Pacmax"),
        (changed("convdc", "filter", 2), "filter is 2; expected 0 or 1"),
        (changed("convdc", "xtf", np.nan), "xtf is nan; expected a number"),
        (changed("busdc", 0, 1), "DC bus 1 appears twice"),
        (changed("branchdc", 1, 1), "both ends are at DC bus 1"),
        (changed("branchdc", 2, -1), "r is -1"),
        (two_islands(mw=np.inf, Imax=np.inf), "nothing limits the converter's current"),
        (two_islands() | {"dcpol": 3}, "dcpol is 3.0; expected 1 or 2"),
        (
            two_islands(status=0) | {"busdc": changed("busdc", 2, 5)["busdc"]},
            "busdc row 2: it has a load, and in hour 1",
        ),
    ],
)
def test_a_value_that_makes_no_sense(grid, message):
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.runuc(grid)


@pytest.mark.parametrize(
    ("grid", "message", "dollars"),
    [
        (two_islands(mw=120, mvar=50, Imax=0.5), ["Imax is raised", "(convdc row 1 and 1 more)"], 1000),
        (changed("convdc", "LossCrec", 9), ["LossCinv serves both directions", "(convdc row 2)"], 1000),
        (changed("convdc", "rtf", 0.5), [], 1000),
        (changed("branchdc", 5, 0), ["a rateA of 0 allows no flow"], 5000),
    ],
)
def test_a_value_that_is_overridden(grid, message, dollars):
    result = pyucopf.runuc(grid)
    assert result.cost == pytest.approx(dollars, abs=0.01)
    assert all(part in " ".join(str(result).split()) for part in message)


def test_losscrec_may_be_left_out():
    grid, column = two_islands(LossCinv=3), STATION.index("LossCrec")
    names = [name for name in STATION if name != "LossCrec"]
    case = pyucopf.loadcase(grid | {"convdc": np.delete(grid["convdc"], column, 1), "convdc_columns": names})
    assert case["convdc"][:, column].tolist() == [3, 3]
