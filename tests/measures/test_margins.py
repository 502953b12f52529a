"""Margins against closed forms and python-control, and by closing random loops at them."""

import math
import random
import warnings

import control
import numpy as np
import pytest
from scipy import optimize
from stepping import recurrence

import ltigen
from ltigen.analysis.verdict import lifted_verdict, verdict_of


def loop(plant, controller="1", **keys):
    blocks, signals = {"g": plant, "c": controller}, {"u": "c(r - y)", "y": "g(u)"}
    return {"blocks": blocks, "signals": signals, "inputs": ["r"], "outputs": ["y"]} | keys


def measure(source, text):
    with warnings.catch_warnings(action="ignore", category=ltigen.SpecWarning):
        return ltigen.load(source).measure(text)


W = math.sqrt(4 ** (2 / 3) - 1)
CLOSED_FORMS = [
    ("4/(s + 1)^3", {"gain_margin": 2, "crossover": W, "phase_margin": 180 - 3 * math.degrees(math.atan(W))}),
    ("0.5*exp(-s)/s", {"gain_margin": math.pi, "lower_gain_margin": 0, "delay_margin": math.pi - 1, "crossover": 0.5}),
    ("1e-4*exp(-5000*s)/s", {"gain_margin": math.pi, "delay_margin": 5000 * (math.pi - 1)}),
    ("2/(s - 1)", {"gain_margin": math.inf, "lower_gain_margin": 0.5, "phase_margin": 60, "peak_sensitivity": 1}),
    ("2/(s - 1)", {"delay_margin": math.pi / 27**0.5, "disk_margin": 2 / 3}),
    ("(s^2 + 0.5*s + 0.05)/s^3", {"gain_margin": math.inf, "lower_gain_margin": 0.1}),
    (
        "-0.25/(s + 1)",
        {"gain_margin": 4, "phase_margin": math.inf, "delay_margin": math.inf, "peak_sensitivity": 4 / 3},
    ),
    ("0.25*(1 - 2*s)/(s + 1)", {"gain_margin": 2, "peak_sensitivity": 2}),
    ("2*(s + 2)/(s + 1)", {"delay_margin": 0, "gain_margin": math.inf}),
    ("0.5*exp(-s)*(s + 0.1)/(s + 1)", {"gain_margin": 2, "peak_sensitivity": 2, "disk_margin": 2 / 3}),
    ("0.4*exp(-3*s)", {"gain_margin": 2.5, "peak_sensitivity": 1 / 0.6}),
    ("s/(s^2 + 4)", {"gain_margin": math.inf, "lower_gain_margin": 0, "phase_margin": 90}),
    ("1/s", {"disk_margin": 2, "peak_sensitivity": 1, "phase_margin": 90}),
    (
        {"tf": "0.5/(z - 1)", "dt": 0.1},
        {"gain_margin": 4, "crossover": 20 * math.asin(0.25), "peak_sensitivity": 4 / 3},
    ),
    ({"tf": "1e-4*z^-999/(z - 1)", "dt": 1}, {"gain_margin": 2e4 * math.sin(math.pi / 3998)}),
]


