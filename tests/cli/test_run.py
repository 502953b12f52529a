import io
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import signal
from typer.testing import CliRunner

from ltigen.cli import app
from ltigen.pipeline import discrete_model_of
from ltigen.signals import parse_source
from ltigen.simulate.stimulus import default_duration
from ltigen.spec import spec_from_expression

LAG = "parameters: {gain: 1, tau: 2*half, half: 0.5}\ntunable: [gain]\ntf: gain/(tau*s + 1)\ndt: 0.1\n"
TWO_INPUTS = "tf: [[1/(s + 1), 2/(s + 1)]]\ninputs: [heat, flow]\ndt: 0.1\n"


@pytest.fixture(autouse=True)
def interpreted(project, monkeypatch):
    """Compiling takes seconds for each model, and a short run needs none."""
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)


@pytest.fixture
def compiled(interpreted, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", False)


def run(spec, *arguments, status=0):
    Path("model.yaml").write_text(spec, encoding="utf-8")
    result = CliRunner().invoke(app, ["run", "model.yaml", *arguments], catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def columns(result):
    return np.loadtxt(io.StringIO(result.stdout), delimiter=",", skiprows=1, ndmin=2).T


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_a_step_settles_and_nothing_else_is_written():
    result = run(LAG)
    t, u, y = columns(result)
    assert result.stdout.startswith("t,u,y\n0,1,0\n0.1,1,")
    assert_close(y, 1 - np.exp(-t))
    assert (u == 1).all() and y[-1] > 0.999 and t[-1] < 10
    assert result.stderr == ""
    assert os.listdir() == ["model.yaml"]


def test_set_reaches_tunable_and_fixed_parameters_and_dt():
    t, _, y = columns(run(LAG, "--set", "gain=3", "--set", "half=1/4", "--set", "dt=0.25", "--duration", "1"))
    assert t.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert_close(y, 3 * (1 - np.exp(-2 * t)))


@pytest.mark.slow
def test_the_state_starts_at_the_initial_condition_and_carries_across_chunks(compiled):
    spec = "ode: y'' + y = u\ninitial: {y: 3, y': 0}\ndt: 1e-4\n"
    assert run(spec, "--duration", "20", "-o", "run.npy").stdout == ""
    t, _, y = np.load("run.npy").T
    assert len(t) == 200_001
    assert_close(y, 1 + 2 * np.cos(t))


def test_a_recording_under_foh_equals_lsim():
    u = np.cos(np.arange(50.0))
    rows = "".join(f"{100 * k};7;{value!r}\n".replace(".", ",") for k, value in enumerate(u.tolist()))
    Path("scope.csv").write_text(f"Time (ms);CH1;CH2\n{rows}")
    spec = "tf: (s + 3)/(s^2 + s + 4)\nmethod: foh\ndt: 0.1\n"
    t, read, y = columns(run(spec, "--input", "scope.csv", "--column", "u=CH2"))
    assert read.tolist() == u.tolist()
    assert_close(y, signal.lsim(([1, 3], [1, 1, 4]), u, t)[1])


def test_notes_stay_out_of_the_table():
    Path("slow.csv").write_text("t,u\n0,0\n0.2,2\n0.4,4\n")
    result = run(LAG, "--input", "slow.csv")
    assert_close(columns(result)[1], [0, 1, 2, 3, 4])
    assert result.stderr.startswith("note: ")


def test_a_bad_cell_leaves_the_old_output_and_no_picture():
    Path("bad.csv").write_text("t,u\n0,0\n0.1,oops\n0.2,4\n")
    Path("out.csv").write_text("old")
    result = run(LAG, "--input", "bad.csv", "-o", "out.csv", "--plot", "out.png", status=2)
    assert "bad.csv:3:2" in result.stderr
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["bad.csv", "model.yaml", "out.csv"]


def test_a_built_in_signal_drives_all_inputs_and_says_so():
    result = run(TWO_INPUTS)
    t, *_, y = columns(result)
    assert_close(y, 3 * (1 - np.exp(-t)))
    assert "--drive heat" in result.stderr


def test_an_input_that_is_not_driven_keeps_its_steady_value():
    t, heat, flow, y = columns(run(TWO_INPUTS + "initial: {steady: [5, 0]}\n", "--drive", "flow"))
    assert (heat == 5).all() and (flow == 1).all()
    assert_close(y, 5 + 2 * (1 - np.exp(-t)))


def test_half_an_impulse_under_foh_is_reported():
    result = run("tf: 1/s\nmethod: foh\ndt: 0.1\n", "--input", "impulse")
    assert_close(columns(result)[2][1:], 0.5)
    assert "half of its unit area" in result.stderr


@pytest.mark.slow
def test_an_overflow_is_reported_once_and_can_be_drawn(compiled):
    result = run("ode: y[k] = 2*y[k-1] + u[k]\ndt: 1\n", "--duration", "70000", "--plot", "run.png")
    assert result.stderr.count("\n") == 1
    assert "y overflows at t = 1023 s" in result.stderr
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("model", "source", "shortest", "longest"),
    [
        ("1/s", "step", 0.1, 10),
        ("1/(s^2 + 1)", "impulse", 6 * np.pi, 100),
        ("exp(-30*s)", "step", 31, 60),
        ("4", "ramp", 0.1, 10),
        ("1/(s - 1)", "step", 3, 10),
        ("1/(s + 1)", "sine:0.001", 2000, 5000),
        ("1/(100*s + 1)", "sine:10", 500, 1000),
    ],
)
def test_default_durations(model, source, shortest, longest):
    spec = spec_from_expression(model, {"dt": 0.01})
    assert shortest <= default_duration(spec, discrete_model_of(spec)[0], parse_source(source), pytest.fail) <= longest


def test_a_default_duration_that_is_cut_short_is_reported():
    spec, notes = spec_from_expression("1/(1e6*s + 1)", {"dt": 1e-3}), []
    assert default_duration(spec, discrete_model_of(spec)[0], parse_source("step"), notes.append) == 1e4
    assert "7e+06 s" in notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--set gian=2", "--set:1:1: the spec has no parameter `gian`"),
        ("--set gian=2", "Did you mean `gain`?"),
        ("--set gain", "NAME=VALUE"),
        ("--set dt=-1", "--set:1:1"),
        ("--duration -1", "out of range"),
        ("--duration nan", "out of range"),
        ("--input sine:5", "Nyquist"),
        ("--input stpe", "step, impulse"),
        ("--drive U", "Did you mean `u`?"),
        ("--input u.csv --drive u", "--column"),
        ("--column u=2", "built-in"),
        ("--input u.csv -o ./u.csv", "same file"),
        ("-o model.yaml", "same file"),
        ("--plot run.bmp", ".png, .svg or .pdf"),
        ("--plot missing/run.png", "cannot write"),
    ],
)
def test_refusals(arguments, message):
    result = run(LAG, *arguments.split(), status=2)
    assert message in result.stderr
    assert result.stdout == ""
    assert os.listdir() == ["model.yaml"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_the_table_stays_clean():
    Path("model.yaml").write_text(LAG)
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "ltigen", "run", "model.yaml", "--duration", "0"]
    shown, environment = b"", os.environ | {"TERM": "xterm", "NUMBA_DISABLE_JIT": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as process:
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as screen:  # Linux ends a terminal with an error.
            while text := screen.read(4096):
                shown += text
        assert process.stdout.read() == b"t,u,y\n0,1,0\n"
    assert b"simulating" in shown
