import math
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import signal, special
from stepping import designed, error, noise, recurrence, refusal, response, run, warnings

import ltigen

U = noise(120)
T = np.arange(120) * 0.1


def diagram(blocks, signals, outputs=("y",), **keys):
    return {"blocks": blocks, "signals": signals, "inputs": ["r"], "outputs": list(outputs), "dt": 0.1} | keys


def lsim(num, den):
    return signal.lsim((num, den), U, T, interp=False)[1]


def test_the_op_amp_stages_join_to_the_band_pass():
    s = sympy.Symbol("s")
    A, B, C, D = ltigen.load(Path(__file__).parents[2] / "specs" / "opamp_stages.yaml").realize()
    assert A.shape == (2, 2)
    assert sympy.cancel((C * (s * sympy.eye(2) - A).inv() * B + D)[0] - 80 * s / ((s + 100) * (s + 1))) == 0


@pytest.mark.parametrize("form", ["auto", "controllable", "modal"])
def test_series_parallel_and_feedback(form):
    keys = diagram({"g": "1/(s+1)", "h": "2/(s+3)"}, {"e": "r - y", "y": "g(e) + h(g(e))"}, form=form)
    system = recurrence(**keys)
    assert system.states == 3
    assert error(run(system, U), lsim([1, 5], [1, 5, 8])) < 1e-13


def test_hidden_modes_stay_unless_minimal():
    keys = diagram({"c": "(s-1)/(s+2)", "g": "1/(s-1)"}, {"y": "g(c(r))"})
    assert sorted(np.linalg.eigvals(recurrence(**keys).nominal.realization[0])) == pytest.approx([-2, 1])
    discrete_model, (warning,) = designed(**keys, minimal=True)
    assert discrete_model.recurrence.states == 1
    assert "unstable" in warning.cause


def test_algebraic_loop():
    keys = diagram({"g": "(s+2)/(s+1)"}, {"y": "g(r - 3*y)"})
    assert error(response(U, **keys), lsim([1, 2], [4, 7])) < 1e-13


@pytest.mark.parametrize("plant", [[1, 1], [1, 3, 3, 1]])
def test_ideal_pid(plant):
    keys = diagram({"pid": "2 + 1/s + s", "g": {"tf": {"num": [1], "den": plant}}}, {"y": "g(pid(r - y))"})
    assert error(response(U, **keys), lsim([1, 2, 1], np.polyadd([*plant, 0], [1, 2, 1]))) < 1e-13


def test_derivatives_of_a_plant_with_irrational_poles_pass_nothing_straight_through():
    system = recurrence(**diagram({"g": "1/(s^3+2*s^2+3*s+1)", "d": "s^2"}, {"y": "d(g(r))"}))
    assert not system.feedthrough
    assert error(run(system, U), lsim([1, 0, 0], [1, 2, 3, 1])) < 1e-13


def test_a_diagram_in_z():
    keys = diagram({"g": "0.5*z/(z - 0.9)", "h": "1/z"}, {"y": "g(r - h(y))"}, outputs=["y", "r"])
    assert error(response(U, **keys), np.column_stack([signal.lfilter([0.5], [1, -0.4], U), U])) < 1e-14


def test_a_block_with_its_own_method_is_digital():
    keys = diagram({"c": {"tf": "1/s", "method": "tustin"}, "g": "1/(s+1)"}, {"y": "g(c(r - y))"})
    a = math.exp(-0.1)
    num, den = np.polymul([0.05, 0.05], [1 - a]), np.polymul([1, -1], [1, -a])
    assert error(response(U, **keys), signal.lfilter(np.r_[0, num], np.polyadd(den, num), U)) < 1e-13


@pytest.mark.parametrize("method", ["zoh", "foh"])
def test_dead_time_between_blocks_is_exact(method):
    keys = diagram({"g": "exp(-0.13*s)/(s+1)", "h": "exp(-0.24*s)/(s+1)"}, {"v": "g(r)", "y": "h(v)"}, ["v", "y"])
    u, times = (np.ones(120), [0.13, 0.37]) if method == "zoh" else (T, [0.13, 0.37])
    a, b = (np.maximum(T - delay, 0) for delay in times)
    steps = [-np.expm1(-a), special.gammainc(2, b)]
    expected = steps if method == "zoh" else [a - steps[0], b - 2 + (2 + b) * np.exp(-b)]
    assert error(response(u, **keys, method=method), np.column_stack(expected)) < 1e-13


def fine_loop(A, B, measure, delay, control, samples, fine=10):
    """A digital controller around a plant that scipy steps on a finer grid. The sensor's input is `delay` late."""
    Ad, Bd, *_ = signal.cont2discrete((np.array(A), np.array(B), np.eye(len(A)), 0 * np.array(B)), 0.1 / fine)
    history = [np.zeros(len(A))]
    for k in range(samples):
        late = k * fine - round(delay / 0.1 * fine)
        u = control(k, history[late][measure] if late >= 0 else 0)
        for _ in range(fine):
            history.append(Ad @ history[-1] + Bd[:, 0] * u)
    return np.array(history[:-1:fine])


