"""Tunable models and batches."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import control
import numba
import numpy as np
from scipy import signal

import ltigen

from .measuring import CUTOFF, DT, SAMPLES, Table, agree, best, butterworth, noise

DESIGNS, LENGTH, STEP = 10_000, 1000, 0.01
SECOND_ORDER = {
    "parameters": {"wn": 2, "zeta": 0.5},
    "tunable": ["wn", "zeta"],
    "tf": "wn^2/(s^2 + 2*zeta*wn*s + wn^2)",
    "dt": STEP,
}


def tables(_: Path) -> Iterator[Table]:
    heads = ["against", "its µs per design", "`sweep`, µs per design", "times as fast"]
    yield Table(f"A sweep of {DESIGNS:,} second-order designs, {LENGTH:,} samples each", heads, list(_sweep()))
    heads = ["order", "with `c`", "with constants", "times as long"]
    yield Table(
        "`simulate` with run-time coefficients, in ns per sample", heads, [_with_c(order) for order in (2, 4, 8)]
    )
    yield Table("`simulate_batch` at order 8, in ns per sample", ["one thread", "two", "times as fast"], [_batch()])


def _sweep() -> Iterator[list]:
    module, u, random = ltigen.build(SECOND_ORDER), np.ones(LENGTH), np.random.default_rng(0)
    wn, zeta = random.uniform(1, 10, DESIGNS), random.uniform(0.1, 2, DESIGNS)
    systems = [([w**2], [1, 2 * z * w, w**2]) for w, z in zip(wn, zeta, strict=True)]

    def with_scipy(system: tuple) -> np.ndarray:
        (b,), a, _ = signal.cont2discrete(system, STEP)
        return signal.lfilter(b, a, u)

    def with_control(system: tuple) -> np.ndarray:
        return control.step_response(control.tf(*system), np.arange(LENGTH) * STEP).outputs

    # The peers take the same time for each design, so a share of them is enough.
    for name, peer, count in (
        ("`cont2discrete` and `lfilter`", with_scipy, 1000),
        ("python-control", with_control, 20),
    ):
        loop = partial(lambda one, share: np.array(list(map(one, share))), peer, systems[:count])
        agree(module.sweep(u, wn=wn, zeta=zeta)[:count], loop(), 1e-9)
        ours, theirs = best(lambda: module.sweep(u, wn=wn, zeta=zeta), loop, rounds=5)
        yield [name, theirs * 1e6 / count, ours * 1e6 / DESIGNS, theirs / count * DESIGNS / ours]


def _with_c(order: int) -> list:
    sections = "*".join(f"(s^2 + 2*sin({2 * k + 1}*pi/{2 * order})*w*s + w^2)" for k in range(order // 2))
    spec = {"parameters": {"w": CUTOFF}, "tf": f"w^{order}/({sections})", "dt": DT}
    fixed, tunable, u = ltigen.build(spec), ltigen.build(spec, tunable=["w"]), noise(SAMPLES)
    c = tunable.coefficients(w=CUTOFF)
    agree(tunable.simulate(u, c=c), fixed.simulate(u))
    ours, theirs = best(lambda: tunable.simulate(u, c=c), lambda: fixed.simulate(u))
    return [order, ours * 1e9 / SAMPLES, theirs * 1e9 / SAMPLES, ours / theirs]


def _batch() -> list:
    module, u = ltigen.build(butterworth(8)), noise(256, 2**15)

    def run(threads: int) -> None:
        with mock.patch.object(numba.config, "NUMBA_NUM_THREADS", threads):
            module.simulate_batch(u)

    one, two = best(lambda: run(1), lambda: run(2))
    return [one * 1e9 / u.size, two * 1e9 / u.size, one / two]
