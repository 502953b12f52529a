"""Files as instruments and spreadsheets save them give the right samples, or an error in the right place."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest

from ltigen.errors import SpecError
from ltigen.signals import ReadOptions, Recording, csv_reader, parse_columns

VALUES = [1.5, -2.0, 3.25]


def read(
    folder: Path, content: str | bytes | np.ndarray, dt: float = 0.001, inputs: str = "voltage", **options: Any
) -> tuple[np.ndarray, str]:
    """The samples, with one input as a vector, and the notes."""
    path = folder / "signal"
    if isinstance(content, np.ndarray):
        np.save(path := path.with_suffix(".npy"), content)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    recording = Recording(path, inputs.split(), dt, ReadOptions(**options))
    chunks = list(recording.chunks())
    t, u = np.concatenate([chunk.t for chunk in chunks]), np.concatenate([chunk.u for chunk in chunks])
    np.testing.assert_allclose(t, np.arange(len(t)) * dt, rtol=1e-14)
    assert recording.bytes_done == recording.bytes_total == path.stat().st_size
    return u[:, 0] if u.shape[1] == 1 else u, "\n".join(recording.notes)


def timed(*times: object, heading: str = "time", delimiter: str = ",") -> str:
    rows = (f"{time}{delimiter}{VALUES[index % 3]}\n" for index, time in enumerate(times))
    return f"{heading}{delimiter}voltage\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2\n3.25",
        "Voltage\n1,5\n-2\n3,25\n",
        "voltage\nV\n1.5\n−2\n+3.25\n",
        "0,1.5\n0.001,-2\n0.002,3.25\n",
        "# t voltage\n0.0e+00  1.5\n1.0e-03 -2.0\n2.0e-03  3.25\n",
        "Voltage [V], Time (ms)\n1.5, 7\n-2, 8\n3.25, 9\n",
        "time_us,VOLTAGE_V,voltage_min\n0,1.5,0\n1000,-2,0\n2000,3.25,0\n",
        "sep=;\nZeit;Voltage\n0;1,5\n0,001;-2\n0,002;3,25\n",
        't,voltage\n"0","1,5"\n"0,001","-2"\n"0,002","3,25"\n',
        "Time\tVoltage\t\nµs\tV\t\n-1000\t1.5\t\n0\t-2\t\n1000\t3.25\t\n",
        "Model,DSO\nTime,10:22:01\nPoints,3\n2024-01-05\n\nTIME,CH1\n0,1.5\n0.001,-2\n0.002,3.25\n",
        "x-axis,1\nsecond,Volt\n0,1.5\n0.001,-2\n0.002,3.25\n",
        'Test 4,,\nt,voltage,note\n0,1.5,"a,\nb"\n\n,,\n# 5" pipe,"x\n0.001,-2\n0.002,3.25,ok\n',
        ",label,t,voltage\n0,a,0,1.5\n1,b,0.001,-2\n2,c,0.002,3.25\n",
        "Date,Time,voltage\n01/02/2024,23:59:59.999,1.5\n02/02/2024,00:00:00.000,-2\n02/02/2024,00:00:00.001,3.25\n",
        timed("1700000000.001", "1700000000.002", "1700000000.003"),
        timed(1700000000000, 1700000000001, 1700000000002, heading="timestamp (ms)"),
        timed("2024-03-31T01:59:59.999+01:00", "2024-03-31T03:00:00+02:00", "2024-03-31T01:00:00.001Z"),
        timed("01/02/2024 11:59:59.999 AM", "01/02/2024 12:00:00.000 PM", "01/02/2024 12:00:00.001 PM"),
        timed("12/01/2024 23:59:59.999", "13/01/2024 00:00:00.000", "13/01/2024 00:00:00.001"),
        timed("01.02.2024 23:59:59,999", "02.02.2024 00:00:00,000", "02.02.2024 00:00:00,001", delimiter=";"),
        timed("31-Jan-2024 23:59:59.999", "01-Feb-2024 00:00:00.000", "01-Feb-2024 00:00:00.001"),
        timed("09:59.999", "10:00.000", "10:00.001"),
    ],
)
def test_spellings(tmp_path: Path, text: str) -> None:
    u, notes = read(tmp_path, text)
    assert u.tolist() == VALUES
    assert "resampled" not in notes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\r\n"])
def test_encodings(tmp_path: Path, encoding: str, newline: str) -> None:
    text = timed(0, 1000, 2000, heading="Time (µs)").replace("\n", newline)
    assert read(tmp_path, text.encode(encoding))[0].tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "row", "column", "cause"),
    [
        ("", 1, 1, "no rows of numbers"),
        ("t,voltage\n0,1\n\n0.001,NaN\n0.002,1\n", 4, 2, "'NaN' is not a finite number"),
        ("t,voltage\n0,\n0.001,1\n0.002,1\n", 2, 2, "an empty cell"),
        ("t,voltage\noops,1\n0.001,1\n0.002,1\n", 2, 1, "'oops'"),
        ("0.0,oops\n0.001,1\n0.002,1\n", 1, 2, "'oops'"),
        ("voltage\noops\n1\n2\n", 2, 1, "'oops'"),
        ("1.5\n(2.25)\n3\n4\n", 2, 1, "(2.25)"),
        ("1.5\noops\n3\n4\n", 2, 1, "'oops'"),
        ("about 1.5\n2\n3\n", 1, 1, "'about 1.5'"),
        (timed(45356.5, 45356.6, heading="timestamp"), 1, 1, "spreadsheet's days"),
        ("1\n2\n#N/A\n3\n", 3, 1, "#N/A"),
        ('voltage\n1\n2\n""\n3\n', 4, 1, "an empty cell"),
        ("t,voltage\n0,1\n0.001,1\n0.002\n", 4, 2, "ends at column 1"),
        ("t,voltage\n0,1,5\n0,001,2,5\n", 2, 3, "ends at column 3"),
        ('t,voltage,note\n0,1,a\n0.001,1,"b\n0.002,1,c\n', 3, 1, "never closed"),
        ("t;voltage\n0;1,234\n1;2,345\n", 2, 2, "1.234 or 1234"),
        ("t;voltage\n0;1.234\n1;2.345\n", 2, 2, "1.234 or 1234"),
        ("t;voltage\n0;1,5\n0,001;1.234\n", 3, 2, "1.234 or 1234"),
        ("1,5\n2,5\n", 1, 1, "two columns, or one number"),
        ("t,a,b\n0,1,2\n", 1, 1, "no column is named voltage"),
        ("t,Voltage (V),Voltage (mV)\n0,1,2\n", 1, 3, "fits both"),
        (timed(0, 0.001, 0.002, 0.004, 0.005), 5, 1, "gap of 0.002 s"),
        (timed(0, 0.002, 0.001), 4, 1, "backwards"),
        (timed(0, 0.001, 0.001, 0.001), 5, 1, "does not advance"),
        (timed(0, 1, heading="Time (ticks)"), 1, 1, "'ticks'"),
        (timed(1700000000000, 1700000000001), 1, 1, "unlikely to be in seconds"),
        (timed(0, 1e9), 3, 1, "times the model's dt"),
        (timed("01/02/2024 23:59:59", "02/02/2024 00:00:00"), 3, 1, "day or the month"),
        (timed("10:15", "10:16"), 2, 1, "hours and minutes"),
        (timed("2024-01-01 10:00:00", "2024-01-01 10:00:01", "soon"), 4, 1, "not a timestamp"),
    ],
)
def test_refusals(tmp_path: Path, text: str, row: int, column: int, cause: str) -> None:
    with pytest.raises(SpecError) as caught:
        read(tmp_path, text)
    (problem,) = caught.value.problems
    assert cause in problem.cause
    assert problem.place and (problem.place.line, problem.place.column) == (row, column)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("t;voltage\n0;1,234\n1;2,345\n", {"decimal": "comma"}, [1.234, 2.345]),
        ("t;voltage\n0;1,234\n1;2,345\n", {"decimal": "point"}, [1234, 2345]),
        ("t;voltage\n0;1.234,5\n1;2 345,5\n", {}, [1234.5, 2345.5]),
        ("1,5\n2,5\n", {"decimal": "comma"}, [1.5, 2.5]),
        ("1,5\n2,5\n", {"decimal": "point"}, [5, 5]),
        ("X,CH1,CH2\n0,1,2\n2,3,4\n", {"columns": parse_columns(["t=1", "voltage=ch2"])}, [2, 3, 4]),
        (timed(5, 5, 5), {"columns": {"t": "none"}}, VALUES),
        (timed(0, 1000, 2000), {"time_unit": "ms"}, VALUES),
        ("t,voltage\n0,0\n1,1\n2,2\n5,5\n", {"max_gap": 3}, [0, 1, 2, 3, 4, 5]),
        (timed("01/02/2024 23:59:59", "02/02/2024 00:00:00"), {"date_order": "dmy"}, VALUES[:2]),
    ],
)
def test_options(tmp_path: Path, text: str, options: dict[str, Any], expected: list[float]) -> None:
    assert read(tmp_path, text, dt=1.0, **options)[0].tolist() == expected


def test_inputs_come_in_the_models_order(tmp_path: Path) -> None:
    u, _ = read(tmp_path, "Flow Rate,t,T\n1,0,2\n3,0.001,4\n", inputs="T flow_rate")
    assert u.tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize("style", ["%.6f", "%.5f", "%g", "%.4e", "%.18e"])
@pytest.mark.parametrize("origin", [0, -0.0123456789])
def test_printing_round_off_is_not_resampled(tmp_path: Path, style: str, origin: float) -> None:
    u, notes = read(tmp_path, timed(*(style % (origin + k / 48000) for k in range(900))), dt=1 / 48000)
    assert u.tolist() == VALUES * 300
    assert "resampled" not in notes


def test_nanoseconds_since_1970_keep_their_digits(tmp_path: Path) -> None:
    u, _ = read(tmp_path, timed(*(f"1700000000.00000000{k}" for k in (1, 3, 5))), dt=1e-9)
    np.testing.assert_allclose(u, [1.5, -0.25, -2, 0.625, 3.25])


@pytest.mark.parametrize(("step", "jitter"), [(0.0025, 0), (0.0003, 0), (0.0011, 0), (0.001, 0.0001)])
def test_resampling_across_blocks(tmp_path: Path, monkeypatch: pytest.MonkeyPatch, step: float, jitter: float) -> None:
    monkeypatch.setattr(csv_reader, "BLOCK_CHARACTERS", 500)
    times = [k * step + jitter * np.sin(k) for k in range(400)]
    u, notes = read(tmp_path, "t,voltage\n" + "".join(f"{t},{3 * t}\n" for t in times))
    np.testing.assert_allclose(u, 0.003 * np.arange(int(times[-1] / 0.001) + 1), atol=1e-12)
    assert "resampled from" in notes


def test_rows_are_counted_across_blocks(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(csv_reader, "BLOCK_CHARACTERS", 100)
    text = "t,voltage,note\n" + "".join(f'{k},{k},"two\nlines"\n' for k in range(100))
    assert read(tmp_path, text, dt=1.0)[0].tolist() == list(range(100))
    with pytest.raises(SpecError, match="row 202, column 1: time has a gap"):
        read(tmp_path, text + "101,0,\n", dt=1.0)


def test_assumptions_are_noted(tmp_path: Path) -> None:
    _, notes = read(tmp_path, "CH1\n1\n2\n\n3\n")
    assert all(part in notes for part in ("voltage is read from column 1", "no time column", "skipped"))


@pytest.mark.parametrize(
    "array",
    [
        np.array(VALUES, ">f4"),
        np.array([[5, 5.001, 5.002], VALUES]).T,
        np.array([*zip(VALUES, 17 * 10**17 + 10**6 * np.arange(3), strict=True)], [("Voltage", "f8"), ("t_ns", "i8")]),
        np.array([*zip(range(3), VALUES, strict=True)], [("when", "M8[ms]"), ("voltage", "f8")]),
    ],
)
def test_npy(tmp_path: Path, array: np.ndarray) -> None:
    assert read(tmp_path, array)[0].tolist() == VALUES


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[0, 1], [0.001, np.nan]]), "row 2, column 2"),
        (np.array([1j]), "not real numbers"),
        (np.zeros((2, 2, 2)), "shape"),
        (np.array([None]), "not a readable"),
    ],
)
def test_npy_refusals(tmp_path: Path, array: np.ndarray, cause: str) -> None:
    with pytest.raises(SpecError, match=cause):
        read(tmp_path, array)


def test_duration(tmp_path: Path) -> None:
    (path := tmp_path / "u.csv").write_text("1\n2\n3\n4\n5\n")
    recording = Recording(path, ["u"], 0.1)
    assert [chunk.t.tolist() for chunk in recording.chunks(0.3)] == [[0, 0.1, 0.2, 0.3]]
    assert [len(chunk.t) for chunk in recording.chunks(9)] == [5]
    assert "ends at t = 0.4 s" in recording.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "X_Value\tVoltage\n0\t0\n0.002\t2\n0.004\t6\n",
        "X,CH1,Start,Increment,\nSequence,Volt,-1e-3,2e-3,\n0,0,\n1,2,\n2,6,\n",
        "Sample Interval: 2 ms\nVoltage\n0\n2\n6\n",
        "Sample Interval: 2 ms\nX,Voltage\n0,0\n1,2\n2,6\n",
        "Sample Interval,2e-3\n\n1,0.0\n2,2.0\n3,6.0\n",
        "Delta_X\t1.0\nX_Value\tVoltage\n0\t0\n0.002\t2\n0.004\t6\n",
        "Record Length,5,,0,0\nSample Interval,1e-3,,1e-3,1\n,,,2e-3,2\n,,,3e-3,4\n,,,4e-3,6\n",
        "X_Dimension\tTime\t\nX0\t0\t\nDelta_X\t0.002\t\nX_Value\tCH1\tComment\n0.000\t0\n0.002\t2\n0.004\t6\n",
        "Operator\tme\nDelta_X\t0.002\t\nX_Value\tCH1\tComment\n\t0\n\t2\n\t6\n",
        "Delta_X\t0.001\t0.002\t\nX_Value\tCH1\tVoltage\n\t9\t0\n\t9\t2\n\t9\t6\n",
        "X_Value\tCH1\tX_Value\tVoltage\n0\t9\t0\t0\n0.001\t9\t0.002\t2\n0.002\t9\t0.004\t6\n",
        "CH1(V),t0 = -0.006s, tInc = 0.002,\n0.0,,\n2.0,,\n6.0,,\n",
        "CH1,Start,Increment,\nVolt,-1e-3,2e-3,\n0.0,\n2.0,\n6.0,\n",
        "Start:,0\nPoints:,3\nXInc:,2.0E-03\nXOrg:,-6E-03\n0.0\n2.0\n6.0\n",
        "Sample Interval;2;ms\nVoltage\n0\n2\n6\n",
        "Sample Interval (ms);2,000\nTime (s);Voltage\n0,000;0,0\n0,002;2,0\n0,004;6,0\n",
        "Axis,X\nSample time (ms),Accel\n0,0.0\n2,2.0\n4,6.0\n",
        "Delta_X\t0,002\t\nX_Value\tCH1\tComment\n\t0,0\n\t2,0\n\t6,0\n",
        "XInc:,2e-3\nVoltage\n0.0\n2.0\n6.0\n",
        "Sample Interval\t2\tms\nVoltage\n0\n2\n6\n",
        "# dt = 2 msec\n0\n2\n6\n",
        "Record Length,3\nSample Interval,2e-3\nVoltage\n0\n2\n6\n",
    ],
)
def test_time_is_found_where_instruments_put_it(tmp_path, text):
    np.testing.assert_allclose(read(tmp_path, text)[0], [0, 1, 2, 4, 6], atol=1e-14)


def test_a_column_that_numbers_the_rows_is_not_said_to_be_time(tmp_path):
    _, notes = read(tmp_path, "Increment,2e-3\nX,Voltage\n0,0\n1,2\n2,6\n")
    assert "0.002 s apart" in notes
    assert "time is read" not in notes


def test_times_that_contradict_the_stated_increment_are_pointed_out(tmp_path):
    text = "Sample Interval: 2 ms\nTime,Voltage\n0,0\n2,2\n4,6\n"
    assert "read as 2 s apart" in read(tmp_path, text)[1]
    assert read(tmp_path, text, time_unit="ms")[0].tolist() == [0, 1, 2, 4, 6]


@pytest.mark.parametrize("key", ["t", "time"])
def test_a_stated_increment_can_be_ignored(tmp_path, key):
    assert read(tmp_path, "Sample Interval: 2 ms\nVoltage\n0\n2\n6\n", columns={key: "none"})[0].tolist() == [0, 2, 6]


def test_an_increment_with_two_readings_needs_the_decimal_mark(tmp_path):
    text = "Sample Interval (us): 2,000\nVoltage\n0\n2\n6\n"
    with pytest.raises(SpecError, match="--decimal"):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, decimal="point")[0], [0, 1, 2, 4, 6], atol=1e-14)


def test_inputs_that_were_recorded_at_different_rates_are_refused(tmp_path):
    (path := tmp_path / "two.lvm").write_text("Delta_X\t0.001\t0.002\nX_Value\ta\tb\n\t1\t2\n\t3\t4\n\t5\t6\n")
    with pytest.raises(SpecError, match="different rates"):
        list(Recording(path, ["a", "b"], 1e-3).chunks())


def test_a_time_unit_makes_a_column_that_counts_the_time(tmp_path):
    assert read(tmp_path, "# dt = 0.001\n0,1.5\n1,2.5\n2,3.5\n", time_unit="ms")[0].tolist() == [1.5, 2.5, 3.5]


def test_a_second_segment_is_refused_and_does_not_replace_the_first(tmp_path):
    segment = "X_Dimension\tTime\nX0\t0\nDelta_X\t0.001\nX_Value\tVoltage\n\t1.5\n\t2.5\n\t3.5\n"
    with pytest.raises(SpecError, match="row 8"):
        read(tmp_path, 2 * segment)


def test_a_log_of_changes_is_held(tmp_path):
    held, notes = read(tmp_path, timed(0, 0.0015, 0.006), interpolation="hold")
    assert held.tolist() == [1.5, 1.5, -2, -2, -2, -2, 3.25]
    assert "holding" in notes


def test_two_rows_with_one_time_are_a_jump(tmp_path):
    u, notes = read(tmp_path, "t,voltage\n0,0\n0.002,2\n0.002,10\n0.004,6\n")
    assert "jump" in notes
    np.testing.assert_allclose(u, [0, 1, 10, 8, 6], atol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "label,t,voltage,delta_t\na,0,1,5\nb,0.001,2,5\nc,0.002,3,5\n",
        "label,delta_t,t,voltage\na,5,0,1\nb,5,0.001,2\nc,5,0.002,3\n",
        "X,Y,voltage\n0.1,0,1\n0.3,0,2\n0.2,0,3\n",
        "Delta T: 5\nvoltage\n1\n2\n3\n",
        "a,b,voltage,start,increment\na,b,1,0,5\na,b,2,0,5\na,b,3,0,5\n",
        "# dt=0.001\nevent,t,voltage\n,0,1\nstart,0.001,2\n,0.002,3\n",
        "Sample Interval,0.001\nState,t,voltage\nIdle,0,1\nStart,0.001,2\nRun,0.002,3\n",
        "event,t,voltage\nidle,0,1\nincrement,0.001,2\n,0.002,3\n",
        "ch,t,voltage\nA,0,1\nA,0.001,2\nA,0.002,3\n# dt = 0.001\n",
        "X [mm],voltage\n0.1,1\n0.3,2\n0.2,3\n",
    ],
)
def test_a_column_of_data_is_no_time_base(tmp_path, text):
    assert read(tmp_path, text)[0].tolist() == [1, 2, 3]


def test_a_stated_increment_takes_the_time_unit(tmp_path):
    assert read(tmp_path, "Sample Interval: 2\nVoltage\n0\n2\n4\n", time_unit="ms")[0].tolist() == [0, 1, 2, 3, 4]
