"""A few models that between them reach every kind of generated code. Each is compiled once."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
import pytest
from scipy import signal
from stepping import noise

import ltigen


@dataclass(frozen=True)
class Case:
    module: ModuleType
    respond: Any  # the response from rest to a signal, by scipy
    matrices: Any = None  # A, B, C and D, where the spec gives them

    def signal(self, samples):
        inputs = len(self.module.INPUTS)
        return noise(samples, inputs) if inputs > 1 else noise(samples)


def held(num, den, dt):
    b, a, _ = signal.cont2discrete((num, den), dt)
    return lambda u: signal.lfilter(b[0], a, u)


def delayed(u, samples):
    return np.concatenate([np.zeros(samples), u])[: len(u)]


def resonance():
    return Case(ltigen.build("(s^2 + 3)/(s^2 + 0.4*s + 4)", dt=0.1), held([1, 0, 3], [1, 0.4, 4], 0.1))


def delayed_matrix():
    tf = [["exp(-s)/(2*s + 1)", "3*exp(-300*s)/(s + 1)"], ["exp(-3.5*s)/(s + 1)", "2"]]
    slow, fast = held([1], [2, 1], 0.5), held([1], [1, 1], 0.5)

    def respond(u):
        first, second = u.T
        return np.c_[slow(delayed(first, 2)) + 3 * fast(delayed(second, 600)), fast(delayed(first, 7)) + 2 * second]

    return Case(ltigen.build({"tf": tf}, dt=0.5), respond)


def delay_in_a_loop():
    blocks = {"plant": "exp(-0.5*s)/(s + 1)", "control": "0.1*z/(z - 1)"}
    module = ltigen.build(
        {"blocks": blocks, "signals": {"y": "plant(control(u - y))"}}, dt=0.1, inputs=["u"], outputs=["y"]
    )
    pole = np.exp(-0.1)
    forward = np.r_[np.zeros(6), 0.1 * (1 - pole)]
    closed = np.r_[1, -1 - pole, pole, np.zeros(4)] + forward
    return Case(module, lambda u: signal.lfilter(forward, closed, u))


def dense():
    """Too large to unroll."""
    rng = np.random.default_rng(2)
    a, b, c, d = (rng.integers(-9, 10, shape) / 10 for shape in [(64, 64), (64, 2), (3, 64), (3, 2)])
    a -= 6 * np.eye(64)
    module = ltigen.build({"ss": {"A": a.tolist(), "B": b.tolist(), "C": c.tolist(), "D": d.tolist()}}, dt=0.05)
    return Case(module, lambda u: signal.dlsim(signal.cont2discrete((a, b, c, d), 0.05), u)[1], (a, b, c, d))


def gain():
    return Case(ltigen.build("-2.5", dt=1), lambda u: -2.5 * u)


def pure_delay():
    return Case(ltigen.build("exp(-3*s)", dt=1), lambda u: delayed(u, 3))


def moving_average():
    """It forgets a sample within one block."""
    return Case(ltigen.build("(1 + 2/z + 1/z^2)/4", dt=1), lambda u: signal.lfilter([1, 2, 1], 4, u))


def shift_register():
    """It is convolved from its states."""
    taps = noise(41)
    module = ltigen.build({"tf": {"num": taps, "den": [1], "variable": "z^-1"}}, dt=1)
    return Case(module, lambda u: signal.lfilter(taps, 1, u))


def tapped_lines():
    """It is convolved from its delay lines."""
    taps = noise(2, 523) / 10
    module = ltigen.build({"tf": [[{"num": row, "den": [1], "variable": "z^-1"} for row in taps]]}, dt=1)
    return Case(module, lambda u: signal.lfilter(taps[0], 1, u[:, 0]) + signal.lfilter(taps[1], 1, u[:, 1]))


def tunable_lag():
    parameters = {"K": 2, "T": {"value": 3, "min": 0}, "L": {"value": 1, "min": 0, "max": 4}}
    module = ltigen.build("K*exp(-L*s)/(T*s + 1)", parameters=parameters, tunable=["K", "T", "L"], dt=0.1)
    return Case(module, lambda u: held([2], [3, 1], 0.1)(delayed(u, 10)))


MODELS = {
    build.__name__: build
    for build in (
        *(resonance, delayed_matrix, delay_in_a_loop, dense, gain, pure_delay),
        *(moving_average, shift_register, tapped_lines, tunable_lag),
    )
}


@pytest.fixture(scope="session")
def cases():
    built = {}
    return lambda name: built.get(name) or built.setdefault(name, MODELS[name]())


@pytest.fixture(params=MODELS)
def case(request, cases):
    return cases(request.param)
