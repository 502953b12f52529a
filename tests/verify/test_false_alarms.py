"""Right simulators that are awkward to judge must pass, with nothing skipped."""

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_jit")]

LOOP = {"signals": {"y": "g(r - y)"}, "inputs": ["r"], "dt": 0.05}
FAST = "s/((0.002*s + 1)*(0.003*s + 1))"


@pytest.mark.parametrize(
    "keys",
    [
        {"tf": FAST},
        {"tf": FAST + "*exp(-0.22*s)", "method": "impulse"},
        {"tf": "s/(s^2 + (10*pi)^2)"},
        {"tf": "1e-9/((0.002*s + 1)*(0.003*s + 1))", "initial": {"y'": 1}},
        {"blocks": {"g": FAST, "c": "0.5/(z - 0.5)"}, "signals": {"y": "c(g(r))"}, "inputs": ["r"]},
        LOOP
        | {"blocks": {"g": "exp(-L*s)/(s + 1)"}, "parameters": {"L": {"value": 0, "min": 0, "max": 1}}, "tunable": "L"},
        {"blocks": {"g": "1/s", "h": "s/(s + 1)"}, "signals": {"y": "h(g(r))"}, "inputs": ["r"]},
        {"blocks": {"g": "1/(s + 1)", "sum": "dt/(z - 1)"}, "signals": {"y": "sum(r - g(r))"}, "inputs": ["r"]},
        {"tf": "(2 - exp(-0.25*s))/(s + 1)", "method": "foh"},
        {"tf": "1/(T*s + 1)", "parameters": {"T": {"value": 1, "min": 0}}, "tunable": "T"},
        {"tf": "K/(s + 1)^2", "parameters": {"K": {"value": 1, "min": 0}}, "tunable": "K", "initial": {"y": 1}},
        {"tf": "cos(a)/(s + 1)", "parameters": {"a": {"value": 1, "min": 0, "max": "pi/2"}}, "tunable": "a"},
        {"tf": "(a*b - 0.3)/(s + 1)", "parameters": {"a": {"value": 0.05, "max": 0.1}, "b": 3}, "tunable": ["a", "b"]},
        {
            "tf": "1 - exp(-L*s)/(s + 1)",
            "method": "matched",
            "parameters": {"L": {"value": 0, "max": 1}},
            "tunable": "L",
        },
        {"tf": "K/(s^2 + s)", "method": "matched", "parameters": {"K": {"value": 1, "min": 0}}, "tunable": "K"},
        {"ss": {"A": [[0]], "B": [[-0.6, 0.88]], "C": [[1]]}, "method": "tustin"},
    ],
    ids=[
        "dies between samples",
        "dies between delayed samples",
        "zero at every sample",
        "free response dies",
        "sampled after it died",
        "dead time of zero",
        "hidden integrator",
        "summed sampling error",
        "foh with dead time",
        "singular at its min",
        "no gain at its min",
        "gain of cos(pi/2)",
        "gain that rounding leaves",
        "matched terms that merge",
        "matched integrator without gain",
        "inputs that balance",
    ],
)
def test_it_verifies(failures, keys):
    assert failures({"dt": 0.1} | keys) == []


@pytest.mark.slow
def test_long_filters_verify_in_both_targets(project, command):
    taps = [1 / (k + 1) for k in range(600)]
    project(
        taps=f"tf: {{num: {taps}, den: [1, -0.5], variable: z^-1}}\ndt: 1\ntargets: [numba, c]\n",
        comb="parameters: {g: {value: 0.5, min: -0.9, max: 0.9}}\ntunable: [g]\n"
        "tf: 1/(1 - g*z^-600)\ndt: 1\ntargets: [c]\n",
    )
    command("generate")
    result = command("verify", "--strict")
    assert result.exit_code == 0 and "4 verified" in result.output, result.output
