"""`{file: ...}` stands for a list or a matrix."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import ltigen
from ltigen import SpecError

FIR = "tf: {num: {file: %s}, den: [1], variable: z^-1}\ndt: 1\n"


def taps(name):
    Path("specs/fir.yaml").write_text(FIR % name)
    return [float(c) for c in ltigen.load("specs/fir.yaml").to_scipy().num]


@pytest.fixture(autouse=True)
def folder(project):
    project(fir="")


@pytest.mark.parametrize(
    "content",
    [
        b"1,0.5,-2e-1",
        b"\xef\xbb\xbf# taps\r\n1\r\n.5\r\n\r\n-0.2\r\n",
        b"1; 0.5; -0.2;\n",
        "1\t0.5\t-0.2".encode("utf-16"),
        '"1","0.5","−0.2"\n,,\n'.encode(),
    ],
)
def test_csv(content):
    Path("specs/taps.csv").write_bytes(content)
    assert taps("taps.csv") == [1, 0.5, -0.2]


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A"])
def test_a_spreadsheet_error_is_no_comment(cell):
    Path("specs/taps.csv").write_text(f"0.5\n{cell}\n0.25\n")
    with pytest.raises(SpecError, match=f"line 2 of .* has `{cell}`"):
        taps("taps.csv")


@pytest.mark.parametrize("array", [np.array([4, 2, 1]), np.array([[4], [2], [1]], ">f4"), np.array([4, 2, 1], complex)])
def test_npy(array):
    np.save("specs/taps.npy", array)
    assert taps("taps.npy") == [4, 2, 1]


def test_a_sparse_matrix():
    scipy.io.mmwrite("A.mtx", scipy.sparse.coo_matrix([[-1, 2], [0, -3]]))
    assert ltigen.load({"ss": {"A": {"file": "A.mtx"}, "B": [0, 1], "C": [1, 0]}}).realize().A.tolist() == [
        [-1, 2],
        [0, -3],
    ]


def test_a_change_in_the_file_makes_the_module_stale(project, command):
    project(fir=FIR % "taps.npy")
    np.save("specs/taps.npy", [1, 2])
    assert (command("generate").exit_code, command("check").exit_code) == (0, 0)
    np.save("specs/taps.npy", [1, 3])
    assert command("check").exit_code == 1


def huge_header(path):
    with open(path, "wb") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})


@pytest.mark.parametrize(
    ("name", "write", "words"),
    [
        ("a.npy", lambda path: None, "does not exist"),
        ("a.txt", lambda path: None, ".csv, .npy or .mtx"),
        ("a.npy", lambda path: np.save(path, [print]), "cannot read"),
        ("a.npy", lambda path: np.save(path, [1, np.nan]), "at index [1]"),
        ("a.npy", lambda path: np.save(path, np.ones((2, 2))), "2×2 matrix"),
        ("a.npy", lambda path: np.save(path, []), "no numbers"),
        ("a.npy", lambda path: path.write_bytes(b'\x93NUMPY\x01\x00\x10\x00{"descr": (((((\n'), "cannot read"),
        ("a.npy", huge_header, "past the limit"),
        ("a.csv", lambda path: path.write_text("1\ntap\n"), "line 2"),
        ("a.csv", lambda path: path.write_text("0,5;0,25"), "decimal points"),
        ("a.mtx", lambda path: path.write_text("1 2"), "cannot read"),
    ],
)
def test_a_bad_file_is_placed_in_the_spec(name, write, words):
    write(Path("specs", name))
    with pytest.raises(SpecError) as caught:
        taps(name)
    assert words in str(caught.value) and "fir.yaml:1:" in str(caught.value)
