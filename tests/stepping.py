"""Runs a recurrence in numpy, so that tests of the mathematics need not wait for numba."""

import numpy as np
import pytest

from ltigen import SpecError
from ltigen.pipeline import design_of
from ltigen.spec import spec_from_mapping


def designed(**keys):
    return design_of(spec_from_mapping(keys))


def recurrence(**keys):
    return designed(**keys)[0].recurrence


def warnings(**keys):
    return [f"{problem.cause}. {problem.remedy}" for problem in designed(**keys)[1]]


def refusal(**keys):
    with pytest.raises(SpecError) as caught:
        designed(**keys)
    assert all(problem.place and problem.remedy for problem in caught.value.problems)
    return str(caught.value)


def run(system, u, *, steady=False):
    numbers, n, p = system.nominal, system.states, system.outputs
    u = np.asarray(u, float).reshape(len(u), -1)
    start = numbers.steady @ u[0] if steady else numbers.start @ np.r_[1, u[0]]
    x, lines, y = start[:n], np.zeros((len(u), len(system.lines))), np.zeros((len(u), p))
    for k in range(len(u)):
        lagged = zip(system.taps, numbers.lags, strict=True)
        taps = [lines[k - lag, line] if k >= lag else start[n + line] for line, lag in lagged]
        result = numbers.update @ np.concatenate([x, u[k], taps])
        x, y[k], lines[k] = x + result[:n], result[n : n + p], result[n + p :]
    return y[:, 0] if p == 1 else y


def response(u, **keys):
    return run(recurrence(**keys), u)


def error(found, expected):
    """Relative to each output's peak."""
    assert np.shape(found) == np.shape(expected)
    return np.max(np.abs(found - expected).max(axis=0) / np.abs(expected).max(axis=0))


def noise(*shape):
    return np.random.default_rng(1).uniform(-1, 1, shape)
