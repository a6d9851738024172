"""Every layout of .mat file, written here by SciPy, h5py or hand."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from pyucopf.errors import InputError
from pyucopf.io.matlab.matfile import read_matfile
from pyucopf.io.matlab.matfile.binary import binary_file
from pyucopf.io.matlab.values import to_matlab

MATRIX = np.array([[1.0, 0, 3], [4, 5, 0]])
EXPECTED = {
    "m": MATRIX,
    "sparse": MATRIX,
    "name": "Zürich €",
    "cell": ["a", 2.0],
    "many": [{"a": 1.0}, {"a": 2.0}],
}


def by_scipy(path, **options):
    cell, many = np.array(["a", 2], dtype=object), np.array([(1,), (2,)], dtype=[("a", object)])
    fields = {"m": MATRIX.astype(np.uint8), "sparse": scipy.sparse.csc_array(MATRIX), "cell": cell, "many": many}
    scipy.io.savemat(path, {"s": EXPECTED | fields}, **options)


def by_h5py(path):
    def put(group, name, value, kind="double"):
        value = np.array([list(map(ord, value))], np.uint16) if kind == "char" else np.atleast_2d(value)
        node = group.create_dataset(name, data=value.T)
        node.attrs.update({"MATLAB_class": np.bytes_(kind)} if kind else {})
        return node.ref

    with h5py.File(path, "w", userblock_size=512) as file:
        refs, struct, many, sparse = map(file.create_group, ("#refs#", "s", "s/many", "s/sparse"))
        struct.attrs["MATLAB_class"] = many.attrs["MATLAB_class"] = np.bytes_("struct")
        sparse.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=2)
        sparse.update(data=[1.0, 4, 5, 3], ir=[0, 1, 1, 0], jc=[0, 2, 3, 4])
        put(struct, "m", MATRIX)
        put(struct, "name", "Zürich €", "char")
        letter, one, two = put(refs, "a", "a", "char"), put(refs, "b", 1.0), put(refs, "c", 2.0)
        put(struct, "cell", np.array([letter, two], h5py.ref_dtype), "cell")
        put(many, "a", np.array([one, two], h5py.ref_dtype), "")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.mark.parametrize(
    "write", [by_scipy, lambda path: by_scipy(path, do_compression=True), by_h5py], ids=["6", "7", "7.3"]
)
def test_layout_is_read_and_damage_to_it_is_refused(tmp_path, write):
    write(path := tmp_path / "s.mat")
    np.testing.assert_equal(read_matfile(path), {"s": EXPECTED})
    data = path.read_bytes()
    for end in range(130, len(data) - 8, len(data) // 20):
        path.write_bytes(data[:end])
        with pytest.raises(InputError, match="not a readable MAT-file"):
            read_matfile(path)


def test_version_4(tmp_path):
    scipy.io.savemat(tmp_path / "s.mat", {"m": MATRIX, "version": "2"}, format="4")
    np.testing.assert_equal(read_matfile(tmp_path / "s.mat"), {"m": MATRIX, "version": "2"})


def test_octaves_text(tmp_path):
    text = "# Created by Octave\n# name: m\n# type: matrix\n# rows: 2\n# columns: 2\n 1 NA\n -Inf 4\n\n\n"
    text += "# name: t\n# type: sq_string\n# elements: 1\n# length: 6\nü\n# b\n"
    (tmp_path / "s.mat").write_text(text, encoding="utf-8", newline="\r\n")
    np.testing.assert_equal(read_matfile(tmp_path / "s.mat"), {"m": [[1, np.nan], [-np.inf, 4]], "t": "ü\n# b"})


def test_scipy_reads_what_is_written(tmp_path):
    (tmp_path / "s.mat").write_bytes(binary_file({"s": to_matlab(EXPECTED, "s")}))
    np.testing.assert_equal(scipy.io.loadmat(tmp_path / "s.mat", simplify_cells=True)["s"]["name"], "Zürich €")
    np.testing.assert_equal(scipy.io.loadmat(tmp_path / "s.mat", simplify_cells=True)["s"]["m"], MATRIX)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_values_come_back_from_octave_in_each_of_its_formats(tmp_path):
    (tmp_path / "s.mat").write_bytes(binary_file({"s": to_matlab(EXPECTED, "s")}))
    script = """load s.mat; s.sparse = sparse(s.sparse); s.many = [s.many{:}];
        save -text text.mat s; save -v6 v6.mat s; save -v7 v7.mat s; s.f = @sin; save -text handle.mat s"""
    subprocess.run(["octave", "-qf", "--eval", script], cwd=tmp_path, capture_output=True)
    for name in ("text", "v6", "v7"):
        np.testing.assert_equal(read_matfile(tmp_path / f"{name}.mat"), {"s": EXPECTED})
    with pytest.raises(InputError, match=r"s\.f is an object"):
        read_matfile(tmp_path / "handle.mat")
