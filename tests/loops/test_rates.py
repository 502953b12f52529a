"""Blocks at several rates against loops written by hand, and stability against the lifted closed form."""

import numpy as np
import pytest
from stepping import designed, error, noise, recurrence, refusal, response, run

from ltigen.analysis.verdict import lifted_verdict


def loop(control, plant="1/(s + 1)"):
    return {"blocks": {"g": plant, "c": control}, "signals": {"y": "g(c(r - y))"}, "inputs": ["r"], "dt": 0.1}


def test_each_block_samples_at_its_own_instants_and_adds_no_delay():
    blocks = {"a": {"tf": "z/(z - 0.5)", "dt": 0.2}, "b": {"tf": "1 + dt/(z - 1)", "dt": "3*dt"}}
    r, expected, a, b, total = noise(60), [], 0.0, 0.0, 0.0
    for k, value in enumerate(r):
        a = a / 2 + value if k % 2 == 0 else a
        b, total = (a + total, total + 0.3 * a) if k % 3 == 0 else (b, total)
        expected.append(b)
    assert error(response(r, blocks=blocks, signals={"y": "b(a(r))"}, inputs=["r"], dt=0.1), np.array(expected)) < 1e-15


def test_the_plant_moves_between_a_slow_controllers_samples():
    r, expected, y, u = noise(100), [], 0.0, 0.0
    for k, value in enumerate(r):
        u = 2 * (value - y) if k % 5 == 0 else u
        expected.append(y)
        y += (u - y) * -np.expm1(-0.1)
    assert error(response(r, **loop({"tf": 2, "dt": 0.5})), np.array(expected)) < 1e-15


def test_a_used_discrete_spec_runs_at_its_own_rate(tmp_path):
    (tmp_path / "sum.yaml").write_text("tf: dt*z/(z - 1)\ndt: 0.4")
    keys = {"blocks": {"c": {"use": str(tmp_path / "sum.yaml")}}, "signals": {"y": "c(u)"}, "dt": 0.1}
    assert error(response(np.ones(20), **keys), 0.4 * (np.arange(20) // 4 + 1)) < 1e-15


@pytest.mark.parametrize(("factor", "verdict"), [(0.999, "stable"), (1.001, "unstable")])
@pytest.mark.parametrize("delayed", [False, True])
def test_stability_is_that_of_the_lifted_system(factor, verdict, delayed):
    """With a = exp(-T), the poles are a - K(1 - a), or with a dead time of T the roots of z² - az + K(1 - a)."""
    a = np.exp(-0.5)
    critical = 1 / (1 - a) if delayed else (1 + a) / (1 - a)
    keys = loop({"tf": float(factor * critical), "dt": 0.5}, f"exp(-{0.5 * delayed}*s)/(s + 1)")
    assert lifted_verdict(designed(**keys)[0].recurrence) == verdict


def test_the_equilibrium_holds_at_every_phase():
    system = recurrence(**loop({"tf": "0.5 + dt/(z - 1)", "dt": 0.3}, "2*exp(-0.25*s)/(s + 1)"))
    assert error(run(system, np.full(40, 1.5), steady=True), np.full(40, 1.5)) < 1e-14


@pytest.mark.parametrize("dt", [0.25, 0.05])
def test_a_rate_must_be_a_whole_multiple(dt):
    assert "whole multiple" in refusal(**loop({"tf": 2, "dt": dt}))
