"""These tables list every key and every choice of value. Validation and the JSON Schema both use them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..types import FORMS, METHODS, TARGETS

VERSION = 1


def fold(word: str) -> str:
    """Strip a key or a choice of what does not matter: case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", word.casefold())


@dataclass(frozen=True)
class Key:
    """This describes a key. `shape` names its value's definition in the schema, and spaces separate its `synonyms`."""

    shape: str
    description: str
    synonyms: str = ""
    required: bool = False


@dataclass(frozen=True)
class KeyTable:
    """This lists the keys of one kind of mapping, which messages call `title`."""

    title: str
    keys: Mapping[str, Key]

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Map each folded spelling to its canonical key."""
        return {fold(word): name for name, key in self.keys.items() for word in (name, *key.synonyms.split())}


@dataclass(frozen=True)
class Choices:
    """This lists the values of one option, each with its synonyms."""

    title: str
    synonyms: Mapping[str, str]

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Map each folded spelling to its canonical value."""
        return {fold(word): name for name, others in self.synonyms.items() for word in (name, *others.split())}


FORM = Choices(
    "form",
    dict.fromkeys(FORMS, "")
    | {
        "controllable": "ccf controller controllable_canonical controllable_canonical_form",
        "observable": "ocf observer observable_canonical observable_canonical_form",
        "phase_variable": "phase phase_variables",
        "diagonal": "dcf diag diagonal_canonical",
        "jordan": "jcf jordan_canonical",
        "cascade": "sos series biquad biquads",
    },
)
METHOD = Choices(
    "method",
    dict.fromkeys(METHODS, "")
    | {
        "zoh": "zero_order_hold step_invariant",
        "foh": "first_order_hold triangle ramp_invariant",
        "impulse": "impulse_invariant impulse_invariance",
        "tustin": "bilinear trapezoidal trapezoid",
        "matched": "matched_z matched_pole_zero mpz",
        "euler": "forward_euler forward_diff forward_difference",
        "backward_euler": "backward_diff backward_difference implicit_euler",
        "gbt": "generalized_bilinear",
    },
)
TARGET = Choices("target", dict.fromkeys(TARGETS, "") | {"numba": "python"})
PRECISION = Choices("precision", {"float64": "double", "float32": "single float"})
BOOLEAN = Choices("truth value", {"true": "yes on", "false": "no off"})
DOMAIN = Choices("variable", {"s": "continuous", "z": "discrete"})
VARIABLE = Choices("variable", {**DOMAIN.synonyms, "z^-1": "z^(-1) z**-1 z⁻¹ z^−1 q^-1"})

