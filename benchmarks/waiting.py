"""Small jobs and large models, from the start of the command to its exit."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import signal

from .measuring import LTIGEN, Table, agree, process, write_spec
from .tuning import SECOND_ORDER

_SAMPLES, _DT = 3500, 0.001
_SCRIPT = f"""
import control, numpy as np
t = np.arange({_SAMPLES}) * {_DT}
y = control.step_response(control.tf([25], [1, 3, 25]), t).outputs
np.savetxt("control.csv", np.column_stack([t, np.ones_like(t), y]), delimiter=",", header="t,u,y", comments="")
"""
_TURNS = 5


def tables(scratch: Path) -> Iterator[Table]:
    yield Table(
        "Small jobs against a python-control script", ["work", "s", "its s", "times as fast"], [*_small(scratch)]
    )
    heads = ["model", "`generate`, s", "`import sympy`, s", "times as long"]
    yield Table("Large models", heads, [_large(scratch, name, spec) for name, spec in _large_specs(scratch).items()])


def _least(*commands: Callable[[], tuple[float, float]], turns: int = _TURNS) -> list[float]:
    return np.min([[command()[0] for command in commands] for _ in range(turns)], axis=0).tolist()


def _small(scratch: Path) -> Iterator[list]:
    fixed = write_spec(scratch / "fixed.yaml", {"tf": "25/(s^2 + 3*s + 25)", "dt": _DT})
    tunable = write_spec(scratch / "tunable.yaml", SECOND_ORDER)
    process(*LTIGEN, "generate", tunable, "-o", "small", folder=scratch)

    def run() -> tuple[float, float]:
        duration, empty = f"--duration={(_SAMPLES - 1) * _DT}", tempfile.mkdtemp(dir=os.environ["LTIGEN_CACHE"])
        return process(*LTIGEN, "run", fixed, duration, "-o", "ltigen.csv", folder=scratch, LTIGEN_CACHE=empty)

    jobs = {
        f"`run`, {_SAMPLES:,} samples, empty cache": run,
        "`sweep` of ten designs, repeated": lambda: process(
            *LTIGEN, "sweep", tunable, "--set=wn=2:10:10", folder=scratch
        ),
        "`verify` of a tunable spec, repeated": lambda: process(
            *LTIGEN, "verify", tunable, "-o", "small", folder=scratch
        ),
    }
    *ours, theirs = _least(*jobs.values(), lambda: process(sys.executable, "-c", _SCRIPT, folder=scratch))
    agree(*(np.loadtxt(scratch / f"{name}.csv", delimiter=",", skiprows=1) for name in ("ltigen", "control")))
    yield from ([name, seconds, theirs, theirs / seconds] for name, seconds in zip(jobs, ours, strict=True))


def _large_specs(scratch: Path) -> dict[str, dict]:
    np.save(scratch / "taps.npy", signal.firwin(4096, 0.01))
    random, channels = np.random.default_rng(4), range(4)

    def path(i: int, j: int) -> str:
        gain = 4 if i == j else random.uniform(-1, 1)
        return f"{gain:.1f}*exp(-{random.uniform(1, 11):.2f}*s)/({random.uniform(8, 40):.1f}*s + 1)"

    loop = {
        "blocks": {"plant": {"tf": [[path(i, j) for j in channels] for i in channels]}, "pi": "0.2 + 0.01/s"},
        "signals": {"y0, y1, y2, y3": f"plant({', '.join(f'pi(r{i} - y{i})' for i in channels)})"},
        "inputs": [f"r{i}" for i in channels],
        "outputs": [f"y{i}" for i in channels],
    }
    nodes = 400 * np.eye(200, dtype=int)
    conduction = 400 * np.eye(200, k=1, dtype=int)
    rod = {"A": conduction + conduction.T - 2 * nodes, "B": nodes[:, :1], "C": nodes[100:101] // 400}
    return {
        "4×4 plant with dead times under four PI controllers": loop | {"dt": 0.1},
        "comb of 2,000 samples": {"tf": "1/(1 - 0.9*z^-2000)", "dt": _DT},
        "4,096 taps": {"tf": {"num": {"file": "taps.npy"}, "den": [1], "variable": "z^-1"}, "dt": _DT},
        "heat rod of 200 nodes": {"ss": {name: matrix.tolist() for name, matrix in rod.items()}, "dt": 0.01},
    }


def _large(scratch: Path, name: str, spec: dict) -> list:
    path = write_spec(scratch / "large.yaml", spec)
    ours, importing = _least(
        lambda: process(*LTIGEN, "generate", path, "-o", tempfile.mkdtemp(dir=scratch), folder=scratch),
        lambda: process(sys.executable, "-c", "import sympy", folder=scratch),
        turns=3,
    )
    return [name, ours, importing, ours / importing]
