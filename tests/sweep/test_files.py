import functools
import signal
import subprocess
import sys
import time

import pytest

from ltigen.sweep.study import Study

pytestmark = pytest.mark.slow

GRID = {"wn": "1:3:40", "zeta": "uniform(-0.2, 1)"}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def interrupted(second_order, out, monkeypatch):
    """The bytes of the whole sweep, of which `out` has the start."""
    rows = Study.rows

    def stopping(self, *arguments):
        for _, block in zip(range(8), rows(self, *arguments), strict=False):
            yield block
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Study, "rows", stopping)
        result = second_order("-o", out, **GRID)
    assert result.exit_code == 130
    assert "--resume" in result.stderr
    return second_order(**GRID).stdout_bytes


@pytest.mark.parametrize("kept", [0, 10, -5, None])
def test_resumes_from_any_byte(second_order, out, interrupted, kept):
    out.write_bytes(out.read_bytes()[:kept])
    assert second_order("-o", out, "--resume", **GRID).exit_code == 0
    assert out.read_bytes() == interrupted
    assert sorted(path.name for path in out.parent.iterdir()) == ["model.yaml", "out.csv"]


def test_resumes_only_the_same_sweep(second_order, out, interrupted):
    before = out.read_bytes()
    assert "Pass --resume" in second_order.rejection("-o", out, **GRID)
    for options in (["--seed=1"], ["--duration=9"], ["--runs=101"]):
        assert "different settings" in second_order.rejection("-o", out, "--resume", *options, **GRID)
    second_order.path.write_text(second_order.path.read_text() + "method: tustin")
    assert "different spec" in second_order.rejection("-o", out, "--resume", **GRID)
    assert out.read_bytes() == before


def test_does_not_resume_an_edited_file(second_order, out, interrupted):
    lines = out.read_bytes().splitlines(keepends=True)
    out.write_bytes(b"".join(lines[:2] + lines[3:]))
    assert "out.csv:3:1: the sweep did not write this line" in second_order.rejection("-o", out, "--resume", **GRID)
    out.write_text("my notes")
    assert "out.csv:1:1" in second_order.rejection("-o", out, "--resume", **GRID)
    assert out.read_text() == "my notes"


def test_overwrites_only_when_told(second_order, out):
    out.write_text("mine")
    assert "--overwrite" in second_order.rejection("-o", out)
    assert "--overwrite" in second_order.rejection("-o", out, "--resume")
    assert "above its max" in second_order.rejection("-o", out, "--overwrite", K="1,10")
    assert "the spec itself" in second_order.rejection("-o", second_order.path, "--overwrite")
    assert out.read_text() == "mine"
    assert second_order("-o", out, "--overwrite").exit_code == 0
    assert out.read_bytes() == second_order().stdout_bytes
    out.with_name("out.csv.resume").write_text("mine too")
    assert "in the way" in second_order.rejection("-o", out, "--overwrite")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_signal_keeps_the_finished_rows(second_order, out, monkeypatch, name, status):
    grid = {"wn": "1:3:40", "zeta": "-0.5:-0.1:25"}
    whole = second_order(**grid).stdout_bytes
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # quick to start, and slow enough to catch midway
    arguments = second_order.arguments("-o", out, **grid)
    # A shell's background job ignores SIGINT, and so would its children.
    interruptible = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, "-m", "ltigen", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=interruptible) as process:
        while process.poll() is None and not (out.exists() and out.stat().st_size > 1000):
            time.sleep(0.002)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == status
    monkeypatch.undo()
    assert 1000 < out.stat().st_size < len(whole)
    assert second_order("-o", out, "--resume", **grid).exit_code == 0
    assert out.read_bytes() == whole
