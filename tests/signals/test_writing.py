"""Tables go out whole, or not at all."""

import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest

from ltigen.errors import SpecError, error
from ltigen.signals import write_csv_header, write_table

TABLE = np.array([[0, 0.1], [1e-7, -2.5]])


def test_csv_on_standard_output(capsysbinary: pytest.CaptureFixture[bytes]) -> None:
    write_table(None, ["t", "y"], [TABLE[:1], TABLE[1:]])
    assert capsysbinary.readouterr().out == b"t,y\n0,0.1\n1e-7,-2.5\n"


def test_npy_into_a_pipe(monkeypatch: pytest.MonkeyPatch) -> None:
    source, sink = os.pipe()
    with open(sink, "w") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        write_table(None, ["t", "y"], [TABLE[:1], TABLE[1:]], "npy")
    with open(source, "rb") as stream:
        assert np.array_equal(np.load(io.BytesIO(stream.read())), TABLE)


def test_names_stay_text_in_a_spreadsheet() -> None:
    write_csv_header(stream := io.BytesIO(), ["t", "=A1", "-x", "1e3", "True", "a,b", "ζ"])
    assert stream.getvalue().decode() == "t,'=A1,'-x,'1e3,'True,\"a,b\",ζ\n"


@pytest.mark.parametrize("name", ["out.csv", "out.npy"])
def test_an_error_leaves_the_old_file(tmp_path: Path, name: str) -> None:
    def blocks() -> Iterator[np.ndarray]:
        yield TABLE
        raise error(None, "bad cell", "Mend it.")

    (path := tmp_path / name).write_text("old")
    with pytest.raises(SpecError, match="bad cell"):
        write_table(path, ["t", "y"], blocks())
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_permissions_are_those_of_any_new_file(tmp_path: Path) -> None:
    (plain := tmp_path / "plain").touch()
    write_table(path := tmp_path / "out.csv", ["t", "y"], [TABLE])
    assert path.stat().st_mode == plain.stat().st_mode


def test_a_missing_folder_is_an_error(tmp_path: Path) -> None:
    with pytest.raises(SpecError, match="cannot write"):
        write_table(tmp_path / "missing" / "out.csv", ["t", "y"], [TABLE])
