"""Modules in other processes: numba's cache, other CPUs, and no JIT at all."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from llvmlite import binding
from stepping import designed, error

from ltigen.codegen.numba.python import render

pytestmark = pytest.mark.slow

AVX2, HAS_AVX2 = "+avx,+avx2,+fma", binding.get_host_cpu_features().get("avx2", False)


def python(folder, code, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")} | variables
    command = [sys.executable, "-B", "-W", "error", "-c", code]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def write_gain(path, gain):
    path.parent.mkdir(exist_ok=True)
    path.write_text(render(designed(tf=str(gain), dt=1)[0]), encoding="utf-8")


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"NUMBA_CPU_NAME": "generic"}, ["delayed_matrix"]),
        *([({"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": AVX2}, ["resonance", "shift_register"])] * HAS_AVX2),
        ({"LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS": "0"}, ["resonance", "tunable_lag"]),
        ({"NUMBA_DISABLE_JIT": "1"}, ["delayed_matrix", "dense", "tunable_lag"]),
    ],
)
def test_on_other_cpus_and_without_typed_pointers_or_jit(cases, tmp_path, variables, names):
    signals = {name: cases(name).signal(100 if name == "dense" else 700) for name in names}
    for name, u in signals.items():
        shutil.copy(cases(name).module.__file__, tmp_path / f"{name}.py")
        np.save(tmp_path / name, u)
    code = f"""
import importlib, json, numpy
def respond(name):
    module = importlib.import_module(name)
    tuned = {{"c": module.coefficients()}} if hasattr(module, "TUNABLE") else {{}}
    return module.simulate(numpy.load(name + ".npy"), **tuned).tolist()
print(json.dumps([respond(name) for name in {names}]))
"""
    for (name, u), y in zip(signals.items(), python(tmp_path, code, **variables), strict=True):
        assert error(np.array(y), cases(name).respond(u)) < 1e-12


def test_the_cache_serves_any_import_name(tmp_path):
    write_gain(tmp_path / "generated" / "gain.py", 2)
    code = "import {} as m; print([m.step(m.initial_state(), 3.0), len(m.step.stats.cache_hits)])"
    assert python(tmp_path / "generated", code.format("gain")) == [6, 0]
    assert python(tmp_path, code.format("generated.gain")) == [6, 0]
    assert python(tmp_path, code.format("generated.gain")) == [6, 1]


def test_a_module_runs_where_nothing_can_be_cached(tmp_path):
    write_gain(tmp_path / "gain.py", 2)
    # A file in the way stops even a user whom permissions do not.
    (tmp_path / "__pycache__").touch()
    home = str(tmp_path / "__pycache__")
    code = "import gain; print([gain.step(gain.initial_state(), 3.0), int(gain.step.stats.cache_path is None)])"
    assert python(tmp_path, code, HOME=home, XDG_CACHE_HOME=home) == [6, 1]


def test_a_marked_caller_follows_regeneration(tmp_path):
    (tmp_path / "caller.py").write_text("""
import numba, first, second

@numba.njit(cache=True)
@first.cache_key
@second.cache_key
def both(x):
    return first.step(x, second.step(x, 1.0))
""")
    code = "from caller import *; print([both(first.initial_state()), len(both.stats.cache_hits)])"
    write_gain(tmp_path / "first.py", 2)
    write_gain(tmp_path / "second.py", 3)
    assert python(tmp_path, code) == [6, 0]
    assert python(tmp_path, code) == [6, 1]
    write_gain(tmp_path / "second.py", 5)
    assert python(tmp_path, code) == [10, 0]


def test_cache_key_above_njit_is_refused(cases):
    module = cases("gain").module
    with pytest.raises(TypeError, match="below @njit"):
        module.cache_key(module.step)
