"""Run tasks on a Dask cluster. All the code that a task needs travels with it, so workers need no ltigen."""

import logging
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any
from uuid import uuid4

from ..analysis import lifting, stability, z_matrix
from ..errors import Problem, SpecError
from ..simulate import loading
from ..support import graphs
from ..support.packages import missing_package
from . import job, pool, simulated_job, tracking
from .cluster_versions import CONNECT_SECONDS, mismatches
from .pool import Pool, Task


@contextmanager
def cluster_pool(address: str, note: Callable[[str], None]) -> Iterator[Pool]:
    """Connect to a scheduler, wait for a worker, and yield a pool that submits to it."""
    with _connect(address) as client:

        @lru_cache(maxsize=1)
        def threads(second: int) -> int:
            with _failures(address):
                return sum(client.nthreads().values())

        def submit(task: Task) -> Callable[[], Any]:
            with _failures(address):
                future = client.submit(_ByValue(partial(_on_worker, task)), key=f"ltigen-sweep-{uuid4().hex}")
            wait: Callable[[], Any] = future.result
            return _failures(address)(wait)

        if not threads(0):
            note(f"the scheduler has no workers yet, so the sweep waits. Start one with `dask worker {address}`.")
            while not threads(int(time.monotonic())):
                time.sleep(0.1)
        # A worker that cannot load a task dies of it, and the sweep would wait for another without end.
        if unfit := [mismatch.problem for mismatch in mismatches(address) if mismatch.kills_workers]:
            raise SpecError(*unfit)
        # Workers come and go, so they are counted anew each second.
        yield Pool(submit, lambda: max(threads(int(time.monotonic())), 1))


def _connect(address: str) -> Any:
    try:
        import distributed
        from distributed.comm import CommClosedError, get_address_host_port
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise missing_package("--scheduler", "distributed") from None

    class Client(distributed.Client):  # type: ignore[misc]  # distributed is untyped
        def __del__(self) -> None:
            """Do nothing, since closing a client whose handshake failed hangs, and then prints a traceback."""

    # It would log tracebacks and tables for the failures that are reported here in words.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    try:
        get_address_host_port(address)
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as caught:  # Whatever the scheduler raises arrives here.
        remedy = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786, and check that it is running."
        unreachable = Problem(None, f"cannot reach a Dask scheduler at {address}: {caught}", remedy)
        answered = isinstance(caught, CommClosedError) or not isinstance(caught, OSError)
        found = [mismatch.problem for mismatch in mismatches(address)] if answered else []
        raise SpecError(*found or [unreachable]) from None


@contextmanager
def _failures(address: str) -> Iterator[None]:
    try:
        yield
    except (Exception, CancelledError) as caught:  # Whatever a worker raises arrives here.
        cause = f"the cluster at {address} failed: {type(caught).__name__}: {caught}"
        failure = Problem(None, cause, "Check that the scheduler is up, and read its log and the workers'.")
        raise SpecError(*(mismatch.problem for mismatch in mismatches(address)), failure) from None


def _on_worker(task: Task) -> Any:
    from distributed import get_worker

    # These modules arrive afresh with each task, so what is compiled stays with the worker.
    return task(vars(get_worker()).setdefault("ltigen_host", job.Host()))


class _ByValue:
    """Wrap a function so that it is pickled with its code, and unpickles as the function itself."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self.function = function

    def __call__(self) -> Any:
        return self.function()

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        for module in (
            lifting,
            simulated_job,
            sys.modules[__name__],
            job,
            tracking,
            loading,
            pool,
            stability,
            z_matrix,
            graphs,
        ):
            cloudpickle.register_pickle_by_value(module)
        return pickle.loads, (cloudpickle.dumps(self.function),)
