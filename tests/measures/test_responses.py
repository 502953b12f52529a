"""Gains and step figures against closed forms, scipy, and the method of steps."""

import math

import numpy as np
import pytest
from scipy import optimize, signal, special

import ltigen

STEP = ("overshoot", "peak", "rise_time", "settling_time")


def figures(source, arguments=""):
    model = ltigen.load(source)
    return [model.measure(f"{name}({arguments})") for name in STEP]


def from_function(y, final, end):
    """Bracket each event on a fine grid, and polish it with scipy."""
    t = np.linspace(0, end, 20001)
    shares = y(t) / final
    top = shares.argmax()
    best = optimize.minimize_scalar(lambda t: -y(t) / final, bounds=t[[top - 1, top + 1]], options={"xatol": 1e-12})

    def crossing(k, level):
        return optimize.brentq(lambda t: y(t) / final - level, t[k - 1], t[k], xtol=1e-13)

    rising, risen = (crossing((shares >= level).argmax(), level) for level in (0.1, 0.9))
    last = np.flatnonzero(np.abs(shares - 1) >= 0.02)[-1]
    settled = crossing(last + 1, 1 + math.copysign(0.02, shares[last] - 1))
    return [100 * (-best.fun - 1), abs(best.fun * final), risen - rising, settled]


def by_residues(zeros, poles, gain):
    weights = [gain * np.prod(p - zeros) / (p * np.prod(p - np.delete(poles, k))) for k, p in enumerate(poles)]
    final = (gain * np.prod(-zeros) / np.prod(-poles)).real
    return (lambda t: final + sum(w * np.exp(p * t) for w, p in zip(weights, poles, strict=True)).real), final


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*exp(-3*s)/(5*s + 1)", [0, 2, 5 * math.log(9), 3 + 5 * math.log(50)]),
        ("1/((s + 1)*(1e-9*s + 1))", [0, 1, math.log(9), math.log(50)]),
        ("(3*s + 1)/(s + 1)", [200, 3, 0, math.log(100)]),
        ("(1 - 3*s)/(s + 1)", [0, 3, math.log(9), math.log(200)]),
        ("-4*exp(-2*s)", [0, 4, 0, 2]),
        ("1/(s + 1)^20", [0, 1, np.ptp(special.gammaincinv(20, [0.1, 0.9])), special.gammaincinv(20, 0.98)]),
        ("s/(s + 1)^2", [math.nan, 1 / math.e, math.nan, math.nan]),
        ("1/(1 + 0.5*exp(-s))", [50, 1, 0, 5]),
        ({"tf": "0.5/(z - 0.5)", "dt": 0.1}, [0, 1, 0.3, 0.6]),
    ],
)
def test_closed_forms(text, expected):
    assert figures(text) == pytest.approx(expected, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize(
    ("design", "end"),
    [
        (signal.butter(16, 1, analog=True, output="zpk"), 80),
        (signal.ellip(9, 0.5, 70, 1, analog=True, output="zpk"), 200),
        ((np.empty(0), np.array([-0.005 + 1j, -0.005 - 1j]), 1), 900),
    ],
)
def test_filters_agree_with_their_partial_fractions(design, end):
    zeros, poles = ([str(root).strip("()") for root in roots.tolist()] for roots in design[:2])
    found = figures({"tf": {"zeros": zeros, "poles": poles, "gain": float(design[2])}})
    assert found == pytest.approx(from_function(*by_residues(*design), end), rel=1e-8)


def test_dead_time_in_a_loop_is_exact():
    """y' = 0.6·(1 - y)(t - 1) has a response that is a sum of powers."""

    def y(t):
        return sum(-((-0.6 * np.maximum(t - k, 0)) ** k) / math.factorial(k) for k in range(1, 16))

    keys = {"blocks": {"g": "0.6*exp(-s)/s"}, "signals": {"y": "g(r - y)"}, "inputs": ["r"], "dt": 5}
    assert figures(keys) == pytest.approx(from_function(y, 1, 15), rel=1e-9)


def test_a_dead_time_far_shorter_than_the_response():
    """The slow pole of s + exp(-Ls) is W(-L)/L, and the others are gone long before 10 %."""
    pole = special.lambertw(-1e-4).real / 1e-4
    assert figures("exp(-1e-4*s)/(s + exp(-1e-4*s))")[2] == pytest.approx(-math.log(9) / pole, rel=1e-9)


def test_a_model_with_a_limit_is_simulated_with_the_given_step():
    blocks, signals = {"g": "1/s", "c": {"tf": 100, "method": "zoh"}}, {"y": "20 + g(clip(c(r + 20 - y), -1, 1))"}
    found = figures({"blocks": blocks, "signals": signals, "inputs": ["r"], "dt": 0.01}, "r, y, 5")
    assert found == pytest.approx([0, 25, 4, 4.91], abs=0.011)


@pytest.mark.parametrize(
    ("source", "text", "expected"),
    [
        ("1/(s^2 + 2e-6*s + 1)", "peak_gain()", 1 / (2e-6 * math.sqrt(1 - 1e-12))),
        ("(3*s + 1)/(s + 1)", "peak_gain()", 3),
        ("1/(1 + 0.9*exp(-s))", "peak_gain()", 10),
        ({"tf": "1/(1 - 0.9*z^-480)", "dt": 1}, "peak_gain()", 10),
        ({"tf": "1/(z + 0.75)", "dt": 1}, "peak_gain()", 4),
        ("(1 - exp(-s))/(s + 1e-3)", "gain_db(2)", 20 * math.log10(2 * math.sin(1) / math.hypot(2, 1e-3))),
        ("10/s", "gain_db(2*pi)", 20 * math.log10(5 / math.pi)),
        ("exp(-s)/(s + 2)", "bandwidth()", 2 * math.sqrt(10**0.3 - 1)),
        ("(s + 1)/(s + 1.1)", "bandwidth()", math.inf),
        ("(1 + exp(-s))/2", "bandwidth()", 2 * math.acos(10**-0.15)),
        ({"tf": "(z + 1)/(2*z)", "dt": 0.1}, "bandwidth()", 20 * math.acos(10**-0.15)),
        ({"tf": [["1/(s + 1)", "-3/(s + 2)"]]}, "dc_gain(u2, y)", -1.5),
        ({"tf": "K/(s + 2)", "parameters": {"K": 3}}, "abs(20*log10(dc_gain()/K)) + min(peak_gain(), 1)", 7.020599913),
    ],
)
def test_gains(source, text, expected):
    assert ltigen.load(source).measure(text) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("source", "text", "words"),
    [
        ("K/(s + 1)", "dc_gain()", "`K` has no value"),
        ("s + 1", "overshoot()", "improper"),
        ({"tf": "1/z", "dt": 1}, "gain_db(4)", "Nyquist"),
        ("1/(s + 1)", "phase_margin(y)", "lies on no loop"),
        ("1/(s + 1)", "phase_margn()", "Did you mean `phase_margin`"),
        ("1/(s + 1)", "overshoot(y, u)", "`y` is not an input"),
        ("1/(s + 1)", "dc_gain(u, x)", "undefined signal or parameter `x`"),
        ("1/(s + 1)", "gain_db()", "and a frequency"),
        ("1/(s + 1)", "overshoot", "is called"),
        ({"tf": [["1/s", "2/s"]]}, "dc_gain()", "several inputs"),
    ],
)
def test_refusals(source, text, words):
    with pytest.raises(ltigen.SpecError, match=words) as caught:
        ltigen.load(source).measure(text)
    assert len(caught.value.problems) == 1 and caught.value.problems[0].place
