"""Several channels, and dead time."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml
from numba import njit
from scipy import signal

import ltigen

from .measuring import SAMPLES, Table, agree, best, dense, noise

WOOD_BERRY = Path(__file__).parent.parent / "specs" / "wood_berry.yaml"


def tables(_: Path) -> Iterator[Table]:
    heads = ["model", "`simulate`", "against", "its time", "times as fast"]
    yield Table("Plants, in ns per sample", heads, [*_thirty_states(), _dead_time()])


@njit
def _plain_loop(M: np.ndarray, states: int, u: np.ndarray) -> np.ndarray:
    y, before, after = np.empty((len(u), len(M) - states)), np.zeros(M.shape[1]), np.empty(len(M))
    for k in range(len(u)):
        for j in range(u.shape[1]):
            before[states + j] = u[k, j]
        for i in range(len(M)):
            total = 0.0
            for j in range(len(before)):
                total += M[i, j] * before[j]
            after[i] = total
        for i in range(states):
            before[i] = after[i]
        for i in range(states, len(M)):
            y[k, i - states] = after[i]
    return y


def _thirty_states() -> Iterator[list]:
    module, u = ltigen.build(dense(30, 3, 5)), noise(2**15, 3)
    A, B, C, D = module.Ad, module.Bd, module.Cd, module.Dd
    peers = {
        "`dlsim`": lambda: signal.dlsim((A, B, C, D, module.DT), u)[1],
        "a plain numba loop": lambda: _plain_loop(np.block([[A, B], [C, D]]), 30, u),
    }
    for name, peer in peers.items():
        agree(module.simulate(u), peer())
        ours, theirs = (seconds * 1e9 / len(u) for seconds in best(lambda: module.simulate(u), peer, rounds=5))
        yield ["30 states, 3 inputs, 5 outputs", ours, name, theirs, theirs / ours]


def _dead_time() -> list:
    delayed, u = ltigen.build(WOOD_BERRY), noise(SAMPLES, 2)
    prompt = ltigen.build(yaml.safe_load(re.sub(r"\*exp\([^)]*\)", "", WOOD_BERRY.read_text())))
    ours, theirs = (
        seconds * 1e9 / SAMPLES for seconds in best(lambda: delayed.simulate(u), lambda: prompt.simulate(u))
    )
    return ["Wood-Berry column", ours, "itself without dead time", theirs, theirs / ours]
