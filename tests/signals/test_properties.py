"""What is written reads back exactly, and any bytes give samples or a SpecError."""

import io
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltigen.errors import SpecError
from ltigen.signals import Recording, write_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
finite = st.floats(allow_nan=False, allow_infinity=False)

CELLS = [
    *("t", "u", "Time (ms)", "V", "", " ", '"', "#", "#N/A", "nan", "\0", "é", "0", "1", "2", "0.1", "0,2", "1,234"),
    *("1.234", "-1e308", "1e308", "1e-320", "5000", "10:00:00", "10:00:01", "01/02/2024", "2024-01-01T10:00:00Z"),
]
tables = st.builds(
    lambda rows, delimiter, encoding: "\n".join(map(delimiter.join, rows)).encode(encoding),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=3), max_size=6),
    st.sampled_from(",;\t "),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)


@st.composite
def damaged_files(draw: st.DrawFn) -> bytes:
    np.save(array := io.BytesIO(), np.array([[0, 1], [0.1, 2], [0.2, 3]]))
    stamped = b"t,u\n1/2/2024 10:00:00.0,1\n1/2/2024 10:00:00.1,2\n"
    data = draw(st.sampled_from([array.getvalue(), stamped, b"t;u\n0;1,5\n0,1;2\n0,2;3\n"]))
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(st.binary(max_size=3)) + data[start + draw(st.integers(0, 3)) :]


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("signals")


@seeded
@given(st.lists(st.tuples(finite, finite), min_size=1), st.floats(1e-9, 1e3), st.sampled_from(["a.csv", "a.npy"]))
def test_round_trip(folder: Path, rows: list[tuple[float, float]], dt: float, name: str) -> None:
    u = np.array(rows)
    table = np.column_stack([np.arange(len(u)) * dt, u])
    write_table(folder / name, ["t", "u", "v"], np.array_split(table, 2))
    (chunk,) = Recording(folder / name, ["u", "v"], dt).chunks()
    assert chunk.u.tobytes() == u.tobytes()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(seeded, max_examples=400)
@given(st.binary() | tables | damaged_files())
def test_any_bytes(folder: Path, data: bytes) -> None:
    (path := folder / "any").write_bytes(data)
    with suppress(SpecError):
        for chunk in Recording(path, ["u"], 0.1).chunks(duration=100):
            assert chunk.u.shape == (len(chunk.t), 1)
            assert np.isfinite(chunk.u).all()
