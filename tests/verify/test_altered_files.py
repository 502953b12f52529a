"""Each public name of a generated file is altered in turn, and `verify` must name it."""

import re
import shutil

import pytest

from ltigen.pipeline import compile_spec
from ltigen.simulate.loading import import_text
from ltigen.spec import spec_from_mapping

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_jit")]

GAIN = {"K": {"value": 2, "min": 1, "max": 3}}
MODELS = {
    "fixed": {"tf": "(s + 3)/(s^2 + 3*s + 2)", "dt": 0.2},
    "integrator": {"tf": "1/s", "dt": 0.2},
    "tank": {"tf": [["1/s", "-2.3/s"]], "dt": 0.2},
    "hidden": {"ss": {"A": [[-1, 0], [0, -2]], "B": [1, 1], "C": [1, 0]}, "dt": 0.2},
    "drifting": {"ss": {"A": [[-1, 0], [0, 0]], "B": [1, 1], "C": [1, 0]}, "dt": 0.2},
    "tunable": {"tf": "K/(s + K)", "parameters": GAIN, "tunable": ["K"], "dt": 0.2, "method": "foh"},
    "delayed": {"tf": "K*exp(-0.5*s)/(s + 1)", "parameters": GAIN, "tunable": ["K"], "dt": 0.2},
    "loop": {"blocks": {"g": "exp(-s)/(s + 1)"}, "signals": {"y": "g(r - y)"}, "inputs": ["r"], "dt": 0.05},
    "offset": {"ode": "y' + y = u + 2", "dt": 0.2, "initial": {"steady": 1}},
    "limited": {
        "parameters": GAIN,
        "tunable": ["K"],
        "blocks": {"g": "1/(s + 1)", "c": {"pid": {"kp": "K", "ki": 1, "limits": [-3, 40]}, "dt": 0.2}},
        "signals": {"y": "g(c(r - y))"},
        "inputs": ["r"],
        "dt": 0.1,
    },
    "pendulum": {"blocks": {"g": "1/(s^2 + 2*s)"}, "signals": {"y": "g(r - 4*sin(y))"}, "inputs": ["r"], "dt": 0.03},
}
# The edits are appended to the module. `old` holds its names as they were.
PRELUDE = """
import types as _types
old = _types.SimpleNamespace(**globals())
OFF = 1 + 1e-6


def _nudged(name, when=lambda *args, **kwargs: True):
    function = getattr(old, name)

    def nudged(*args, **kwargs):
        result = function(*args, **kwargs)
        if when(*args, **kwargs):
            result *= OFF
        return result

    globals()[name] = nudged


def _first(x, c):
    return c if x is None or c is None else np.atleast_2d(c)[0]


def _raising(*args, **kwargs):
    raise ValueError("no")

"""
TRAJECTORIES = ("step", "output", "simulate", "simulate_batch", "steady_state")
EDITS = [
    ("fixed", "DT", "DT *= OFF"),
    ("fixed", "INPUTS", "INPUTS = ('v',)"),
    ("fixed", "OUTPUTS", "OUTPUTS = ('y', 'v')"),
    ("fixed", "STATE_SIZE", "STATE_SIZE += 1"),
    ("fixed", "FEEDTHROUGH", "FEEDTHROUGH = True"),
    ("tunable", "FEEDTHROUGH", "FEEDTHROUGH = False"),
    ("tunable", "TUNABLE", "TUNABLE = ('G',)"),
    ("delayed", "DRIVES", "DRIVES = DRIVES[::-1]"),
    ("loop", "DRIVES", "DRIVES = (*DRIVES[:-1], (DRIVES[-1][0], DRIVES[-1][1] - 3))"),
    ("delayed", "TAP_LINES", "TAP_LINES = (0,)"),
    *((model, name, f"{name} = _constant({name} * OFF + 1e-7)") for model in ("fixed", "delayed") for name in "ABCD"),
    *(("loop", name, f"{name} = _constant({name} * OFF + 1e-9)") for name in ("Ad", "Bd", "Cd", "Dd")),
    ("fixed", "Ad", "Ad = Ad.copy()"),
    ("fixed", "step", "_nudged('step')"),
    ("fixed", "output", "_nudged('output')"),
    ("fixed", "output", "_nudged('output', lambda x, u=None: u is None)"),
    ("fixed", "simulate", "_nudged('simulate', lambda u, x=None, out=None: x is None)"),
    ("fixed", "simulate", "_nudged('simulate', lambda u, x=None, out=None: out is not None)"),
    ("fixed", "simulate", "_nudged('simulate', lambda u, x=None, out=None: out is u)"),
    ("fixed", "simulate", "_nudged('simulate', lambda u, x=None, out=None: len(u) < 8)"),
    ("fixed", "simulate", "_nudged('simulate', lambda u, x=None, out=None: len(u) > 1024)"),
    ("fixed", "simulate", "simulate = lambda u, x=None, out=None: old.simulate(u, x)"),
    ("fixed", "simulate", "simulate = lambda u, x=None, out=None: old.simulate(u, x if x is None else x.copy(), out)"),
    ("loop", "simulate", "_nudged('simulate')"),
    ("fixed", "simulate_batch", "_nudged('simulate_batch')"),
    ("fixed", "simulate_batch", "simulate_batch = lambda u, x=None: old.simulate_batch(u, x)[::-1]"),
    ("fixed", "simulate_batch", "simulate_batch = lambda u, x=None: old.simulate_batch(u)"),
    ("tunable", "simulate_batch", "simulate_batch = lambda u, x=None, c=None: old.simulate_batch(u, x)"),
    ("fixed", "derivative", "_nudged('derivative')"),
    ("fixed", "derivative", "del derivative"),
    ("tunable", "derivative", "derivative = lambda x, u, c=None: old.derivative(x, u)"),
    ("fixed", "continuous_output", "_nudged('continuous_output')"),
    ("fixed", "initial_state", "initial_state = lambda u0=None: old.initial_state() + (u0 is None)"),
    ("fixed", "steady_state", "_nudged('steady_state')"),
    ("fixed", "steady_state", "steady_state = _raising"),
    ("loop", "steady_state", "steady_state = _raising"),
    ("loop", "steady_state", "_nudged('steady_state')"),
    ("integrator", "steady_state", "steady_state = lambda u: initial_state()"),
    ("tunable", "steady_state", "steady_state = lambda u, c=None: old.steady_state(u) if c is None else _raising()"),
    ("fixed", "steady_state", "steady_state = lambda u: old.steady_state(abs(u))"),
    ("integrator", "steady_state", "steady_state = _raising"),
    ("tank", "steady_state", "steady_state = lambda u: _raising() if any(u) else old.steady_state(u)"),
    ("hidden", "steady_state", "steady_state = lambda u: np.array([u, u])"),
    ("drifting", "steady_state", "steady_state = lambda u: np.array([u, 0.0])"),
    ("fixed", "simulate", "_overlap = lambda first, second: False"),
    ("fixed", "simulate", "_NEGLIGIBLE = 1e-12"),
    ("tunable", "simulate_batch", "simulate_batch = lambda u, x=None, c=None: old.simulate_batch(u, x, _first(x, c))"),
    *((model, name, f"_nudged('{name}')") for model in ("offset", "limited", "pendulum") for name in TRAJECTORIES),
    ("offset", "initial_state", "_nudged('initial_state')"),
    ("limited", "step", "_clip = lambda v, low, high: old._clip(v, low, high * OFF)"),
    ("limited", "step", "_clip = lambda v, low, high: old._clip(v, low * OFF, high)"),
    ("limited", "sweep", "_nudged('sweep')"),
    ("fixed", "cache_key", "cache_key = lambda function: function"),
    ("tunable", "coefficients", "coefficients = lambda K=2.5: old.coefficients(K)"),
    ("tunable", "coefficients", "coefficients = lambda G=2.0: old.coefficients(G)"),
    ("tunable", "coefficients", "coefficients = lambda K=2.0: old.coefficients(min(K, 3.0))"),
    ("tunable", "coefficients", "coefficients = lambda K=2.0: old.coefficients(K) if K != 1 else _raising()"),
    ("tunable", "coefficients", "coefficients = lambda K=2.0: old.coefficients(K if K == K else 2.0)"),
    ("tunable", "K = 3.0", "_nudged('coefficients', lambda K=2.0: K == 3)"),
    ("tunable", "coefficient_sets", "_nudged('coefficient_sets')"),
    ("tunable", "sweep", "_nudged('sweep')"),
    ("tunable", "sweep", "sweep = lambda u, /, K: old.sweep(u, K=sorted(K))"),
    ("delayed", "recurrence", "recurrence = lambda c=None: old.recurrence()"),
    ("delayed", "recurrence", "recurrence = lambda c=None: (old.recurrence(c)[0] * OFF, old.recurrence(c)[1])"),
]


