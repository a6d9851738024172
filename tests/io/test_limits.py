"""Past a limit comes a refusal that names it. Some limits are lowered here, to keep the files small."""

import struct
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io

from pyucopf.errors import InputError
from pyucopf.io.cases import loadcase
from pyucopf.io.files import limits
from pyucopf.io.tables.sources import read_table


@pytest.fixture(autouse=True)
def lower_limits(monkeypatch):
    lowered = {"FILE_BYTES": 10**5, "LOOP_STEPS": 1000, "ITEMS": 10**4, "MEMORY_BYTES": 10**7, "WORK": 10**8}
    for name, limit in (lowered | {"TOKENS": 10**4, "TABLE_CELLS": 10**4}).items():
        monkeypatch.setattr(limits, name, limit)


PROGRAMS = {
    "bytes in a file": ["%" * 10**6],
    "words and symbols": ["x = 1;" * 3000],
    "levels of nesting": ["x = " + "(" * 2000, "if 1\n" * 50, "x = 1; for k = 1:50, x = {x}; end"],
    "loop steps": ["while true, end", "for k = 1:2000, end"],
    "elements in an array": [
        "x = 1:1e30",
        "x = zeros(1e5)",
        "x(1e5, 1e5) = 1",
        "x = (1:1e5)' + (1:1e5)",
        "x = (1:1e5)' * (1:1e5)",
        "x = repmat('ab', 1e5, 1e5)",
        "x = 1; k = ones(1e5, 1); x = x(k, k)",
        "x = cell(1000)",
    ],
    "cells and fields": ["x = 1; for k = 1:30, x = {x, x}; end"],
    "bytes of memory": ["for k = 1:100, x{k} = zeros(500); end"],
    "computed elements": ["for k = 1:900, x = zeros(500); end"],
    "files or functions that call each other": ["mpc = loadcase('c');", "c", "f = @(f) f(f); f(f)"],
}


@pytest.mark.parametrize(
    ("limit", "text"),
    [(limit, text) for limit in PROGRAMS for text in PROGRAMS[limit]],
    ids=lambda text: text[:25],
)
def test_m_file(tmp_path, limit, text):
    (tmp_path / "c.m").write_text(text)
    with pytest.raises(InputError, match=f"c.m.* the limit of [0-9,]+ {limit} is passed"):
        loadcase(tmp_path / "c.m")


def test_loop_over_a_table_does_not_copy_it_each_time(tmp_path):
    text = "mpc = loadcase('case5_ac'); mpc.x = zeros(500); for k = 1:500, mpc.x(k, k) = mpc.x(k, 1) + 1; end"
    (tmp_path / "c.m").write_text(text)
    np.testing.assert_array_equal(loadcase(tmp_path / "c.m")["x"], np.eye(500))


def test_mat_files_that_unpack_to_too_much(tmp_path):
    scipy.io.savemat(tmp_path / "zeros.mat", {"x": np.zeros((500, 500))}, do_compression=True)
    scipy.io.savemat(tmp_path / "claim.mat", {"x": np.full((2, 3), 1.0, dtype=object)})
    data = (tmp_path / "claim.mat").read_bytes()
    (tmp_path / "claim.mat").write_bytes(data.replace(struct.pack("<ii", 2, 3), struct.pack("<ii", 10**5, 10**5)))
    (tmp_path / "text.mat").write_text("# name: x\n# type: cell\n# rows: 100000\n# columns: 100000\n")
    for name in ("sparse", "circle"):
        with h5py.File(tmp_path / f"{name}.mat", "w", userblock_size=512) as file:
            node = file.create_dataset("x", (10**5, 10**5) if name == "sparse" else (1, 1), h5py.ref_dtype)
            node.attrs["MATLAB_class"] = "cell"
            if name == "circle":
                node[0, 0] = node.ref
        with (tmp_path / f"{name}.mat").open("r+b") as file:
            file.write(b"MATLAB 7.3")
    causes = {
        "zeros": "unpacked",
        "claim": "elements",
        "text": "elements",
        "sparse": "elements",
        "circle": "levels",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"the limit of [0-9,]+ {cause}"):
            loadcase(tmp_path / f"{name}.mat")


def test_tables_that_are_too_large(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10**6)
    (tmp_path / "t.csv").write_text("," * 20_000)
    for name, cause in {"t.xlsx": "unpacked bytes", "t.csv": "cells in a table"}.items():
        with pytest.raises(InputError, match=f"the limit of [0-9,]+ {cause}"):
            read_table(tmp_path / name, "profile")
