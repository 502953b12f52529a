"""A fault is put into each stage of the compiler in turn, and `verify` must fail what is then generated."""

import importlib
from dataclasses import replace

import pytest
from flint import fmpq

from ltigen.algebra import matrices as mx
from ltigen.codegen.ir import Assign, Element, OnPhase
from ltigen.codegen.term_formulas import apply
from ltigen.discrete.arithmetic.deflation import Limit

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_jit")]

OFF = fmpq(1_000_001, 1_000_000)
LAG = {"tf": "(s + 3)/(s^2 + 3*s + 2)", "dt": 0.2}
GAIN = {"parameters": {"K": 2}, "tf": "K/(s + K)", "dt": 0.2}
TUNABLE = GAIN | {"parameters": {"K": {"value": 2, "max": 5}}, "tunable": ["K"]}
COUPLED = {"ode": ["a' + a = b + u", "b' + 3*b = a"], "outputs": ["a"], "dt": 0.2}
WRITTEN = {"ss": {"A": [[-1, 0], [0, -2]], "B": [1, 1], "C": [1, 0]}, "dt": 0.2}
LOOP = {"blocks": {"g": "1/(s + 1)", "c": "2/(s + 3)"}, "signals": {"y": "g(c(r - y))"}, "inputs": ["r"], "dt": 0.2}
DELAYED = LOOP | {"blocks": {"g": "exp(-0.3*s)/(s + 1)", "c": "2/(s + 3)"}, "signals": {"y": "g(c(r))"}}
DIGITAL = LOOP | {"blocks": {"g": "1/(s + 1)", "c": "0.5*z/(z - 0.5)"}}
LIMITED = LOOP | {"signals": {"y": "g(clip(c(r - y), -0.3, 0.3))"}, "dt": 0.02}
SLOW = LOOP | {"blocks": {"g": "1/(s + 1)", "c": {"tf": "0.5*z/(z - 0.5)", "dt": 0.6}}}
BACKLASH = LOOP | {"signals": {"y": "g(backlash(c(r - y), 0.1))"}}


def scaled(value):
    return value * OFF


def scaled_input(system):
    return replace(system, B=system.B * OFF)


def scaled_part(part):
    return replace(part, system=scaled_input(part.system))


def scaled_signals(equations):
    signals = {name: {key: scaled(value) for key, value in row.items()} for name, row in equations.signals.items()}
    return replace(equations, signals=signals)


def with_scaled_wire(network):
    network.wires[0].terms.update({name: scaled(value) for name, value in network.wires[0].terms.items()})
    return network


def without_first_store(program):
    first = next(item for item in program.statements if isinstance(item, Assign) and isinstance(item.target, Element))
    return replace(program, statements=[statement for statement in program.statements if statement is not first])


def out_of_phase(statements):
    return [replace(each, phase=1) if isinstance(each, OnPhase) else each for each in statements]


def without_equilibrium(limit):
    return Limit(limit.solution, mx.identity(len(limit.constraints)))


# The function whose result is changed, how, and a model that needs it.
FAULTS = {
    "parameters": ("model.parameter_values:ParameterValues.convert", scaled, GAIN),
    "expansion": (
        "model.leaf_evaluation:evaluate_entry",
        lambda entry: entry._replace(num={d: q * q for d, q in entry.num.items()}),
        LAG,
    ),
    "input delays": (
        "model.leaf_evaluation:input_delays",
        lambda delays: list(map(scaled, delays)),
        LAG | {"delay": 0.3},
    ),
    "flattening": ("model.evaluation:flatten", with_scaled_wire, LOOP),
    "elimination": ("model.elimination:state_space", scaled_input, COUPLED),
    "joining": ("realize.assembly:join", scaled_part, LOOP),
    "inner dead time": ("realize.assembly:close_delays", scaled_part, DELAYED),
    "minimal realization": ("realize.realizer:minimal", scaled_input, WRITTEN | {"minimal": True}),
    "a form": ("realize.forms.single:cascade", scaled_input, LAG | {"form": "cascade"}),
    "another form": ("realize.forms.single:controllable", lambda system: system.dual(), LAG | {"form": "controllable"}),
    "several channels": (
        "realize.forms.multiple:assembled",
        scaled_input,
        COUPLED | {"outputs": ["a", "b"], "form": "modal"},
    ),
    "initial outputs": ("realize.initial_state:_from_outputs", scaled, LAG | {"initial": {"y": 1}}),
    "past outputs": (
        "realize.initial_state:_from_outputs",
        scaled,
        {"tf": "1/(z - 0.5)", "dt": 1, "initial": {"y[-1]": 1}},
    ),
    "initial state": (
        "realize.initial_state:_given_state",
        scaled,
        LAG | {"form": "observable", "initial": {"state": [1, 2]}},
    ),
    "hidden initial state": ("realize.initial_state:_given_state", scaled, WRITTEN | {"initial": {"state": [0, 2]}}),
    "carried state": (
        "realize.initial_state:_map_state",
        scaled,
        WRITTEN | {"form": "modal", "initial": {"state": [1, 0]}},
    ),
    "exponential": ("discrete.arithmetic.known:Arithmetic.expm1", scaled, LAG),
    "hold": ("discrete.discretize:hold", scaled_signals, LAG | {"method": "foh"}),
    "start of foh": ("discrete.methods.holds:_applied_at_start", lambda start: {}, LAG | {"method": "foh", "delay": 0}),
    "impulse": ("discrete.discretize:impulse", scaled_signals, LAG | {"method": "impulse"}),
    "matched": ("discrete.discretize:matched", scaled_signals, LAG | {"method": "matched"}),
    "substitution": ("discrete.discretize:substitute", scaled_signals, LAG | {"method": "tustin"}),
    "digital block": ("discrete.discretize:as_written", scaled_signals, DIGITAL),
    "wiring": ("discrete.discretize:wire", lambda wiring: replace(wiring, update=scaled(wiring.update)), DIGITAL),
    "equilibrium": ("discrete.arithmetic.known:limit_at_zero", lambda x: replace(x, solution=scaled(x.solution)), LAG),
    "no equilibrium": ("discrete.arithmetic.known:limit_at_zero", without_equilibrium, DIGITAL),
    "rounding": ("discrete.arithmetic.balls:nearest", lambda value: float(f"{value:.6g}"), LAG),
    "tracing": ("discrete.arithmetic.traced:TracedArithmetic._atom", scaled, TUNABLE),
    "range guards": ("discrete.arithmetic.traced:TracedArithmetic._require_range", None, TUNABLE),
    "lowering": ("codegen.linear_routines:advanced", lambda statements: statements[1:], LAG),
    "a hold between terms": ("discrete.discretize:hold", scaled_signals, LIMITED),
    "a term's formula": ("codegen.closed_routines:formula", lambda value: apply("*", value, 1.000001), BACKLASH),
    "the phase": ("codegen.closed_routines:_without_unused", out_of_phase, SLOW),
    "scheduling": ("codegen.lowering:schedule", without_first_store, TUNABLE),
    "printing": ("codegen.numba.python_printer:PythonPrinter.number", lambda text: f"{float(text):.6g}", LAG),
}


@pytest.mark.parametrize("stage", FAULTS)
def test_a_fault_in_a_stage_is_caught(failures, monkeypatch, stage):
    target, change, keys = FAULTS[stage]
    assert failures(keys) == []

    module, _, path = target.partition(":")
    *owners, name = path.split(".")
    owner = importlib.import_module(f"ltigen.{module}")
    owner = getattr(owner, owners[0]) if owners else owner
    function = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **kwargs: change and change(function(*args, **kwargs)))
    assert failures(keys)
