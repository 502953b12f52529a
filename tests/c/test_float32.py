"""The C target in float32, on this machine and on an emulated Cortex-M4, against closed forms and scipy."""

import ctypes
import importlib
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from c.support import C99, MODELS, load, run, write
from scipy import signal
from stepping import error, refusal, warnings

from ltigen.codegen.c import c99
from ltigen.pipeline import discrete_model_of
from ltigen.spec import spec_from_mapping

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SINGLE = {"name": "model", "targets": ["c"], "precision": "float32"}
ZIG = [sys.executable, "-m", "ziglang", "cc"]


def single(**keys):
    return discrete_model_of(spec_from_mapping(SINGLE | keys))[0]


def butterworth(order, cutoff):
    _, den = signal.butter(order, cutoff, analog=True)
    return {"num": [float(den[-1])], "den": den.tolist()}


def butterworth_step(order, t):
    poles = signal.butter(order, 1, analog=True, output="zpk")[1]
    return 1 + sum(np.exp(p * t) / (p * np.prod(p - np.delete(poles, k))) for k, p in enumerate(poles)).real


@pytest.fixture
def on_target(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    firmware = importlib.import_module("benchmarks.cortex_m4").Firmware
    return lambda model: firmware(c99.render(model), model.name, len(model.inputs), tmp_path)


@pytest.mark.parametrize(("order", "dt"), [(2, 0.5), (2, 1e-5), (8, 0.5), (8, 1e-3)])
def test_a_low_pass_on_the_target(on_target, order, dt):
    t = dt * np.arange(round(5 * order / dt))
    found = on_target(single(tf=butterworth(order, 1), dt=dt)).simulate(np.ones(len(t)))
    assert error(found, butterworth_step(order, t)) < 5e-7


def test_a_tunable_loop_with_dead_time_limits_and_rates_on_the_target(on_target):
    """Until the controller sees the plant move, it stays at its limit."""
    control = {"pid": {"kp": "K", "ki": 1, "limits": [-0.5, 0.5]}, "dt": 0.03}
    keys = {"blocks": {"g": "exp(-0.255*s)/(s + 1)", "c": control}, "signals": {"y": "g(c(r, quantize(y, 0.01)))"}}
    firmware = on_target(single(**keys, inputs=["r"], parameters={"K": 5}, tunable=["K"], dt=0.01))
    assert error(firmware.simulate(np.ones(500)), -0.5 * np.expm1(-np.maximum(0.01 * np.arange(500) - 0.255, 0))) < 5e-7


def test_a_step_in_float64_would_call_a_helper_for_doubles(on_target):
    with pytest.raises(RuntimeError, match="undefined symbol: __aeabi_d"):
        on_target(single(tf="1/(s + 1)", dt=0.1, precision="float64"))


def test_the_files_compile_clean_and_only_tuning_has_doubles(tmp_path):
    for name, keys in MODELS.items():
        path = write(single(**{"dt": 0.1} | keys | {"name": name}), tmp_path)
        if "tunable" not in keys:
            code = re.sub(r"/\*.*?\*/", "", path.read_text() + path.with_suffix(".h").read_text(), flags=re.DOTALL)
            assert not re.search(r"\bdouble\b", code), name
    run(*C99, "-Wdouble-promotion", "-fsyntax-only", *tmp_path.glob("*.c"), folder=tmp_path)


@pytest.mark.parametrize(
    ("precision", "command", "words"),
    [
        ("float32", [*C99, "-ffast-math"], "fast-math would undo"),
        ("float64", [*ZIG, "-target", "avr-freestanding"], "too short"),
    ],
)
def test_a_build_that_would_undo_the_arithmetic_stops(tmp_path, precision, command, words):
    source = write(single(tf="1/(s + 1)", dt=0.1, precision=precision), tmp_path)
    (tmp_path / "math.h").touch()
    assert (
        words
        in subprocess.run(
            [*command, "-I.", "-c", source], cwd=tmp_path, capture_output=True, text=True, check=False
        ).stderr
    )


def test_states_are_scaled_into_range(tmp_path):
    """Unscaled, the first state would rest at 1e-48."""
    keys = {"tf": "w^4/(s + w)^4", "parameters": {"w": 1e12}, "tunable": ["w"], "form": "controllable", "dt": 1e-13}
    model, t = load(single(**keys), tmp_path), 0.1 * np.arange(300)
    for w in (1, 2):
        expected = signal.step(([w**4], np.poly([-w] * 4)), T=t)[1]
        assert error(model.simulate(np.ones(300), c=model.coefficients(w * 1e12)), expected) < 1e-6


def test_a_coefficient_is_rounded_once():
    """Its nearest float64 lies halfway between two float32s, from where it would go down to 1."""
    gain = 1 + Fraction(1, 2**24) + Fraction(1, 2**70)
    assert "1.0000001f" in c99.render(single(tf=f"{gain.numerator}/{gain.denominator}", dt=1))["model.c"]


@pytest.mark.parametrize("name", ["gain", "lag", "process", "large", "limited"])
def test_the_header_states_the_size_of_a_state(tmp_path, name):
    header = write(single(**{"dt": 0.1} | MODELS[name]), tmp_path).with_suffix(".h")
    (tmp_path / "size.c").write_text('#include "model.h"\nint size = sizeof(model_state);\n')
    run(*C99, "-shared", "-fPIC", "size.c", "-o", "size.so", folder=tmp_path)
    size = ctypes.c_int.in_dll(ctypes.CDLL(tmp_path / "size.so"), "size").value
    assert f"A state takes {size} byte" in header.read_text()


def test_the_header_states_the_error_and_the_operations():
    header = c99.render(single(tf="3/(z - 0.25)", dt=1))["model.h"]
    assert re.search(r"about \de-0[78] of the peak", header) and "2 multiplications and 1 addition" in header


def test_what_float32_cannot_hold_is_said():
    keys = SINGLE | {"tf": "1/(s + 1) - 1/(s + 1.00001)", "form": "diagonal", "dt": 0.1}
    assert any("in float32" in text and "`precision: float64`" in text for text in warnings(**keys))
    assert not warnings(**keys | {"form": "auto"})
    assert "overflow float32" in refusal(**SINGLE, tf="1e40", dt=1)
    assert "only to the C target" in warnings(tf="1", dt=1, precision="float32")[0]


def test_the_timer_example_reaches_its_speed_through_the_limit(tmp_path):
    sources = ROOT / "examples" / "timer_pid.c", ROOT / "generated" / "motor_pid.c"
    run(*C99, "-Wdouble-promotion", f"-I{ROOT / 'generated'}", *sources, "-o", "timer", "-lm", folder=tmp_path)
    assert run("./timer", folder=tmp_path) == "After 2 s the speed is 400.0 rad/s. The voltage went up to 12.0 V.\n"


@pytest.mark.parametrize("tunable", [[], ["T"]])
def test_a_slow_limited_block_does_not_stall(tmp_path, tunable):
    keys = {"blocks": {"g": {"tf": "1/(T*s + 1)", "limits": [-2, 2]}}, "signals": {"y": "g(u)"}, "inputs": ["u"]}
    model = single(**keys, parameters={"T": 100}, tunable=tunable, dt=1e-4)
    t = 1e-4 * np.arange(5_000_000)
    assert error(load(model, tmp_path).simulate(np.ones(len(t))), -np.expm1(-t / 100)) < 1e-6


def test_a_slow_rate_limit_keeps_its_slope(tmp_path):
    model = single(signals={"y": "rate_limit(u, -0.01, 0.01)"}, inputs=["u"], dt=1e-4)
    ramp = 1e-6 * np.arange(1, 2_000_001)
    assert error(load(model, tmp_path).simulate(np.full(len(ramp), 10.0)), ramp) < 1e-6


@pytest.mark.parametrize(
    "keys",
    [
        {"tf": "1/(1 + 0.99999*z^-1)"},
        {"tf": "1/(1 - 0.9999*z^-400)"},
        {"blocks": {"d": "1/z"}, "signals": {"y": "clip(0.99999*d(y) + 1e-5*u, -2, 2)"}, "inputs": ["u"]},
    ],
)
def test_rounding_that_builds_up_after_the_trial_run_is_said(keys):
    assert any("in float32 the response is off" in text for text in warnings(**SINGLE | keys, dt=1e-3))


def test_a_pid_that_starts_settled_gets_no_warning():
    law = {"pid": {"kp": 0.12, "ki": 0.001, "kd": 0.8, "filter": 3, "limits": [0, 1]}, "method": "tustin"}
    keys = {"blocks": {"law": law}, "signals": {"y": "law(r, m)"}, "inputs": ["r", "m"], "initial": {"steady": 20}}
    assert not warnings(**SINGLE, **keys, dt=0.25)
