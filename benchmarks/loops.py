"""`step` inside a feedback loop, where each sample waits for the one before."""

import ctypes
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

import ltigen
from ltigen.pipeline import compile_spec
from ltigen.spec import spec_from_mapping

from .measuring import Table, agree, best, butterworth, compile_c, noise

SAMPLES = 2**17
_LOOP = """
#include "model.c"
void loop(const double *r, double *out, long samples) {
    model_state state;
    double y = 0;
    model_init(&state, 0);
    for (long k = 0; k < samples; k++) out[k] = y = model_step(&state, r[k] - 0.3 * y);
}
"""


def tables(scratch: Path) -> Iterator[Table]:
    heads = ["order", "`step`", "numba with `A @ x`", "times as fast", "C target", "times as fast as C"]
    yield Table("A feedback loop, in ns per sample", heads, [_row(order, scratch) for order in (2, 4, 6, 8)])


@njit
def _with_matrices(A: np.ndarray, B: np.ndarray, C: np.ndarray, r: np.ndarray, out: np.ndarray) -> None:
    x, y = np.zeros(len(A)), 0.0
    for k in range(len(r)):
        u = r[k] - 0.3 * y
        out[k] = y = C @ x
        x = A @ x + B * u


def _row(order: int, scratch: Path) -> list:
    spec = butterworth(order) | {"name": "model", "targets": ["c"]}
    module = ltigen.build(spec)

    @njit
    def generated(r: np.ndarray, out: np.ndarray) -> None:
        x, y = module.initial_state(), 0.0
        for k in range(len(r)):
            out[k] = y = module.step(x, r[k] - 0.3 * y)

    for name, text in compile_spec(spec_from_mapping(spec)).files.items():
        (scratch / name).write_text(text)
    native = compile_c(scratch / f"loop_{order}.so", _LOOP).loop
    r, outs, matrices = noise(SAMPLES), np.empty((3, SAMPLES)), (module.Ad, module.Bd[:, 0].copy(), module.Cd[0])
    times = best(
        lambda: generated(r, outs[0]),
        lambda: _with_matrices(*matrices, r, outs[1]),
        lambda: native(r.ctypes, outs[2].ctypes, ctypes.c_long(SAMPLES)),
    )
    agree(outs[1:], outs[0])
    ours, dense, c = (seconds * 1e9 / SAMPLES for seconds in times)
    return [order, ours, dense, dense / ours, c, c / ours]
