import numpy as np
import pytest
from scipy import signal
from stepping import error, noise, recurrence, refusal, response, run

U = noise(60)
FINE = 20  # steps per sample, on which the delays below are whole


def reference(system, u, delay, *, linear):
    """scipy on a finer grid, where the dead time is a plain shift."""
    u = np.r_[0, u]
    fine = np.interp(np.arange(len(u) * FINE) / FINE, np.arange(len(u)), u) if linear else np.repeat(u, FINE)
    fine = np.r_[np.zeros(round(delay / 0.1 * FINE)), fine]
    return signal.lsim(system, fine, np.arange(len(fine)) * 0.1 / FINE, interp=linear)[1][FINE::FINE][: len(u) - 1]


@pytest.mark.parametrize("method", ["zoh", "foh"])
@pytest.mark.parametrize("delay", [0.035, 0.1, 0.3, 0.725])
def test_holds_are_exact(delay, method):
    found = response(U, tf="(s^2+2)/(s^2+s+3)", delay=delay, method=method, dt=0.1)
    assert error(found, reference(([1, 0, 2], [1, 1, 3]), U, delay, linear=method == "foh")) < 1e-13


@pytest.mark.parametrize("form", ["auto", "cascade", "observable"])
def test_each_term_has_its_own_dead_time(form):
    found = response(U, tf="(1 - exp(-0.25*s))/(s+1) + 2*exp(-0.4*s)", delay=0.05, form=form, dt=0.1)
    lag = [reference(([1], [1, 1]), U, delay, linear=False) for delay in (0.05, 0.3)]
    assert error(found, lag[0] - lag[1] + 2 * np.r_[np.zeros(5), U[:-5]]) < 1e-13


def test_impulse_is_sampled_after_the_dead_time():
    t = np.arange(30) * 0.1 - 0.23
    found = response(signal.unit_impulse(30), tf="exp(-0.23*s)/(s+2)", method="impulse", dt=0.1)
    assert error(found, 0.1 * np.exp(-2 * t) * (t > 0)) < 1e-14


@pytest.mark.parametrize("keys", [{"tf": "1/(s+1)", "method": "tustin"}, {"tf": "1/(z-0.5)"}])
def test_other_methods_interpolate_the_fraction(keys):
    expected = signal.lfilter([0, 0, 0.7, 0.3], 1, response(U, **keys, dt=0.1))
    assert error(response(U, **keys, delay=0.23, dt=0.1), expected) < 1e-14


def test_whole_samples_are_counted_exactly():
    system = recurrence(tf="exp(-0.3*s)", dt=0.1)
    assert run(system, U).tolist() == [0, 0, 0, *U[:-3]]


def test_a_long_delay_adds_no_work():
    short, long = (recurrence(tf="1/(s+1)", delay=delay, dt=0.001) for delay in (0.01, 1000))
    assert np.array_equal(short.nominal.update, long.nominal.update)
    assert long.lines[0].length == 10**6


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tf": "exp(s)/(s+1)"}, "negative"),
        ({"tf": "1/(s+1)", "delay": -1}, "negative"),
        ({"tf": "1/(s+exp(-s))", "form": "modal"}, "Leave `form` out"),
        ({"tf": "1/(s*exp(-s) + exp(-2*s))"}, "negative"),
        ({"tf": "exp(-s^2)"}, "rational"),
        ({"tf": "exp(-1e9*s)"}, "limit"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(dt=0.1, **keys)


@pytest.mark.parametrize("keys", [{"tf": "0.5*z^-1500 + 1"}, {"ode": "y[k] = 0.5*u[k-600]"}])
def test_a_long_shift_takes_no_states(keys):
    system, u = recurrence(**keys, dt=0.1), noise(2000)
    expected = u + 0.5 * np.r_[np.zeros(1500), u[:500]] if "tf" in keys else 0.5 * np.r_[np.zeros(600), u[:1400]]
    assert system.states == 0
    assert error(run(system, u), expected) < 1e-15
