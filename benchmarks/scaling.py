"""How cost grows with order and length, and what a cold start takes."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ltigen

from .measuring import LTIGEN, SAMPLES, Table, best, butterworth, dense, noise, process, write_spec

_ONE_LINER = "import numpy as np\nfrom numba import njit\n@njit(cache=True)\ndef simulate(u): return u[0] + 1\n"


def tables(scratch: Path) -> Iterator[Table]:
    heads = ["states", "`generate`, s", "its MB", "import and first `simulate`, s", "`simulate`, ns per sample"]
    yield Table("Dense models by order", heads, [_order(states, scratch) for states in (2, 8, 20, 50, 100, 200)])
    rows = [_length(10**power) for power in (2, 4, 6, 8)]
    yield Table("Order 8 by length, in chunks of up to 2²⁰", ["samples", "ns per sample"], rows)
    heads = ["a filter of order 8, s", "a one-line `@njit` function, s", "times as fast"]
    yield Table("Import and first `simulate`, with a cold cache", heads, [_cold_start(scratch)])


def _first_call(name: str, scratch: Path, attempt: int = 0) -> float:
    script = f"import numpy, {name}; {name}.simulate(numpy.ones(4096))"
    cache = str(scratch / f"cold {name} {attempt}")
    return process(sys.executable, "-c", script, folder=scratch / "generated", NUMBA_CACHE_DIR=cache)[0]


def _order(states: int, scratch: Path) -> list:
    spec = write_spec(scratch / f"dense_{states}.yaml", dense(states))
    seconds, memory = process(*LTIGEN, "generate", spec, folder=scratch)
    module, u = ltigen.build(spec), noise(2**16)
    (running,) = best(lambda: module.simulate(u), rounds=5)
    return [states, seconds, memory, _first_call(spec.stem, scratch), running * 1e9 / len(u)]


def _length(samples: int) -> list:
    module, u = ltigen.build(butterworth(8)), noise(min(samples, SAMPLES))
    y, x, times = np.empty_like(u), module.initial_state(), []
    for _ in range(3 if samples > SAMPLES else 100):
        start = time.perf_counter()
        for done in range(0, samples, len(u)):
            module.simulate(u[: samples - done], x, y[: samples - done])
        times.append(time.perf_counter() - start)
    return [f"{samples:,}", min(times) * 1e9 / samples]


def _cold_start(scratch: Path) -> list:
    process(*LTIGEN, "generate", write_spec(scratch / "lowpass.yaml", butterworth(8)), folder=scratch)
    (scratch / "generated" / "one_liner.py").write_text(_ONE_LINER)
    ours, theirs = np.min([[_first_call(name, scratch, k) for name in ("lowpass", "one_liner")] for k in range(5)], 0)
    return [ours, theirs, theirs / ours]