@pytest.mark.parametrize(("source", "expected"), CLOSED_FORMS)
def test_closed_forms(source, expected):
    assert {name: measure(source, f"{name}()") for name in expected} == pytest.approx(expected, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("delay", [0, 0.05])
def test_a_crossover_on_a_narrow_resonance_is_found(delay):
    """The peak is 2 high and 2e-7 wide, and |L| = 1 where (100 - ω²)² + (2e-7·ω)² = (4e-6)²."""
    plant = (
        f"4e-6*exp(-{delay}*s)/(s^2 + 2e-7*s + 100)" if not delay else f"4e-6*s/10*exp(-{delay}*s)/(s^2 + 2e-7*s + 100)"
    )
    assert measure(plant, "phase_margin()") == pytest.approx(120 - math.degrees(10 * delay) if delay else 30, rel=1e-6)


def test_a_sampled_loop_agrees_with_a_root_finder_on_its_pulse_transfer_function():
    sampled = control.c2d(control.ss(control.tf([2], [1, 3, 2, 0])), 0.05)
    keys = loop("2/(s^3 + 3*s^2 + 2*s)", {"tf": 1, "method": "zoh"}, dt=0.05)
    crossover = optimize.brentq(lambda w: abs(sampled(np.exp(0.05j * w))) - 1, 0.1, 2, xtol=1e-14)
    turned = optimize.brentq(lambda w: sampled(np.exp(0.05j * w)).imag, 1, 2, xtol=1e-14)
    assert measure(keys, "crossover(u)") == pytest.approx(crossover, rel=1e-10)
    assert measure(keys, "gain_margin(u)") == pytest.approx(1 / abs(sampled(np.exp(0.05j * turned))), rel=1e-10)


def test_the_delay_margin_of_a_sampled_loop_is_that_of_the_modified_z_transform():
    """Behind a dead time L < T, the gain K around 1/s has the poles of z² - (1 - K(T - L))z + KL."""
    assert measure(loop("1/s", {"tf": 1.5, "method": "zoh"}, dt=1), "delay_margin(u)") == pytest.approx(
        1 / 1.5, rel=1e-8
    )


def test_a_slow_controller_is_measured_at_its_own_rate():
    a = math.exp(-0.5)
    keys = loop("exp(-0.5*s)/(s + 1)", {"tf": 1, "dt": 0.5}, dt=1e-3)
    assert measure(keys, "gain_margin(u)") == pytest.approx(1 / (1 - a), rel=1e-12)
    assert measure(keys, "gain_margin(y)") == pytest.approx(1 / (1 - a), rel=1e-12)


def test_an_outer_loop_is_lifted_over_the_inner_one():
    def keys(gain):
        blocks = {
            "g": "exp(-0.15*s)/s",
            "inner": {"tf": 2, "method": "zoh"},
            "outer": {"tf": gain, "dt": 0.4},
            "h": "1/s",
        }
        signals = {"v": "outer(r - y)", "w": "g(inner(v - w))", "y": "h(w)"}
        return {"blocks": blocks, "signals": signals, "inputs": ["r"], "dt": 0.1}

    margin = measure(keys(1), "gain_margin(v)")
    assert [lifted_verdict(recurrence(**keys(margin * k))) for k in (1 - 1e-6, 1 + 1e-6)] == ["stable", "unstable"]
    with pytest.raises(ltigen.SpecError, match="Cut it at `v`, `y`"):
        measure(keys(1), "gain_margin(w)")


def test_one_loop_of_several_has_the_others_closed():
    """With the second loop closed, the first sees 1/s·(1 - 0.5·2/(s + 2))."""
    blocks = {"g": [["1/s", "0.5/s"], ["1/s", "1/s"]]}
    signals = {"a": "r - y", "b": "-2*w", "y, w": "g(a, b)"}
    expected = control.stability_margins(control.tf([1, 1], [1, 2, 0]))[1]
    assert measure({"blocks": blocks, "signals": signals, "inputs": ["r"]}, "phase_margin(a)") == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    "keys",
    [
        loop("1/(s - 1)", "(s - 1)/(s + 1)"),
        loop("exp(-s)/(s - 1)", "0.1*(s - 1)/(s + 1)"),
        loop("s/(s + 1)^2", "1/s"),
        loop("s*exp(-s)/(s + 1)^2", "0.1*dt/(z - 1)", dt=0.01),
        loop("exp(-s)/(s^2 + 4)", "0.1*(s^2 + 4)/(s + 1)^2"),
        loop("8/(s + 1)^3"),
        loop("1.6*exp(-s)/s"),
        loop("exp(-s)/(s + 1)", "0.1 + 1.01*s"),
        loop("1/s", {"tf": 2, "method": "zoh"}, dt=1),
    ],
)
def test_an_unstable_loop_has_no_margin_even_if_its_mode_is_hidden(keys):
    with pytest.warns(ltigen.SpecWarning, match="not stable"):
        assert math.isnan(ltigen.load(keys).measure("phase_margin(u)"))


def test_limits_pass_and_a_term_beside_the_loop_does_not_matter():
    keys = loop("0.5*exp(-s)/s", dt=0.1) | {"signals": {"u": "clip(c(tanh(r) - y), -1, 1)", "y": "g(u) + 3"}}
    assert measure(keys, "gain_margin(u)") == pytest.approx(math.pi)
    with pytest.raises(ltigen.SpecError, match="no linear answer"):
        measure(keys, "dc_gain(r, y)")


def _random_loop(seed):
    pick = random.Random(seed)

    def number(low, high):
        return round(low * (high / low) ** pick.random(), 3)

    factors = [
        f"1/({number(0.1, 3)}*s + 1)",
        f"(1 - {number(0.1, 1)}*s)/(s + 1)^2",
        f"9/(s^2 + {number(0.05, 3)}*s + 9)",
        f"1/(s*({number(0.1, 1)}*s + 1))",
        f"3/(s - {number(0.1, 0.5)})",
    ]
    plant = "*".join(pick.sample(factors, pick.choice([1, 2, 2, 3])))
    control_text = f"{number(0.1, 1.5)}*{pick.choice(['1', '(1 + 0.2/s)', '(s + 0.5)/(0.2*s + 1)'])}"
    return plant, control_text, pick.choice([0, 0, number(0.02, 1)]), pick.choice([None, None, 0.05, 0.2])


