"""Models that between them reach every part of the C templates, and ways to build them."""

import functools
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np

from ltigen.codegen.c import c99
from ltigen.pipeline import discrete_model_of
from ltigen.simulate import native
from ltigen.simulate.toolchain import find_compiler
from ltigen.spec import spec_from_mapping

WARNINGS = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion", "-Wcast-qual"]
C99 = [*find_compiler(), "-std=c99", *WARNINGS, "-Wmissing-prototypes", "-Wvla"]
CPP = [*shlex.split(os.environ.get("CXX", "c++")), "-x", "c++", "-std=c++11", *WARNINGS]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def dense(order, inputs, outputs):
    """A stable system with no zero entry."""
    rng = np.random.default_rng(order)

    def matrix(rows, columns):
        return rng.choice([-3, -2, -1, 1, 2, 3], (rows, columns))

    A = matrix(order, order) - 3 * order * np.eye(order, dtype=int)
    return {"A": A.tolist(), "B": matrix(order, inputs).tolist(), "C": matrix(outputs, order).tolist()}


def _with_gain(matrices):
    return {**matrices, "C": [[f"{entry}*K" for entry in row] for row in matrices["C"]]}


HOSTILE_TEXT = 'ends */ opens /* ??/\n??) back\\\n*\\\n/ "quoted" <&> %s %n \x00 \x1b \u202e ζ ' + "long" * 60 + " *??/"
HOSTILE_NAMES = ["double", "ζ", "zeta", "I", "NAN", "errno", "class", "_Bool", "state", "M_PI", "温度", "double_"]

MODELS = {
    "lag": {"tf": "2/(s + 1)"},
    "gain": {"tf": "3"},
    "nothing": {"tf": "0"},
    "gains": {"tf": [["1", "2"], ["0", "-1"]]},
    "tunable_gain": {"tf": "K", "parameters": {"K": 2}, "tunable": ["K"]},
    "idle_parameter": {"tf": "1/(s + 1)", "parameters": {"K": 2}, "tunable": ["K"]},
    "pure_delay": {"tf": "exp(-0.3*s)"},
    "unit_delay": {"tf": "exp(-0.1*s)/(s + 1)"},
    "integrator": {"tf": [["1/s", "-2/s"]]},
    "released": {"ode": "y'' + 4*y = u", "initial": {"y": 1}},
    "lead": {"tf": "(2*s + 1)/(s + 3)"},
    "triangle": {"tf": "K*(s + 2)/(s + 1)", "parameters": {"K": 1}, "tunable": ["K"], "method": "foh"},
    "fan_out": {"tf": [["exp(-0.25*s)/(s + 1)"], ["s/(s + 2)"]], "method": "foh"},
    "difference": {"ode": "y[k] = 0.9*y[k-1] + 0.1*u[k]"},
    "process": {
        "tf": "K*exp(-L*s)/(tau*s + 1)",
        "parameters": {"K": 2, "tau": {"value": 1, "min": 0.01, "unit": "s"}, "L": {"value": 0.3, "min": 0, "max": 2}},
        "tunable": ["K", "tau", "L"],
    },
    "tunable_triangle_delay": {
        "tf": "exp(-L*s)/(s + 1)",
        "parameters": {"L": {"value": 0.25, "min": 0, "max": 1}},
        "tunable": ["L"],
        "method": "foh",
    },
    "bilinear": {
        "tf": "w^2/(s^2 + sqrt(w)*s + w^2)",
        "parameters": {"w": 3},
        "tunable": ["w"],
        "method": "tustin",
        "prewarp": "w",
    },
    "matched": {"tf": "(s + a)/(s^2 + a*s + 4)", "parameters": {"a": 1}, "tunable": ["a"], "method": "matched"},
    "matched_at_rest": {"tf": [["1/(s + 1)", "2/(s + 1)"]], "method": "matched", "initial": {"steady": [1, 1]}},
    "matched_hidden_mode": {"ss": {"A": [[-1, 0], [0, -2]], "B": [[1], [0]], "C": [[1, 1]]}, "method": "matched"},
    "rate": {"tf": "1/(s + 1)", "parameters": {"fs": 10}, "dt": "1/fs", "tunable": ["fs"]},
    "large": {"ss": dense(24, 2, 2), "dt": 0.01},
    "large_delayed": {"ss": dense(24, 1, 1), "delay": 0.025, "dt": 0.01},
    "large_tunable": {"ss": _with_gain(dense(23, 1, 2)), "parameters": {"K": 1}, "tunable": ["K"], "dt": 0.01},
    "limited": {
        "parameters": {"K": 2},
        "tunable": ["K"],
        "blocks": {
            "g": "exp(-0.25*s)/(s + 1)",
            "valve": {"tf": "1/(s + 2)", "limits": ["-K", "inf"]},
            "c": {"pid": {"kp": "K", "ki": 1, "limits": [-1, 1]}, "method": "tustin", "dt": 0.3},
        },
        "signals": {
            "v": "rate_limit(backlash(c(r, quantize(y, 0.01)), 0.1), -1, K) + relay(r, 0.1)",
            "y": "1 + g(valve(v - sin(y)) + interp(y, [0, 1, 2], [0, K, 1]) - deadzone(y, 0, 1)*max(y, 0))",
        },
        "inputs": ["r"],
        "outputs": ["y"],
    },
    "offset": {"ode": "y' + y = u + 2", "initial": {"steady": 1}},
    "curve": {"signals": {"y": "clip(u, 0, 1)^2"}},
    "régulateur_ζ": {
        "description": HOSTILE_TEXT,
        "parameters": {name: {"value": 1, "unit": "*/", "description": HOSTILE_TEXT} for name in HOSTILE_NAMES},
        "tunable": HOSTILE_NAMES,
        "tf": [["exp(-0.2*s)/(s + 1)", *["0"] * (len(HOSTILE_NAMES) - 1)], HOSTILE_NAMES],
        "inputs": [{"name": name, "unit": "??/"} for name in HOSTILE_NAMES],
        "outputs": ["u", "time"],
    },
    "sem": {"ode": "int'' + int' + int = fill", "inputs": ["fill"], "outputs": ["int"], "form": "phase_variable"},
}


def spec_of(name):
    return spec_from_mapping({"name": name, "dt": 0.1, "targets": ["c"], **MODELS[name]})


@functools.cache
def discrete_model(name):
    return discrete_model_of(spec_of(name))[0]


def write(model, folder):
    """The path of the model's source file."""
    for name, text in c99.render(model).items():
        Path(folder, name).write_text(text, encoding="utf-8")
    return Path(folder, f"{model.name}.c")


def load(model, folder):
    return native.load(write(model, folder), model)


def run(*command, folder):
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
