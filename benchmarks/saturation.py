"""A PI loop with a limit and back-calculation: digital against a loop by hand, and continuous against simulators."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import control
import numpy as np
from numba import njit
from scipy import integrate, signal

import ltigen

from .measuring import DT, Table, agree, best

KP, KI, TRACKING, LIMIT = 3.0, 2.0, 0.5, 1.2
_PID = {"kp": KP, "ki": KI, "tracking": TRACKING, "limits": [-LIMIT, LIMIT]}
_SECONDS, _SAMPLES = 10, 2**18


def tables(scratch: Path) -> Iterator[Table]:
    heads = ["simulator", "ns per sample", "`simulate`, ns", "times as fast", "its error", "ltigen's error"]
    yield Table("A PI loop with a limit", heads, [_digital(), *_continuous()])


def _module(**options: str):
    blocks = {"plant": "1/(s + 1)^2", "control": {"pid": _PID, **options}}
    return ltigen.build({"blocks": blocks, "signals": {"y": "plant(control(r - y))"}, "inputs": ["r"], "dt": DT})


def _digital() -> list:
    A, B, *_ = signal.cont2discrete(tuple(map(np.array, ([[0, 1], [-1, -2]], [[0], [1]], [[1, 0]], [[0]]))), DT)
    (a00, a01), (a10, a11), (b0, b1) = *A, B[:, 0]

    def by_hand(r: np.ndarray, out: np.ndarray) -> np.ndarray:
        y = rate = integral = r[0] * 0
        for k in range(len(r)):
            out[k], error = y, r[k] - y
            v = KP * error + integral
            u = min(max(v, -LIMIT), LIMIT)
            integral += DT * KI * error + DT / TRACKING * (u - v)
            y, rate = a00 * y + a01 * rate + b0 * u, a10 * y + a11 * rate + b1 * u
        return out

    module, compiled = _module(method="euler"), njit(by_hand)
    r, outs = np.repeat(np.resize([1.0, -1.0], _SAMPLES // 4096), 4096), np.empty((2, _SAMPLES))
    ours, theirs = best(lambda: module.simulate(r, out=outs[0]), lambda: compiled(r, outs[1]))
    agree(*outs)
    exact = by_hand(r.astype(np.longdouble), np.empty(_SAMPLES, np.longdouble))
    times = [seconds * 1e9 / _SAMPLES for seconds in (theirs, ours)]
    return ["digital: numba by hand", *times, theirs / ours, _error(outs[1], exact), _error(outs[0], exact)]


def _rates(t: float, x: np.ndarray, r: np.ndarray, parameters: object = None) -> list[float]:
    v = KP * (r[0] - x[0]) + x[2]
    u = min(max(v, -LIMIT), LIMIT)
    return [x[1], u - 2 * x[1] - x[0], KI * (r[0] - x[0]) + (u - v) / TRACKING]


def _continuous() -> Iterator[list]:
    t, module = DT * np.arange(round(_SECONDS / DT)), _module()
    r, system = np.ones(len(t)), control.nlsys(_rates, lambda t, x, r, parameters: x[0], inputs=1, outputs=1, states=3)
    exact = integrate.solve_ivp(_rates, t[[0, -1]], [0, 0, 0], "DOP853", t, args=(r,), rtol=1e-13, atol=1e-14).y[0]
    peers: dict[str, Callable[[], np.ndarray]] = {
        "python-control": lambda: control.input_output_response(system, t, r).outputs
    }
    if find_spec("pathsim"):
        peers["PathSim"] = lambda: _with_pathsim()[: len(t)]
    for name, peer in peers.items():
        ours, theirs = best(lambda: module.simulate(r), peer, rounds=3)
        times = [seconds * 1e9 / len(t) for seconds in (theirs, ours)]
        yield [f"continuous: {name}", *times, theirs / ours, _error(peer(), exact), _error(module.simulate(r), exact)]


def _with_pathsim() -> np.ndarray:
    from pathsim import Connection, Simulation, blocks

    r, error, v, integrand = blocks.Constant(1), blocks.Adder("+-"), blocks.Adder(), blocks.Adder()
    kp, ki, back = (blocks.Amplifier(gain) for gain in (KP, KI, 1 / TRACKING))
    integral, u, excess = blocks.Integrator(), blocks.Clip(-LIMIT, LIMIT), blocks.Adder("+-")
    plant, scope = blocks.TransferFunctionNumDen([1], [1, 2, 1]), blocks.Scope()
    wires = [
        *((r, error[0]), (error, kp, ki), (kp, v[0]), (integral, v[1]), (v, u, excess[1]), (u, plant, excess[0])),
        *((excess, back), (ki, integrand[0]), (back, integrand[1]), (integrand, integral), (plant, error[1], scope)),
    ]
    parts = [r, error, v, integrand, kp, ki, back, integral, u, excess, plant, scope]
    Simulation(parts, [Connection(*wire) for wire in wires], dt=DT, log=False).run(_SECONDS)
    return scope.read()[1][0]


def _error(found: np.ndarray, exact: np.ndarray) -> str:
    return f"{float(np.abs(found - exact).max() / np.abs(exact).max()):.0e}"