@pytest.mark.parametrize(("model", "name", "edit"), EDITS, ids=[f"{model}: {edit}" for model, _, edit in EDITS])
def test_an_altered_name_is_caught(failures, model, name, edit):
    found = "\n".join(failures(MODELS[model], lambda _, text: f"{text}{PRELUDE}{edit}\n"))
    assert re.search(rf"\b{name}\b", found), found


def test_an_altered_fingerprint_is_caught(failures):
    (found,) = failures(MODELS["fixed"], lambda _, text: re.sub(r'(?<=\nFINGERPRINT = ")\w+', "0" * 16, text))
    assert "FINGERPRINT" in found


@pytest.mark.parametrize("model", MODELS)
def test_an_edit_that_changes_nothing_passes_and_every_public_name_is_altered_above(failures, model):
    assert failures(MODELS[model], lambda _, text: text + PRELUDE) == []
    (text,) = compile_spec(spec_from_mapping(MODELS[model])).files.values()
    defined = set(re.findall(r"^(?:def )?([A-Za-z]\w*)(?: =|\()", text, re.MULTILINE))
    assert "step" in defined & set(vars(import_text(text, "model")))
    assert defined <= {"FINGERPRINT", *(name for _, name, _ in EDITS)}


C_EDITS = [
    ("DT", r"(?<=_DT )0\.2", "0.25"),
    ("FEEDTHROUGH", r"(?<=_FEEDTHROUGH )1", "0"),
    ("ORDER", r"(?<=_ORDER )1", "2"),
    ("numbers of inputs", r"(?<=_INPUTS )1", "2"),
    ("outputs", r"(?<=_OUTPUTS )1", "2"),
    ("step", r"(_step\([^)]*\)\n\{)", r"\1 u *= 1.000001;"),
    ("output", r"(model_output\([^)]*\)\n\{)", r"\1 u *= 1.000001;"),
    ("derivative", r"(_derivative\([^)]*\)\n\{)", r"\1 u *= 1.000001;"),
    ("continuous_output", r"(_continuous_output\([^)]*\)\n\{)", r"\1 if (state->x[0]) return 0;"),
    ("steady_state", r"(_steady_state\([^)]*\)\n\{)", r"\1 if (u) return 1;"),
    ("steady_state", r"(_steady_state\([^)]*\)\n\{)", r"\1 state->x[0] = 0;"),
    ("first sample", r"(_init\([^)]*\)\n\{)", r"\1 u0 = 0;"),
    ("init", r"(_restart\([^)]*\)\n\{)", r"\1 if (state->x[0]) return;"),
    ("first sample", r"(_restart\([^)]*\)\n\{)", r"\1 u0 = 0;"),
    ("tune", r"(_tune\([^)]*\)\n\{)", r"\1 state->x[0] = 0;"),
    ("outside", r"(_tune\([^)]*\)\n\{)", r"\1 if (parameters->K > 3) return 0;"),
    ("naming its parameter", r"(_refusal\([^)]*\)\n\{)", r'\1 if (code) return "no";'),
    ("off by", r"(?<=_defaults = \{\n    )2\.0", "2.5"),
]


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
@pytest.mark.parametrize(("words", "pattern", "replacement"), C_EDITS)
def test_an_altered_c_name_is_caught(failures, words, pattern, replacement):
    keys = MODELS["tunable"] | {"targets": ["c"], "name": "model"}
    assert words in "\n".join(failures(keys, lambda _, text: re.sub(pattern, replacement, text)))


@pytest.mark.parametrize(
    ("term", "old", "new"),
    [
        ("min(u, 77)", "77.0", "70.0"),
        ("interp(u, [0, 10, 50, 100], [0, 7, 33, 41])", "41.0", "42.0"),
        ("relay(u, 5.5)", "5.5", "2.5"),
        ("quantize(u, 17)", "17.0", "4.0"),
        ("clip(u, -w, w) + 77*abs(u)", "77.0", "70.0"),
        ("77*u*log(w)", "77.0", "70.0"),
    ],
)
def test_the_input_grows_until_it_shows_a_fault_in_any_piece(failures, term, old, new):
    keys = {"signals": {"y": term}, "inputs": ["u", "w"], "dt": 0.1}
    assert failures(keys) == []
    assert "is off by" in "\n".join(failures(keys, lambda _, text: text.replace(old, new)))


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_float32_without_its_remainder_is_caught(failures):
    keys = {"tf": "1/(s + 1)", "dt": 1e-5, "targets": ["c"], "precision": "float32"}
    assert failures(keys) == []
    assert "the tolerance is 1e-05" in failures(keys, lambda _, text: text.replace("+ state->remainder[0]", ""))[0]
