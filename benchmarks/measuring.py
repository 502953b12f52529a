"""Clocks, tables and the models that the sections share."""

import ctypes
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from scipy import signal

SAMPLES, ORDERS = 2**20, (2, 4, 8, 16)
DT, CUTOFF = 1e-3, 2 * np.pi * 100  # a fifth of the Nyquist frequency
LTIGEN = (sys.executable, "-m", "ltigen")


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[Any]]


def markdown(table: Table) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            rounded = float(f"{value:.2g}")
            return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"
        return "" if value is None else str(value)

    rows = (table.heads, ["---"] * len(table.heads), *table.rows)
    return "\n".join([f"### {table.title}", "", *(f"| {' | '.join(map(cell, row))} |" for row in rows)])


def best(*tasks: Callable[[], object], rounds: int = 15, repeat: int = 1) -> list[float]:
    """The least seconds that each task took. They take turns, so a busy moment falls on all of them alike."""
    times = [np.inf] * len(tasks)
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            task()  # compiles it the first time, and always leaves the caches as a repeated call finds them
            start = time.perf_counter()
            for _ in range(repeat):
                task()
            times[index] = min(times[index], (time.perf_counter() - start) / repeat)
    return times


def process(*arguments: object, folder: Path, **environment: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of a command."""
    # A child starts with its parent's peak memory on record, so a small process stands in between.
    script = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    seconds, memory = map(float, subprocess.check_output(command, cwd=folder, env=os.environ | environment).split())
    return seconds, memory / (2**20 if sys.platform == "darwin" else 2**10)


def agree(found: np.ndarray, expected: np.ndarray, tolerance: float = 1e-10) -> None:
    """A time counts only if the result is right."""
    error = np.abs(found - expected).max() / np.abs(expected).max()
    if not error <= tolerance:
        raise AssertionError(f"the results differ by {error:.1e} of the peak")


def noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=shape)


def butterworth(order: int) -> dict[str, Any]:
    _, poles, gain = signal.butter(order, CUTOFF, analog=True, output="zpk")
    return {"tf": {"zeros": [], "poles": [str(p).strip("()") for p in poles.tolist()], "gain": float(gain)}, "dt": DT}


def digital_butterworth(order: int, output: str) -> np.ndarray:
    """The peers get a digital filter of the same order and cut-off."""
    return signal.butter(order, CUTOFF * DT / np.pi, output=output)


def dense(states: int, inputs: int = 1, outputs: int = 1) -> dict[str, Any]:
    random = np.random.default_rng(states)
    A = random.normal(size=(states, states)) / np.sqrt(states) - 1.5 * np.eye(states)
    shapes = {"B": (states, inputs), "C": (outputs, states), "D": (outputs, inputs)}
    matrices = {"A": A} | {name: random.normal(size=shape) for name, shape in shapes.items()}
    return {"ss": {name: matrix.round(4).tolist() for name, matrix in matrices.items()}, "dt": 0.1}


def write_spec(path: Path, spec: dict[str, Any]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(spec, default_flow_style=None))
    return path


def compile_c(library: Path, source: str) -> ctypes.CDLL:
    """`source` can include files from the library's folder."""
    library.with_suffix(".c").write_text(source)
    flags = ["-O3", "-march=native", "-shared", "-fPIC", "-fno-semantic-interposition"]
    subprocess.run(["gcc", *flags, library.with_suffix(".c"), "-o", library, "-lm"], check=True)
    return ctypes.CDLL(str(library))
