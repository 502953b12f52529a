"""Long filters and dead time in a denominator, against `lfilter` and closed forms."""

import math

import numpy as np
import pytest
from scipy import signal
from stepping import designed, error, noise, recurrence, refusal, response, run

from ltigen.codegen.numba.python import render

TAPS = signal.firwin(700, 0.05)


def sparse(**powers):
    """Return the coefficients of a polynomial in 1/z, from keywords such as z300=0.5."""
    values = np.zeros(1 + max(int(name[1:]) for name in powers))
    values[[int(name[1:]) for name in powers]] = list(powers.values())
    return values


def coefficients(num, den):
    return {"tf": {"num": num, "den": den, "variable": "z^-1"}}


FILTERS = {
    "taps": (coefficients(TAPS, [2]), TAPS, [2], 0),
    "taps and poles": (coefficients(TAPS, [1, -1.2, 0.5]), TAPS, [1, -1.2, 0.5], 2),
    "comb": ({"tf": "1/(1 - 0.9*z^-480)"}, [1], sparse(z0=1, z480=-0.9), 0),
    "comb in z": ({"tf": "z^1200/(z^1200 + 0.5)"}, [1], sparse(z0=1, z1200=0.5), 0),
    "all-pass": ({"tf": "(z^-600 - 0.7)/(1 - 0.7*z^-600)"}, sparse(z0=-0.7, z600=1), sparse(z0=1, z600=-0.7), 0),
    "echo": ({"ode": "y[k] = 0.5*y[k-1] + u[k] + u[k-1100]"}, sparse(z0=1, z1100=1), [1, -0.5], 1),
    "repetitive": (
        {"tf": "z^-600/(1 - (z + 2 + 1/z)/4*z^-600)"},
        sparse(z600=1),
        sparse(z0=1, z599=-0.25, z600=-0.5, z601=-0.25),
        0,
    ),
    "damped comb": (
        {"tf": "1/(1 - 0.4*z^-700/(1 - 0.5/z))"},
        [1, -0.5],
        sparse(z0=1, z1=-0.5, z700=-0.4),
        1,
    ),
    "two combs": (
        {"tf": "1/(1 - 0.5*z^-600) + 1/(1 + 0.5*z^-700)^2"},
        np.polyadd(sparse(z0=1, z600=-0.5)[::-1], sparse(z0=1, z700=1, z1400=0.25)[::-1])[::-1],
        np.convolve(sparse(z0=1, z600=-0.5), sparse(z0=1, z700=1, z1400=0.25)),
        0,
    ),
}


@pytest.mark.parametrize("name", FILTERS)
def test_a_long_filter_is_delay_lines_with_few_states(name):
    keys, num, den, states = FILTERS[name]
    model, u = designed(**keys, dt=0.001)[0], noise(2500)
    assert model.recurrence.states == states
    assert error(run(model.recurrence, u), signal.lfilter(num, den, u)) < 1e-13
    assert len(render(model)) < 80_000


def test_slow_poles_beside_a_comb_keep_their_digits():
    u = noise(3000)
    expected = signal.lfilter([1], sparse(z0=1, z600=-0.5), u)
    for _ in range(4):
        expected = signal.lfilter([0.001], [1, -0.999], expected)
    assert error(response(u, tf="(0.001/(1 - 0.999/z))^4/(1 - 0.5*z^-600)", dt=1), expected) < 1e-12


def test_a_comb_rests_at_its_dc_gain():
    assert run(recurrence(tf="1/(1 - 0.9*z^-600)", dt=1), np.ones(700), steady=True) == pytest.approx(10, rel=1e-14)


def test_long_entries_stand_beside_short_ones_and_in_diagrams():
    u, comb = noise(1500, 2), "1/(1 - 0.5*z^-600)"
    first, second = (
        signal.lfilter([1], sparse(z0=1, z600=-0.5), u, axis=0),
        signal.lfilter([0, 1], [1, -0.5], u, axis=0),
    )
    found = response(u, tf=[[comb, "1/(z - 0.5)"], [0, comb]], dt=1)
    assert error(found, np.c_[first[:, 0] + second[:, 1], first[:, 1]]) < 1e-15
    found = response(u[:, 0], blocks={"comb": comb, "lag": "1/(s + 1)"}, signals={"y": "lag(comb(u))"}, dt=0.1)
    assert error(found, signal.lfilter([0, -math.expm1(-0.1)], [1, -math.exp(-0.1)], first[:, 0])) < 1e-14


@pytest.mark.parametrize(("keys", "order"), [(coefficients(TAPS[:300], [1]), 299), ({"tf": "1/(1 - 0.9*z^-200)"}, 200)])
def test_a_filter_within_the_limit_keeps_its_matrices_and_prints_them_sparsely(keys, order):
    model, namespace, u = designed(**keys, dt=1)[0], {}, noise(700)
    exec(text := render(model), namespace)
    A, B, C, D = (namespace[name] for name in "ABCD")
    expected = signal.lfilter(*((TAPS[:300], 1) if order == 299 else ([1], sparse(z0=1, z200=-0.9))), u)
    assert A.shape == (order, order) and len(text) < 120_000
    assert error(signal.dlsim((A, B, C, D, 1), u)[1][:, 0], expected) < 1e-14


@pytest.mark.parametrize("tf", ["1/(s + exp(-s))", "(1/s)/(1 + exp(-s)/s)", "-exp(-s)/(-s*exp(-s) - exp(-2*s))"])
def test_dead_time_in_a_denominator_is_the_loop_that_it_stands_for(tf):
    t = np.arange(600) / 100
    expected = sum((-1) ** k * np.maximum(t - k, 0) ** (k + 1) / math.factorial(k + 1) for k in range(6))
    assert error(response(np.ones(600), tf=tf, dt=0.01), expected) < 2e-5


@pytest.mark.parametrize("loop", ["(1/(1 + 2*{G}))*{G}", "{G}/(1 + 2*{G})", "{G}^2/({G} + 2*{G}^2)"])
@pytest.mark.parametrize(
    ("G", "dt", "final"), [("(1/(1 - 1.5*z^-400))", 1, 2 / 3), ("(1/(s - 1 + 0.5*exp(-0.1*s)))", 0.002, 2 / 3)]
)
def test_a_common_factor_with_dead_time_cancels(loop, G, dt, final):
    """Each G is unstable, and a copy of it that stayed would grow from rounding."""
    assert response(np.ones(50_000), tf=loop.format(G=G), dt=dt)[-1] == pytest.approx(final, rel=1e-12)


def test_a_comb_beside_a_lag_has_a_direct_form():
    model, u = recurrence(tf="1/((1 - 0.9*z^-300)*(1 - 0.5/z))", dt=1), noise(1000)
    expected = signal.lfilter([1], np.convolve(sparse(z0=1, z300=-0.9), [1, -0.5]), u)
    assert model.states == 301 and error(run(model, u), expected) < 1e-13


def test_an_unstable_plant_in_a_denominator_has_one_copy_of_its_pole():
    y = response(np.ones(8000), tf="1/(s - 1 + 2*exp(-0.1*s))", dt=0.01)
    assert y[-1] == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (coefficients([1], noise(600)), "limit of 500"),
        (coefficients(np.ones(50_001), [1]), "50,000 taps"),
        (coefficients(TAPS, [1]) | {"form": "controllable"}, "limit of 500"),
        ({"tf": "z/(1 - 0.5*z^-600)"}, "future inputs"),
        (coefficients(TAPS, [1, "a"]) | {"parameters": {"a": 0.5}, "tunable": ["a"]}, "two `blocks`"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(**keys, dt=1)
