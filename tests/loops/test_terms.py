"""Nonlinear terms, constants and `pid` blocks against closed forms, loops written by hand and scipy's integrator."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, signal
from stepping import designed, error, noise, recurrence, refusal, response, run, warnings

from ltigen.pipeline import discrete_model_of
from ltigen.spec import read_spec

SPECS = Path(__file__).parents[2] / "specs"


def diagram(signals, dt=0.1, **blocks):
    signals = {"y": signals} if isinstance(signals, str) else signals
    return {"signals": signals, "inputs": ["r"], "outputs": ["y"], "dt": dt} | ({"blocks": blocks} if blocks else {})


def scanned(rule, start, values):
    found = [start]
    for value in values:
        found.append(rule(found[-1], value))
    return np.array(found[1:])


V = 2 * noise(200)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("clip(r, -0.5, 1)", np.clip(V, -0.5, 1)),
        ("sat(r, 0, inf)", np.maximum(V, 0)),
        ("deadzone(r, -0.5, 1)", V - np.clip(V, -0.5, 1)),
        ("min(r, 1 - r, 0.25) + max(r, 0)", np.minimum(np.minimum(V, 1 - V), 0.25) + np.maximum(V, 0)),
        ("interp(r, [-1, 0, 1.5], [2, 0, 1])", np.interp(V, [-1, 0, 1.5], [2, 0, 1])),
        ("r*abs(r) + r/(3 + r) + (2 + r)^1.5", V * abs(V) + V / (3 + V) + (2 + V) ** 1.5),
        ("tanh(r) + exp(r)*cos(r) + 4", np.tanh(V) + np.exp(V) * np.cos(V) + 4),
        ("quantize(r, 0.25)", 0.25 * np.floor(V / 0.25 + 0.5)),
        ("rate_limit(r, -3, 2)", scanned(lambda y, v: y + np.clip(v - y, -0.3, 0.2), 0, V)),
        ("backlash(r, 1.5)", scanned(lambda y, v: np.clip(y, v - 0.75, v + 0.75), 0, V)),
        ("relay(r, 1.2)", scanned(lambda y, v: np.sign(v) if abs(v) > 1.2 else y, -1, V)),
    ],
)
def test_each_function_has_its_definition(text, expected):
    assert error(response(V, **diagram(text)), expected) < 1e-15


def test_a_constant_acts_from_the_start():
    t, keys = 0.01 * np.arange(300), {"ode": "2*y'' + 8*y = u - 2*9.81", "dt": 0.01}
    assert error(response(0 * t, **keys), -9.81 / 4 * (1 - np.cos(2 * t))) < 1e-14
    assert error(response(0 * t, **keys, initial={"y": 1}), -9.81 / 4 + (1 + 9.81 / 4) * np.cos(2 * t)) < 1e-14
    assert error(run(recurrence(**keys), np.full(50, 3.62), steady=True), np.full(50, -2.0)) < 1e-14


def test_a_limited_block_leaves_its_bound_as_soon_as_the_input_turns():
    keys = diagram("g(r)", g={"tf": "2/(s + 1)", "limits": [-5, 1]})
    t = 0.1 * np.arange(30)
    expected = np.r_[np.minimum(2 - 2 * np.exp(-t), 1), -2 + 3 * np.exp(-t)]
    assert error(response(np.repeat([1, -1], 30), **keys), expected) < 1e-15


@pytest.mark.parametrize("period", [1, 3])
def test_a_digital_pid_with_dead_time_is_the_loop_written_by_hand(period):
    kp, ki, kd, lag, tracking, b, T = 2, 1.5, 0.4, 0.2, 0.7, 0.6, 0.1 * period
    settings = {"kp": kp, "ki": ki, "kd": kd, "filter": lag, "tracking": tracking, "b": b, "limits": [-0.8, 1.1]}
    control = {"pid": settings, "method": "tustin", "dt": round(T, 1)}
    r, a, expected = np.repeat([1, -1, 0.3], 100), np.exp(-0.1), []
    y = integral = derivative = last_error = last_y = u = 0.0
    line = [0.0, 0.0]
    for k, demand in enumerate(r):
        if k % period == 0:
            integral += ki * T / 2 * (demand - y + last_error)
            derivative = ((2 * lag - T) * derivative - 2 * kd * (y - last_y)) / (2 * lag + T)
            v = kp * (b * demand - y) + integral + derivative
            u, last_error, last_y = np.clip(v, -0.8, 1.1), demand - y, y
            integral += T * (u - v) / tracking
        expected.append(y)
        line.append(u)
        y = a * y + (1 - a) * line.pop(0)
    assert error(response(r, **diagram("g(c(r, y))", g="exp(-0.2*s)/(s + 1)", c=control)), np.array(expected)) < 1e-14


def _pi_with_limit(t, x):
    v = 3 * (2 - x[0]) + x[2]
    u = np.clip(v, -2.4, 2.4)
    return [x[1], u - 2 * x[1] - x[0], 2 * (2 - x[0]) + 2 * (u - v)]


def _valve(t, x):
    rate = (4 * (2 - x[0]) - x[1]) / 0.5
    return [x[1] - 0.3 * x[0], 0.0 if x[1] >= 1.5 and rate > 0 else rate, 0]


CONTINUOUS = {
    "pendulum": (
        diagram("g(r - 4*sin(y))", g="1/(s^2 + 0.5*s)"),
        lambda t, x: [x[1], 2 - 4 * np.sin(x[0]) - 0.5 * x[1], 0],
    ),
    "pid": (
        diagram("g(c(r - y))", g="1/(s + 1)^2", c={"pid": {"kp": 3, "ki": 2, "tracking": 0.5, "limits": [-2.4, 2.4]}}),
        _pi_with_limit,
    ),
    "limited block": (
        diagram("g(v(4*(r - y)))", g="1/(s + 0.3)", v={"tf": "1/(0.5*s + 1)", "limits": [-9, 1.5]}),
        _valve,
    ),
}


@pytest.mark.parametrize("name", CONTINUOUS)
def test_between_continuous_blocks_the_order_is_two(name):
    (keys, derivative), errors, steps = CONTINUOUS[name], [], 0.04 / 2.0 ** np.arange(5)
    exact = integrate.solve_ivp(derivative, (0, 6), [0, 0, 0], "DOP853", dense_output=True, rtol=1e-11, atol=1e-12).sol
    for dt in steps:
        t = dt * np.arange(round(6 / dt))
        errors.append(error(response(0 * t + 2, **keys | {"dt": float(dt)}), exact(t)[0]))
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(2, abs=0.2)
    assert errors[-1] < 2e-5


def test_the_stated_error_is_of_the_size_of_the_true_one():
    keys, derivative = CONTINUOUS["pendulum"]
    t = 0.02 * np.arange(600)
    exact = integrate.solve_ivp(derivative, (0, 12), [0, 0, 0], t_eval=t, rtol=1e-11, atol=1e-12).y[0]
    (stated,) = re.findall(r"\de-\d\d", " ".join(designed(**keys | {"dt": 0.02})[0].summary))
    assert 0.1 < float(stated) / error(response(0 * t + 2, **keys | {"dt": 0.02}), exact) < 10


def test_a_limit_that_is_never_reached_costs_no_accuracy():
    keys, t = diagram("g(clip(3*(r - y), -50, 50))", g="1/(s^2 + 2*s + 1)"), 0.1 * np.arange(80)
    assert error(response(0 * t + 1, **keys), signal.step(([3], [1, 2, 4]), T=t)[1]) < 1e-13


def test_a_step_that_is_too_long_is_named_with_one_that_works():
    keys = diagram("g(r - 500*tanh(y))", g="1/(s + 1)")
    (warning,) = warnings(**keys)
    (dt,) = map(float, re.findall(r"Use `dt: ([\d.]+)`", warning))
    assert "unstable" in warning and not any("unstable" in text for text in warnings(**keys | {"dt": dt}))
    assert abs(response(np.ones(400), **keys)[-1] - 1 / 501) > 0.01
    assert response(np.ones(400), **keys | {"dt": dt})[-1] == pytest.approx(1 / 501, rel=1e-5)


def test_the_relay_test_has_the_period_of_the_closed_form():
    y, u = run(discrete_model_of(read_spec(SPECS / "relay_test.yaml"))[0].recurrence, np.zeros(6000)).T
    rises = 0.01 * np.flatnonzero(np.diff(u) > 0)[2:]
    # Each of a period's two switches comes up to a sample late, which is as much more dead time.
    shortest, longest = (2 * 5 * np.log(2 * np.exp(L / 5) - 1) for L in (1, 1.01))
    assert len(rises) > 10 and shortest <= np.diff(rises).mean() <= longest
    assert y[3000:].max() == pytest.approx(2 * (1 - np.exp(-1 / 5)), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "u", "expected"),
    [
        (diagram("g(r - 4*sin(y))", g="1/(s^2 + 0.5*s)"), 2, np.pi / 6),
        (diagram("g(r - sqrt(y + 1))", g="1/s"), 3, 8),
        (CONTINUOUS["pid"][0], 1.3, 1.3),
        (CONTINUOUS["pid"][0], 7, 2.4),
        (CONTINUOUS["limited block"][0], 9, 5),
        (diagram("20 + g(c(r - quantize(y, 0.0625)))", g="60*exp(-s)/(9*s + 1)", c="0.01 + 1e-4/(z - 1)"), 25, 25),
        (diagram("g(rate_limit(2*(r - y), -1, 1))", g="1/(s + 1)"), 3, 2),
    ],
)
def test_equilibria(keys, u, expected):
    assert error(run(recurrence(**keys), np.full(30, u), steady=True), np.full(30, expected)) < 1e-12
    assert error(response(np.full(30, u), **keys, initial={"steady": u}), np.full(30, expected)) < 1e-12


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (diagram({"v": "r - y", "y": "clip(2*v, -1, 1)"}), "algebraic loop"),
        (diagram("clip(r, 1, -1)"), "wrong order"),
        (diagram("interp(r, [0, 2, 1], [0, 1, 2])"), "rise"),
        (diagram("interp(r, [0, 1], [0, 1, 2])"), "2 x values and 3 y values"),
        (diagram("rate_limit(r, 1, 2)"), "falling"),
        (diagram("quantize(r, 0)"), "step"),
        (diagram("clip(r, 1)"), "takes 3 arguments"),
        (diagram("g(r)", g={"tf": "1/(s + 1)^2", "limits": [0, 1]}), "first"),
        (diagram("g(r)", g={"tf": "1/(s + 1)", "limits": [1, 0]}), "wrong order"),
        (diagram("c(r)", c={"pid": {"kp": 1, "b": 0.5}}), "set-point weight"),
        (diagram("g(clip(r - y, -1, 1))", g="1/s") | {"method": "foh"}, "zoh"),
        (diagram("g(clip(h(r - y), -1, 1))", g="1/(s + 1)", h="1/s") | {"initial": {"steady": 2}}, "no equilibrium"),
        ({"ode": "y' + clip(y, 0, 1) = u", "dt": 0.1}, "diagram"),
        ({"ode": "y' + y*y = u", "dt": 0.1}, "diagram"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(**keys)


def test_a_constant_enters_a_difference_equation_as_an_input_does():
    assert response(np.ones(4), ode="y[k+1] = 0.5*y[k] + u[k] + 2", dt=1).tolist() == [0, 3, 4.5, 5.25]
    assert response(np.ones(3), ode="y[k] = 0.5*y[k-1] + u[k-1] + 2", dt=1).tolist() == [2, 4, 5]


def test_an_unstable_anti_windup_is_reported():
    def pid(tracking):
        return diagram(
            "c(r)", c={"pid": {"kp": 1, "ki": 2, "limits": [0, 1], "tracking": tracking}, "method": "tustin"}
        )

    assert "`tracking: 0.1` or more" in warnings(**pid(0.049))[0] and not warnings(**pid(0.051))


def test_the_scheme_is_judged_at_the_ends_of_a_range():
    keys = diagram("g(K*tanh(r - y))", dt=0.02, g="1/s") | {"tunable": ["K"]}
    (warning,) = warnings(**keys, parameters={"K": {"value": 1, "min": 0.5, "max": 150}})
    assert "at K = 150" in warning and "unstable" in warning
    assert not warnings(**keys, parameters={"K": {"value": 1, "min": 0.5, "max": 1.2}})