MODEL_KEYS = ("tf", "ode", "ss", "blocks", "pid")
_SYSTEM = {
    "tf": Key("tf", "A transfer function, or a list of rows of them.", "transfer_function zpk"),
    "ode": Key("equations", "A linear equation, or a list of them.", "odes equation equations difference_equation"),
    "ss": Key("ss", "State-space matrices.", "state_space"),
    "blocks": Key("blocks", "The blocks of a diagram, by name."),
    "signals": Key("signals", "The signals of a diagram: expressions of signals and block calls.", "connections"),
    "description": Key("text", "Goes into the module's docstring.", "doc"),
    "parameters": Key("parameters", "Named values for use in expressions.", "params constants"),
    "inputs": Key("ports", "The names of the inputs, each with an optional [unit].", "input"),
    "outputs": Key("ports", "The names of the outputs, each with an optional [unit].", "output"),
    "form": Key("form", "The form of the realization.", "realization realisation canonical_form"),
    "method": Key("method", "The method of discretization.", "discretization discretisation"),
    "prewarp": Key("expression", "The frequency in rad/s that tustin keeps exact.", "prewarp_frequency"),
    "alpha": Key("expression", "The weight of gbt."),
    "delay": Key("vector", "Dead time in seconds: one value, or one per input.", "dead_time input_delay delays"),
    "minimal": Key("boolean", "Whether to remove the modes that cancel exactly.", "minreal"),
}
_DT_SYNONYMS = "Ts sample_time sampling_time sample_period time_step"
_RATE = Key("expression", "The sample rate in Hz, in place of dt.", "fs sample_rate")
_LIMITS = Key("vector", "The lowest and the highest output. It does not wind up.", "limit saturation")
BLOCK = KeyTable(
    "a block",
    {
        **_SYSTEM,
        "use": Key("text", "Another spec's file, relative to this one.", "include"),
        "pid": Key("pid", "A PID controller, called with (r, y) or with the error."),
        "limits": _LIMITS,
        "rate": _RATE,
        "dt": Key("parameter", "The block's own sample time, a whole multiple of the diagram's.", _DT_SYNONYMS),
    },
)
PID = KeyTable(
    "`pid`",
    {
        "kp": Key("expression", "The proportional gain."),
        "ki": Key("expression", "The integral gain."),
        "kd": Key("expression", "The derivative gain."),
        "filter": Key("expression", "The time constant of the derivative's filter.", "Tf"),
        "limits": _LIMITS,
        "tracking": Key("expression", "The time constant of the anti-windup; kp/ki by default.", "Tt"),
        "b": Key("expression", "The set point's weight in the proportional term; 1 by default."),
        "c": Key("expression", "The set point's weight in the derivative term; 0 by default."),
    },
)
SPEC = KeyTable(
    "a spec",
    {
        **_SYSTEM,
        "name": Key("text", "The module's name; by default the file's."),
        "dt": Key("parameter", "The sample time in seconds.", _DT_SYNONYMS),
        "rate": _RATE,
        "tunable": Key("names", "The parameters, and dt, that can be set at run time.", "tunables"),
        "initial": Key("initial", "The initial condition.", "initial_condition initial_conditions ic"),
        "tolerance": Key("expression", "The largest error that verify accepts, relative to the peak.", "tol"),
        "requirements": Key("requirements", "Comparisons of measures, which verify checks."),
        "targets": Key("targets", "The languages to generate.", "target"),
        "precision": Key("precision", "The C target's type of number."),
        "version": Key("version", "The version of the spec format."),
    },
)
REQUIREMENT = KeyTable(
    "a requirement",
    {
        "require": Key("equations", "A comparison, or a list of them.", required=True),
        "over": Key("ranges", "The parameters' ranges, each as [low, high], over which it must hold."),
    },
)
PARAMETER = KeyTable(
    "a parameter",
    {
        "value": Key("expression", "A number, or an expression of other parameters.", "default", required=True),
        "unit": Key("text", "The unit, as a label.", "units"),
        "min": Key("expression", "The lowest value allowed.", "minimum"),
        "max": Key("expression", "The highest value allowed.", "maximum"),
        "description": Key("text", "What the parameter is.", "doc"),
    },
)
COEFFICIENTS = KeyTable(
    "`{num, den}`",
    {
        "num": Key("vector", "The numerator's coefficients.", "numerator b", required=True),
        "den": Key("vector", "The denominator's coefficients.", "denominator denom a", required=True),
        "variable": Key("variable", "s or z, highest power first; or z^-1, lowest delay first.", "var domain"),
    },
)
ROOTS = KeyTable(
    "`{zeros, poles, gain}`",
    {
        "zeros": Key("vector", "The roots of the numerator.", "zeroes z"),
        "poles": Key("vector", "The roots of the denominator.", "p", required=True),
        "gain": Key("expression", "The factor in front of the monic polynomials.", "k"),
        "variable": Key("domain", "s or z.", "var domain"),
    },
)
MATRICES = KeyTable(
    "`ss`",
    {
        "A": Key("matrix", "The state matrix.", required=True),
        "B": Key("matrix", "The input matrix.", required=True),
        "C": Key("matrix", "The output matrix.", required=True),
        "D": Key("matrix", "The feedthrough matrix; zero if left out."),
        "E": Key("matrix", "The matrix before x', for a descriptor model."),
        "variable": Key("domain", "s or z.", "var domain"),
    },
)
MODEL_FILE = KeyTable(
    "`ss`",
    {
        "file": Key("text", "A .mat or .npz file with A, B, C and perhaps D and E.", required=True),
        "variable": Key("domain", "s or z.", "var domain"),
    },
)
SECTIONS = KeyTable(
    "`{sos}`", {"sos": Key("matrix", "Second-order sections in z^-1, as scipy has them.", required=True)}
)
PORT = KeyTable(
    "an input or output",
    {"name": Key("text", "The signal's name.", required=True), "unit": Key("text", "The unit, as a label.", "units")},
)
INITIAL = KeyTable(
    "`initial`",
    {
        "state": Key("vector", "The state, for a fixed form or an ss model.", "states x0"),
        "steady": Key("vector", "The constant input under which the model has settled.", "steady_state"),
    },
)