@pytest.mark.parametrize("sensor", ["exp(-0.13*s)", "exp(-0.2*s)", "exp(-0.03*s)*20/(s+20)"])
def test_digital_control_of_an_unstable_plant_through_a_late_sensor(sensor):
    u, delay = noise(1000), float(sensor[5:].partition("*")[0])
    blocks = {"g": "1/(s-1)", "sensor": sensor, "c": "2*z/z"}
    keys = diagram(blocks, {"y": "g(c(r - sensor(y)))"})
    states = fine_loop([[1, 0], [20, -20]], [[1], [0]], int("20" in sensor), delay, lambda k, y: 2 * (u[k] - y), 1000)
    assert error(response(u, **keys), states[:, 0]) < 1e-12


def integrator_loop_step(t, gain, delay, through=0.0):
    """The step response of L/(1 + L), with L = (through + gain/s) exp(-delay s), by the method of steps."""
    total = np.zeros(len(t))
    for n in range(1, math.ceil(t[-1] / delay) + 1):
        late = t - n * delay
        terms = (math.comb(n, j) * through ** (n - j) * (gain * late) ** j / math.factorial(j) for j in range(n + 1))
        total -= (-1) ** n * sum(terms) * (late >= 0)
    return total


@pytest.mark.parametrize(
    ("blocks", "loop", "through"),
    [
        ({"g": "0.8*exp(-L*s)/s"}, "g(r - y)", 0),
        ({"g": "0.8/s", "late": "exp(-L*s)"}, "late(g(r - y))", 0),
        ({"g": "exp(-L*s)/s", "pd": "0.8 + 0.25*s"}, "g(pd(r - y))", 0.25),
    ],
)
def test_dead_time_in_a_continuous_loop_converges_as_dt_squared(blocks, loop, through):
    delay = 0.61803

    def miss(dt):
        t = np.arange(round(6 / dt)) * dt
        keys = diagram(blocks, {"y": loop}, parameters={"L": delay}, dt=dt)
        return error(response(np.ones(len(t)), **keys), integrator_loop_step(t, 0.8, delay, through))

    coarse, fine = miss(0.04), miss(0.005)
    assert coarse < 1e-3
    assert math.log(coarse / fine, 8) > 1.9


def test_dead_time_shorter_than_a_sample_in_a_loop():
    def miss(dt):
        t = np.arange(round(0.3 / dt)) * dt
        keys = diagram({"g": "2*exp(-0.4*dt*s)/s"}, {"y": "g(r - y)"}, dt=dt)
        return error(response(np.ones(len(t)), **keys), integrator_loop_step(t, 2, 0.4 * dt))

    assert math.log2(miss(0.02) / miss(0.01)) > 1.9


@pytest.mark.parametrize("alpha", [0, 0.3, 0.5])
def test_an_ideal_derivative_before_dead_time_leaves_no_mode_of_its_own(alpha):
    keys = diagram({"g": "exp(-0.23*s)/(s+1)^3", "pid": "2 + 1/s + s"}, {"y": "g(pid(r - y))"})
    system, u = recurrence(**keys, method="gbt", alpha=alpha), noise(2000)
    (num,), den, _ = signal.cont2discrete(([1], [1, 1, 0]), 0.1, "gbt", alpha)
    num, den = np.convolve(num, [0, 0, 0.7, 0.3]), np.r_[den, 0, 0, 0]
    assert system.states == 4
    assert error(run(system, u), signal.lfilter(num, den + num, u)) < 1e-12


def test_an_approximate_loop_says_by_how_much():
    discrete_model, (warning,) = designed(**diagram({"g": "exp(-0.61803*s)/s"}, {"y": "g(r - y)"}, dt=0.4))
    t = np.arange(30) * 0.4
    actual = error(run(discrete_model.recurrence, np.ones(30)), integrator_loop_step(t, 1, 0.61803))
    assert f"off by about {actual:.1e}" in " ".join(discrete_model.summary)
    assert "smaller `dt`" in warning.remedy


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (diagram({"g": "1/s"}, {"a": "r + b", "b": "a", "y": "g(b)"}), "loop through a, b is singular"),
        (diagram({"g": "z/(z-0.5)", "h": "1/s"}, {"v": "g(r + v)", "y": "h(v)"}), "loop through v is singular"),
        (diagram({"pd": "1 + s"}, {"y": "pd(r)"}), "from r to y is improper"),
        (diagram({"g": "2*exp(-s)"}, {"y": "g(r - y)"}), "(a neutral delay system), and they do not die out"),
        (diagram({"g": "0.1*exp(-s)", "pd": "1 + s"}, {"y": "g(pd(r - y))"}), "each turn differentiates"),
        (diagram({"g": "1/s", "c": "1/z"}, {"y": "g(c(r - y))"}, form="modal"), "no modal form"),
        (diagram({"g": "1/s", "c": "1/z"}, {"y": "g(c(r - y))"}, initial={"y": 1}), "steady"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(**keys)


def test_a_method_on_a_diagram_of_discrete_blocks_is_warned_of():
    keys = diagram({"g": "1/(z - 0.5)"}, {"y": "g(r)"})
    (warning,) = warnings(**keys, method="tustin", prewarp=1000)
    assert "tustin has no effect" in warning
    assert warnings(**keys, method="zoh") == []
