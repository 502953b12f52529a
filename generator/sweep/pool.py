"""Hand out chunks of runs, and gather their results in order."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numba

from ..simulate.cached_modules import cached_caller, cached_module
from .job import CompileLoop, Host

Task = Callable[[Host], Any]

_SECONDS = 0.2  # of work in a chunk: enough to hide the cost of sending it, and little to lose
_LARGEST = 4096  # runs in a chunk
_GROWTH = 4


class _CachingHost(Host):
    """This process has ltigen's cache, which a cluster's workers may lack."""

    def _build(self, text: str, compile_loop: CompileLoop) -> tuple[ModuleType, Callable[..., None]]:
        model = cached_module(text)
        return model, cached_caller(compile_loop(model), model)


_HOST = _CachingHost()


@dataclass(frozen=True)
class Pool:
    """A pool runs tasks in parallel. `submit` starts one, and returns a function that waits for its result."""

    submit: Callable[[Task], Callable[[], Any]]
    threads: Callable[[], int]

    def map(self, task_for: Callable[[int, int], Task], start: int, stop: int) -> Iterator[tuple[int, int, Any]]:
        """Yield the start, stop and result of each chunk. Only a few are under way at once, which keeps memory flat."""
        pending: deque[tuple[int, int, Callable[[], Any]]] = deque()
        size = 1
        while pending or start < stop:
            while start < stop and len(pending) < 2 * self.threads():
                end = min(start + size, stop)
                pending.append((start, end, self.submit(partial(_timed, task_for(start, end)))))
                start = end
            first, end, wait = pending.popleft()
            result, seconds = wait()
            size = max(1, int(min((end - first) * _SECONDS / max(seconds, 1e-6), _GROWTH * size, _LARGEST)))
            yield first, end, result


def installed_version() -> str | None:
    """Return the version of ltigen that this process can import. A cluster's worker may have none."""
    return str(import_module("ltigen").__version__) if find_spec("ltigen") else None


def with_pickled(task: Task, version: str | None, pickled: bytes, values: Any, host: Host) -> tuple[Any, Any]:
    """Run a task, and a pickled function of the values. That gives None without this version of ltigen."""
    result = task(host)
    if not pickled or installed_version() != version:
        return result, None
    return result, pickle.loads(pickled)(values)


def _timed(task: Task, host: Host) -> tuple[Any, float]:
    started = time.perf_counter()
    return task(host), time.perf_counter() - started


@contextmanager
def local_pool() -> Iterator[Pool]:
    """Yield a pool with a thread for each core, and cancel what is left on exit."""
    threads = numba.config.NUMBA_NUM_THREADS
    executor = ThreadPoolExecutor(threads)
    _HOST.cancelled[0] = False
    try:
        yield Pool(lambda task: executor.submit(task, _HOST).result, lambda: threads)
    finally:
        _HOST.cancelled[0] = True
        executor.shutdown(cancel_futures=True)
