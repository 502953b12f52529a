"""The kernels on each instruction set that the machine has. `python -m benchmarks.kernels SET` is one process."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal

import ltigen

from .ipp import Ipp, has_flag
from .measuring import DT, ORDERS, Table, agree, best, butterworth, digital_butterworth, noise

SAMPLES, _PROCESSES = 2**15, 5
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}


def tables(scratch: Path) -> Iterator[Table]:
    sets = {"AVX2": _AVX2} if has_flag("avx2") else {"native": {}}
    sets |= {"AVX-512": {}} if has_flag("avx512dq") else {}
    recursive, convolved = [], []
    for name, variables in sets.items():
        command, environment = [sys.executable, "-m", __name__, name], os.environ | variables
        runs = [json.loads(subprocess.check_output(command, env=environment)) for _ in range(_PROCESSES)]
        for index, rows in enumerate((recursive, convolved)):
            each = zip(*(run[index] for run in runs), strict=True)
            rows += [[name, *min(same, key=lambda row: row[-1] or 0)] for same in each]
    where = f"on {SAMPLES:,} samples, in ns per sample; the worst of {_PROCESSES} processes"
    heads = ["as", "order", "`simulate(out=)`", "IPP biquads", "IPP direct", "times as fast"]
    yield Table(f"Against Intel IPP {where}", heads, recursive)
    heads = ["as", "taps", "`simulate`", "`numpy.convolve`", "`oaconvolve`", "times as fast"]
    yield Table(f"FIR filters {where}", heads, convolved)


def _row(label: int, seconds: list[float]) -> list:
    ours, *theirs = (each * 1e9 / SAMPLES for each in seconds)
    return [label, ours, *([*theirs, min(theirs) / ours] if theirs else [None] * 3)]


def _recursive(order: int, ipp: Ipp | None) -> list:
    module, u, y = ltigen.build(butterworth(order)), noise(SAMPLES), np.empty(SAMPLES)
    agree(module.simulate(u)[:2000], signal.dlsim((module.Ad, module.Bd, module.Cd, module.Dd, DT), u[:2000])[1][:, 0])
    sos = digital_butterworth(order, "sos")
    peers = [ipp.biquads(sos), ipp.direct(*digital_butterworth(order, "ba"))] if ipp else []
    for peer in peers:
        peer(u, y)
        agree(y, signal.sosfilt(sos, u), 1e-4)  # the direct form loses many digits at high order
    return _row(order, best(lambda: module.simulate(u, out=y), *(lambda p=p: p(u, y) for p in peers), rounds=200))


def _convolved(count: int) -> list:
    taps, u = signal.firwin(count, 0.1), noise(SAMPLES)
    module = ltigen.build({"tf": {"num": taps, "den": [1], "variable": "z^-1"}}, dt=DT)
    agree(module.simulate(u), np.convolve(u, taps)[:SAMPLES], 1e-14)
    peers = lambda: np.convolve(u, taps), lambda: signal.oaconvolve(u, taps)
    return _row(count, best(lambda: module.simulate(u), *peers, rounds=30))


if __name__ == "__main__":
    found = Ipp.find(avx2_only=sys.argv[1] == "AVX2")
    print(json.dumps([[_recursive(order, found) for order in ORDERS], [_convolved(n) for n in (32, 128, 1024)]]))
