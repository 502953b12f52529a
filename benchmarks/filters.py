"""`simulate` on Butterworth filters."""

import os
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import control
import numpy as np
from scipy import signal

import ltigen

from . import limits
from .chart import draw
from .ipp import Ipp
from .measuring import DT, ORDERS, SAMPLES, Table, agree, best, butterworth, digital_butterworth, noise

SHORT = 2**14  # for the peers that loop in Python
NS = 1e9 / SAMPLES


def tables(scratch: Path) -> Iterator[Table]:
    modules, ipp = {order: ltigen.build(butterworth(order)) for order in ORDERS}, Ipp.find()
    each = limits.seconds_per_multiply_add(scratch)
    heads = [
        "order",
        "`simulate`",
        "`sosfilt`",
        "times as fast",
        "limit: new copy",
        "limit: multiply-adds",
        "extra bytes",
    ]
    allocating = [_allocating(order, module, each) for order, module in modules.items()]
    yield Table("Against sosfilt, in ns per sample", heads, allocating)
    in_place = [_in_place(order, module, ipp) for order, module in modules.items()]
    heads = ["order", "`simulate(out=)`", "IPP biquads", "IPP direct", "times as fast", "limit: copy"]
    yield Table("Against Intel IPP on a long signal, in ns per sample", heads, in_place)
    heads = ["order", "`lsim`", "times as fast", "`forced_response`", "times as fast"]
    yield Table("Against general simulators, in ns per sample", heads, [_general(*item) for item in modules.items()])
    heads = ["order", "100 samples, µs", "`lfilter`, µs", "times as fast", "speed on silence over speed on noise"]
    yield Table("Short signals, and an impulse followed by silence", heads, [_edges(*item) for item in modules.items()])
    if path := os.environ.get("CHART"):
        times = {"ltigen": [row[1] for row in allocating], "scipy sosfilt": [row[2] for row in allocating]}
        times["ltigen with out="] = [row[1] for row in in_place]
        draw(Path(path), ORDERS, times | ({"Intel IPP, best": [min(row[2:4]) for row in in_place]} if ipp else {}))


def _allocating(order: int, module: ModuleType, seconds_per_multiply_add: float) -> list:
    u, sos = noise(SAMPLES), digital_butterworth(order, "sos")
    ours, theirs, copy = best(lambda: module.simulate(u), lambda: signal.sosfilt(sos, u), u.copy, rounds=40)
    tracemalloc.start()
    module.simulate(u)
    extra = tracemalloc.get_traced_memory()[1] - u.nbytes
    tracemalloc.stop()
    arithmetic = limits.multiply_adds_per_sample(module) * seconds_per_multiply_add * 1e9
    return [order, ours * NS, theirs * NS, theirs / ours, copy * NS, arithmetic, extra]


def _in_place(order: int, module: ModuleType, ipp: Ipp | None) -> list:
    u, y, sos = noise(SAMPLES), np.empty(SAMPLES), digital_butterworth(order, "sos")
    peers = [ipp.biquads(sos), ipp.direct(*digital_butterworth(order, "ba"))] if ipp else []
    for peer in peers:
        peer(u, y)
        agree(y, signal.sosfilt(sos, u), 1e-4)  # the direct form loses many digits at high order
    tasks = [lambda: module.simulate(u, out=y), lambda: np.copyto(y, u), *(lambda p=p: p(u, y) for p in peers)]
    ours, copy, *theirs = (seconds * NS for seconds in best(*tasks, rounds=40))
    return [order, ours, *([*theirs, min(theirs) / ours] if theirs else [None] * 3), copy]


def _general(order: int, module: ModuleType) -> list:
    u, t, matrices = noise(SHORT), np.arange(SHORT) * DT, (module.A, module.B, module.C, module.D)
    sampled = control.ss(*matrices).sample(DT)
    peers = [lambda: signal.lsim(matrices, u, t, interp=False)[1], lambda: control.forced_response(sampled, t, u)[1]]
    for peer in peers:
        agree(module.simulate(u), peer())
    ours, lsim, forced = (seconds * 1e9 / SHORT for seconds in best(lambda: module.simulate(u), *peers, rounds=2))
    return [order, lsim, lsim / ours, forced, forced / ours]


def _edges(order: int, module: ModuleType) -> list:
    short, long, impulse, (b, a) = (
        noise(100),
        noise(SAMPLES),
        signal.unit_impulse(SAMPLES),
        digital_butterworth(order, "ba"),
    )
    impulse = impulse.copy()  # untouched zeros would all share one page of memory
    ours, theirs = best(lambda: module.simulate(short), lambda: signal.lfilter(b, a, short), rounds=60, repeat=500)
    busy, silent = best(lambda: module.simulate(long), lambda: module.simulate(impulse))
    return [order, ours * 1e6, theirs * 1e6, theirs / ours, busy / silent]
