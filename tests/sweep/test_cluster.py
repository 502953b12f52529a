import json
import socket
import subprocess
import sys
import time

import pytest

from ltigen.sweep.study import Study

# A None in sys.modules makes an import fail, as on a machine without ltigen.
DASK = "import sys; sys.modules['ltigen'] = None; from dask.__main__ import main; main()"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
GRID = {"wn": "1:3:50", "zeta": "uniform(-0.2, 1)"}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the two workers' processes."""
    distributed = pytest.importorskip("distributed")
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        command = [sys.executable, "-c", DASK, *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
        with (folder / f"{len(processes)}.log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        address = announced_address(folder / "scheduler.json")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def announced_address(file):
    for _ in range(600):
        try:
            return json.loads(file.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    pytest.fail("the scheduler did not start")


def test_rows_equal_the_local_ones(second_order, cluster):
    result = second_order("--scheduler", cluster[0], **GRID)
    assert result.exit_code == 0, result.stderr
    assert result.stdout_bytes == second_order(**GRID).stdout_bytes
    assert "run 1 (K = 10" in second_order.refusal("--scheduler", cluster[0], K="1,10")


def test_a_worker_may_stop_midway(second_order, cluster, monkeypatch):
    (address, workers), local, rows = cluster, second_order(**GRID).stdout_bytes, Study.rows

    def stopping(self, pool, first):
        for index, block in enumerate(rows(self, pool, first)):
            if index == 5:
                workers[0].kill()
            yield block

    monkeypatch.setattr(Study, "rows", stopping)
    assert second_order("--scheduler", address, **GRID).stdout_bytes == local
    assert workers[0].poll() is not None


def test_an_unreachable_scheduler_is_a_quick_error(second_order, tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as closed:  # bound, so that nothing else takes the port, but not listening
        closed.bind(("127.0.0.1", 0))
        address, started = f"tcp://127.0.0.1:{closed.getsockname()[1]}", time.monotonic()
        message = second_order.refusal("--scheduler", address, "-o", tmp_path / "out.csv")
    assert f"cannot reach a Dask scheduler at {address}" in message
    assert time.monotonic() - started < 15
    assert not (tmp_path / "out.csv").exists()


def test_a_malformed_address_is_refused(second_order):
    pytest.importorskip("distributed")
    assert "unknown address scheme" in second_order.refusal("--scheduler", "tpc://127.0.0.1")


def test_the_missing_extra_is_named(second_order, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "ltigen[cluster]" in second_order.refusal("--scheduler", "unused")