def _is_stable(plant, control_text, delay, dt, gain=1.0):
    """Decide by python-control's poles with a Padé approximant, or by the generated recurrence if it is sampled."""
    if dt:
        keys = loop(f"{gain!r}*exp(-{delay!r}*s)*{plant}", {"tf": control_text, "method": "tustin"}, dt=dt)
        return verdict_of(recurrence(**keys)) == "stable"
    parts = [ltigen.load(text).to_control() for text in (plant, control_text)]
    pieces = [control.tf(*control.pade(delay / 8, 6))] * 8 if delay else []
    return control.feedback(gain * control.series(*map(control.ss, [*parts, *pieces]))).poles().real.max() < 0


@pytest.mark.parametrize("seed", range(60))
def test_a_loop_is_stable_just_inside_its_margins_and_unstable_just_outside(seed):
    plant, control_text, delay, dt = parts = _random_loop(seed)
    block = {"tf": control_text, "method": "tustin"} if dt else control_text
    keys = loop(f"exp(-{delay}*s)*{plant}", block, dt=dt or 1)
    upper, lower, late = (measure(keys, f"{name}_margin(u)") for name in ("gain", "lower_gain", "delay"))
    assert _is_stable(*parts) == (not math.isnan(upper))
    for share, is_inside in ((1 - 1e-4, True), (1 + 1e-4, False)) if not math.isnan(upper) else ():
        assert _is_stable(*parts, gain=min(upper, 1e3) * share) == (is_inside or upper > 1e3)
        assert _is_stable(*parts, gain=max(lower, 1e-3) / share) == (is_inside or lower < 1e-3)
        assert _is_stable(plant, control_text, delay + min(late, 9) * share, dt) == (is_inside or late > 9)


@pytest.mark.parametrize("gain", [0.46086956521739131, 0.6217391304347826, 0.7826086956521739])
def test_a_crossover_is_found_where_rounding_adds_a_faint_ripple(gain):
    """The controller's zero and the plant's pole nearly cancel, which leaves K/2·exp(-Ls)/s."""
    keys = loop(f"{gain}*exp(-1.4210526315789473*s)/(5*s + 1)", "2.5*(1 + dt/(5*(z - 1)))", dt=0.05)
    assert measure(keys, "crossover(y)") == pytest.approx(gain / 2, rel=0.01)


@pytest.mark.parametrize("cut", ["u", "y"])
@pytest.mark.parametrize(("gain", "dt"), [(2, 1), (3, 0.5), (12, 0.1)])
def test_the_delay_margin_of_a_coarsely_sampled_lag(gain, dt, cut):
    """The product of the two poles is K·(exp(L - T) - exp(-T)), which reaches 1."""
    keys = loop("1/(s + 1)", {"tf": gain, "method": "zoh"}, dt=dt)
    assert measure(keys, f"delay_margin({cut})") == pytest.approx(dt + math.log(1 / gain + math.exp(-dt)), rel=1e-8)


@pytest.mark.parametrize(("gain", "plant"), [(0.3, "(1/s + 40*s/(s + 5)^2)"), (0.5, "(2*s + 1)/((s + 1)*(0.1*s + 1))")])
def test_a_crossover_that_only_a_fraction_of_a_sample_makes_is_found(gain, plant):
    margin = measure(loop(plant, {"tf": gain, "method": "zoh"}, dt=1), "delay_margin(u)")
    assert 0.5 < margin < 0.6
    assert [_is_stable(plant, str(gain), margin * share, 1) for share in (0.999, 1.001)] == [True, False]


def test_a_loop_whose_gain_is_everywhere_above_one_bears_no_sample_of_delay():
    assert measure({"tf": "3*z/(z - 0.5)", "dt": 0.1}, "delay_margin()") == 0.1


def test_a_gain_of_zero_keeps_its_loop():
    def keys(plant):
        return loop(plant) | {"signals": {"u": "K*(r - y)", "y": "g(u)"}, "parameters": {"K": 0}}

    assert measure(keys("1/(s + 1)"), "gain_margin(u)") == math.inf
    assert math.isnan(measure(keys("1/(s - 1)"), "peak_gain(r, y)"))


@pytest.mark.parametrize(
    "keys",
    [
        loop("1/(s + 1)", {"pid": {"kp": 500, "ki": 100, "limits": [0, 2]}, "method": "tustin"}, dt=0.005),
        loop("1/(s + 1)", "1/s", dt=0.1) | {"signals": {"y": "g(r) + deadzone(c(0.01*r), -5, 5)"}},
    ],
)
@pytest.mark.slow
def test_a_step_that_only_seems_to_settle_has_no_figures(keys):
    assert math.isnan(measure(keys, "overshoot(r, y)"))
