"""A pool on a Dask cluster. All the code that a task needs travels with it, so workers need no ltigen."""

import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any
from uuid import uuid4

from .. import loading
from ..discrete import stability
from ..errors import error
from . import job, kernel, pool
from .pool import Pool, Task

_CONNECT_SECONDS = 5


@contextmanager
def cluster_pool(address: str, note: Callable[[str], None]) -> Iterator[Pool]:
    with _connect(address) as client:

        @lru_cache(maxsize=1)
        def threads(second: int) -> int:
            with _failures(address):
                return sum(client.nthreads().values())

        def submit(task: Task) -> Callable[[], Any]:
            with _failures(address):
                future = client.submit(_ByValue(partial(_on_worker, task)), key=f"ltigen-sweep-{uuid4().hex}")
            return _failures(address)(future.result)

        if not threads(0):
            note(f"the scheduler has no workers yet, so the sweep waits. Start one with `dask worker {address}`.")
        # Workers come and go, so they are counted anew each second.
        yield Pool(submit, lambda: max(threads(int(time.monotonic())), 1))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise error(None, "--scheduler needs dask.distributed", "Install it: pip install 'ltigen[cluster]'") from None
    # It would log tracebacks of the failures that are reported here in words.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)  # A client that fails on a malformed address hangs when it is closed.
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as caught:
        remedy = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786, and check that it is running."
        raise error(None, f"cannot reach a Dask scheduler at {address}: {caught}", remedy) from None


@contextmanager
def _failures(address: str) -> Iterator[None]:
    try:
        yield
    except (Exception, CancelledError) as caught:  # Whatever a worker raises arrives here.
        cause = f"the cluster at {address} failed: {type(caught).__name__}: {caught}"
        remedy = "Check that the scheduler is up, and that each worker has numba and the same version of Python."
        raise error(None, cause, remedy) from None


def _on_worker(task: Task) -> Any:
    from distributed import get_worker

    # These modules arrive afresh with each task, so what is compiled stays with the worker.
    return task(vars(get_worker()).setdefault("ltigen_host", job.Host()))


class _ByValue:
    """Stands for a function, and unpickles as that function with its code."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self.function = function

    def __call__(self) -> Any:
        return self.function()

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        for module in (sys.modules[__name__], job, kernel, loading, pool, stability):
            cloudpickle.register_pickle_by_value(module)
        return pickle.loads, (cloudpickle.dumps(self.function),)
