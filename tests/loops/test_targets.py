"""Compiled models with terms, in numba and in C."""

import numba
import numpy as np
import pytest
from c.support import dense, load
from numba.core.runtime import _nrt_python as nrt
from numba.core.runtime import rtsys
from numpy.testing import assert_allclose, assert_array_equal

import ltigen
from ltigen.pipeline import discrete_model_of
from ltigen.spec import spec_from_mapping

pytestmark = pytest.mark.slow

TERMS = [
    *("clip(r, -K, K)", "deadzone(r, -1, K)", "min(r, 1)", "max(1, r)", "interp(r, [0, 1], [K, 3])"),
    *("rate_limit(r, -1, K)", "backlash(r, K)", "relay(r, K)", "quantize(r, K)", "lag(r)", "control(r)"),
]
SPEC = {
    "name": "terms",
    "parameters": {"K": 2},
    "tunable": ["K"],
    "blocks": {
        "lag": {"tf": "1/(s + 1)", "limits": ["-K", 1]},
        "control": {"pid": {"kp": "K", "limits": [-1, 1]}, "dt": 0.2},
    },
    "signals": {f"y{i}": term for i, term in enumerate(TERMS)},
    "inputs": ["r"],
    "outputs": [f"y{i}" for i in range(len(TERMS))],
    "dt": 0.1,
}


@pytest.fixture(scope="module")
def module():
    return ltigen.build(SPEC)


@pytest.fixture(scope="module", params=["numba", "c"])
def target(request, tmp_path_factory):
    if request.param == "numba":
        return request.getfixturevalue("module")
    return load(discrete_model_of(spec_from_mapping(SPEC))[0], tmp_path_factory.mktemp("c"))


def test_a_nan_that_enters_a_limit_comes_out(target):
    y = target.simulate(np.array([0.5, 0.5, np.nan, np.nan]))
    assert np.isfinite(y[:2]).all() and np.isnan(y[3]).all()
    assert np.isnan(np.delete(y[2], TERMS.index("lag(r)"))).all()


def test_bounds_widths_and_steps_are_tunable(target):
    y = target.simulate(np.array([0.8]), c=target.coefficients(K=0.5))[0]
    assert_allclose(y, [0.5, 0.3, 0.8, 1, 2.5, 0.05, 0.55, 1, 1, 0, 0.4], atol=1e-15)
    with pytest.raises(ValueError, match="K"):
        target.coefficients(K=-3)


def test_a_step_allocates_nothing(module):
    @numba.njit
    def loop(x, samples):
        total = 0.0
        for k in range(samples):
            total += module.step(x, np.sin(k))[0]
        return total

    def allocations(samples):
        before = rtsys.get_allocation_stats().alloc
        loop(x, samples)
        return rtsys.get_allocation_stats().alloc - before

    x = module.initial_state()
    loop(x, 1)
    nrt.memsys_enable_stats()
    try:
        assert allocations(1000) == allocations(0)
    finally:
        nrt.memsys_disable_stats()


def test_names_without_a_meaning_are_left_out(module):
    assert not {"A", "B", "Ad", "derivative", "recurrence"} & set(vars(module))


def test_a_run_in_chunks_keeps_the_phase(module):
    u, x = np.sin(np.arange(21)), module.initial_state()
    assert_array_equal(np.vstack([module.simulate(u[:7], x), module.simulate(u[7:], x)]), module.simulate(u))


def test_the_heater_rests_at_its_set_point_or_at_full_power(example):
    heater = example("heater")
    assert_allclose(heater.output(heater.steady_state(50.0), 50.0), [50, 0.5], rtol=1e-13)
    assert_allclose(heater.output(heater.steady_state(95.0), 95.0), [80, 1], rtol=1e-13)
    with pytest.raises(ValueError, match="no equilibrium"):
        heater.steady_state(50.01)  # The sensor never reads that.


def test_a_limited_block_starts_at_its_tuned_bound():
    blocks = {"g": "1/s", "v": {"tf": "1/(s + 1)", "limits": ["low", 2]}}
    keys = {"blocks": blocks, "signals": {"y": "g(v(u))"}, "parameters": {"low": 0.9}, "tunable": ["low"], "dt": 0.1}
    model, t = ltigen.build(keys), 0.1 * np.arange(30)
    for low in (-1, 0.5):
        expected = t + (1 - max(low, 0)) * np.expm1(-t)
        assert_allclose(model.simulate(np.ones(30), c=model.coefficients(low=low)), expected, atol=1e-14)


def test_a_large_model_finds_its_equilibrium():
    matrices = dense(24, 1, 1)
    model = ltigen.build({"blocks": {"g": {"ss": matrices}}, "signals": {"y": "g(clip(u, -1, 1))"}, "dt": 0.01})
    gain = -(matrices["C"] @ np.linalg.solve(matrices["A"], matrices["B"])).item()
    assert model.output(model.steady_state(3.0), 3.0) == pytest.approx(gain, rel=1e-12)
