import gc
import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from ltigen.sweep import cluster_versions
from ltigen.sweep.study import Study

pytestmark = pytest.mark.slow

# A None in sys.modules makes an import fail, as on a machine without ltigen.
DASK = "import sys; sys.modules['ltigen'] = None; from dask.__main__ import main; main()"
WITHOUT_NUMPY = """
import importlib.metadata, sys
sys.modules["numpy"], version = None, importlib.metadata.version
importlib.metadata.version = lambda name: version(name.replace("numpy", "not-installed"))
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
GRID = {"wn": "1:3:50", "zeta": "uniform(-0.2, 1)"}


@contextmanager
def started(folder, workers, scheduler_script=DASK):
    """Start a cluster, and yield the scheduler's address and the workers' processes."""
    distributed, processes = pytest.importorskip("distributed"), []

    def start(script, *arguments):
        command = [sys.executable, "-c", script, *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
        with (folder / f"{len(processes)}.log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start(scheduler_script, "scheduler", "--port", "0")
        for _ in range(workers):
            start(DASK, "worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        address = announced_address(folder / "scheduler.json")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster"), workers=2) as running:
        yield running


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
    assert "run 1 (K = 10" in second_order.rejection("--scheduler", cluster[0], K="1,10")


def test_a_worker_may_stop_midway(second_order, cluster, monkeypatch):
    (address, workers), local, rows = cluster, second_order(**GRID).stdout_bytes, Study.rows

    def stopping(self, *arguments):
        for index, block in enumerate(rows(self, *arguments)):
            if index == 5:
                workers[0].kill()
            yield block

    monkeypatch.setattr(Study, "rows", stopping)
    assert second_order("--scheduler", address, **GRID).stdout_bytes == local
    assert workers[0].poll() is not None


def test_a_scheduler_without_numpy(second_order, tmp_path):
    with started(tmp_path, workers=1, scheduler_script=WITHOUT_NUMPY + DASK) as (address, _):
        message = second_order.rejection("--scheduler", address)
    assert message.startswith(f"the Dask scheduler at {address} has no numpy\n")
    assert "pip install numpy`" in message


def test_workers_with_another_python_get_no_task(second_order, cluster, monkeypatch):
    monkeypatch.setattr(cluster_versions, "sys", SimpleNamespace(version_info=(3, 99)))
    message = second_order.rejection("--scheduler", cluster[0])
    assert message.startswith("the Dask worker at tcp://127.0.0.1:")
    assert f"runs Python 3.{sys.version_info.minor}, but ltigen runs 3.99" in message


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_scheduler_of_another_release_is_not_called_unreachable(second_order, cluster, monkeypatch):
    async def rejected(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument")

    distributed = pytest.importorskip("distributed")
    installed = distributed.__version__
    monkeypatch.setattr(distributed, "__version__", "2999.1.0")
    monkeypatch.setattr(distributed.Client, "_update_scheduler_info", rejected)
    message = second_order.rejection("--scheduler", cluster[0])
    gc.collect()
    assert f"the Dask scheduler at {cluster[0]} has distributed {installed}, but ltigen has 2999.1.0" in message
    assert "cannot reach" not in message


def test_an_unreachable_scheduler_is_a_quick_error(second_order, tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as closed:  # bound, so that nothing else takes the port, but not listening
        closed.bind(("127.0.0.1", 0))
        address, started = f"tcp://127.0.0.1:{closed.getsockname()[1]}", time.monotonic()
        message = second_order.rejection("--scheduler", address, "-o", tmp_path / "out.csv")
    assert f"cannot reach a Dask scheduler at {address}" in message
    assert time.monotonic() - started < 15
    assert not (tmp_path / "out.csv").exists()


def test_a_malformed_address_is_rejected(second_order):
    pytest.importorskip("distributed")
    assert "unknown address scheme" in second_order.rejection("--scheduler", "tpc://127.0.0.1")


def test_the_missing_package_is_named(second_order, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert " -m pip install distributed\n" in second_order.rejection("--scheduler", "unused")
