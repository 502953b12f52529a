"""What keeps a user from waiting: the cache, the interpreter, and a word on what takes long."""

import io
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from stepping import designed, error, noise

from ltigen.cli import status
from ltigen.signals import Chunk
from ltigen.simulate import cache_files, simulation
from ltigen.support.activity import working_on

LAG = "parameters: {T: 2}\ntunable: [T]\ntf: 1/(T*s + 1)\ndt: 0.1\n"
# The command, followed by the packages that it imported and the number of functions that it compiled.
WATCHED = """
import atexit, sys
from ltigen.cli import main
compiled = []
if sys.argv[1] != "run":
    from numba.core import event
    event.register("numba:compile", recorder := event.RecordingListener())
    compiled = recorder.buffer
atexit.register(lambda: print(len(compiled), *{"numba", "pandas", "pyarrow"} & set(sys.modules), file=sys.stderr))
main()
"""


def start(*arguments):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-c", WATCHED, *arguments]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finished(process):
    output, said = process.communicate()
    assert process.returncode == 0, said
    return output, said.split()


def test_a_small_run_imports_no_compiler(project):
    project(lag=LAG)
    assert finished(start("run", "specs/lag.yaml", "-o", "y.npy"))[1] == ["0"]
    t, _, y = np.load("y.npy").T
    assert error(y, 1 - np.exp(-t / 2)) < 1e-14


@pytest.mark.slow
def test_commands_share_the_cache_at_once_and_then_compile_nothing(project, command, monkeypatch):
    project(lag=LAG)
    command("generate")
    monkeypatch.setenv("LTIGEN_CACHE", "cache")
    for arguments in (["sweep", "specs/lag.yaml", "--set=T=1:2:10"], ["verify"]):
        first, second = map(finished, [start(*arguments), start(*arguments)])
        again, said = finished(start(*arguments))
        assert first[0] == second[0] == again and said[0] == "0" and int(first[1][0]) + int(second[1][0]) > 0


@pytest.mark.slow
def test_a_run_carries_its_state_from_the_interpreter_to_the_module(monkeypatch):
    monkeypatch.setattr(simulation, "_INTERPRETED_OPERATIONS", 10_000)
    model, u = simulation.Simulation(designed(tf="z^-70/(z - 0.5)", dt=1)[0]), noise(3000, 1)
    outputs = [y for _, y in model.run((Chunk(part[:, 0], part) for part in np.split(u, 30)), print)]
    assert "_compiled" in vars(model)
    assert error(np.vstack(outputs), signal.lfilter([*[0] * 71, 1], [1, -0.5], u, axis=0)) < 1e-15


def test_the_cache_drops_what_was_used_least_recently(tmp_path, monkeypatch):
    monkeypatch.setenv("LTIGEN_CACHE", str(tmp_path))
    monkeypatch.setenv("LTIGEN_CACHE_MB", "0.005")
    names = [f"ltigen_{digit * 24}" for digit in "abcd"]
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "ltigen_notes.py").write_bytes(bytes(10_000))
    for name in (*names[:3], names[0], names[3]):
        assert cache_files.stored(bytes(1000), name) == tmp_path / f"{name}.py"
        (tmp_path / "__pycache__" / f"{name}.step.nbc").write_bytes(bytes(1000))
        time.sleep(0.01)
    kept = sorted(path.name.partition(".")[0] for path in tmp_path.rglob("ltigen_*"))
    assert kept == [*[names[0]] * 2, *[names[2]] * 2, *[names[3]] * 2, "ltigen_notes"]


@pytest.mark.parametrize(("is_terminal", "quiet", "shown"), [(True, 0, True), (True, 60, False), (False, 0, False)])
def test_long_work_is_named_on_a_terminal_and_erased(monkeypatch, is_terminal, quiet, shown):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(status, "QUIET_SECONDS", quiet)
    with status.showing_status(), working_on("verifying lag"):
        for _ in range(500 if shown else 5):
            time.sleep(0 if screen.getvalue() else 0.01)
    assert screen.getvalue() == (f"\r\rverifying lag ...\r{' ' * 17}\r" if shown else "")


def test_show_takes_the_values_of_a_long_chain(project, command):
    equations = [
        f"m*x{i}'' = k*({f'x{i - 1}' if i else 'F'} - 2*x{i} + {f'x{i + 1}' if i < 19 else 0}) - c*x{i}'"
        for i in range(20)
    ]
    Path("chain.yaml").write_text(
        f"parameters: {{m: 1, k: 10, c: 0.1}}\node: {equations}\ninputs: [F]\noutputs: [x0]\n"
    )
    output = command("show", "chain.yaml").output
    assert "too large to read" in output and f"DC gain\n  {20 / 21:.6g}" in output
