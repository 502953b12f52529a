"""What the reader hands on for good specs."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from spec.plain import Read, meaning, printed, problems, values

from ltigen.spec import find_specs, read_spec, spec_from_expression, spec_from_mapping


@pytest.mark.parametrize(
    ("text", "domain", "inputs", "outputs"),
    [
        ("tf: 2", None, "u", "y"),
        ("tf: [[1/z, 2]]", "z", "u1 u2", "y"),
        ("tf: {num: 1, den: 1, variable: z^-1}", "z", "u", "y"),
        ("ss: {A: [], B: [], C: [], D: [1 2]}", "s", "u1 u2", "y"),
        ("ode: y = 2*u", None, "u", "y"),
        ("ode: y' + y = 0", "s", "u", "y"),
        ("ode: x'' + x = F", "s", "F", "x"),
        ("ode: y[k] = x[k] - x[k-1]", "z", "x", "y"),
        ("ode: x' + x = f' + f\noutputs: x", "s", "f", "x"),
        ("ode: [y10' = x + u10, y2' = u2, x' = y2]", "s", "u2 u10", "y2 y10"),
        ("ode: [w' = i, i' = v - w]\ninputs: [v]\noutputs: [w, i]", "s", "v", "w i"),
        ("blocks: {g: 1/s}\nsignals: {y: g(u - y)}", None, "u", "y"),
        ("blocks: {pi: 1/z}\nsignals: {e: pi(pi*r)}\ninputs: r\noutputs: [e, r]", None, "r", "e r"),
    ],
)
def test_domain_and_ports(read: Read, text: str, domain: str | None, inputs: str, outputs: str) -> None:
    system = read(text).system
    assert (system.domain, system.inputs, system.outputs) == (domain, tuple(inputs.split()), tuple(outputs.split()))


def test_an_equation_is_left_minus_right(read: Read) -> None:
    assert printed(read("ode: y[k] = 0.9y[k-1] + u[k]").system.body.residuals) == ["y - (0.9*y[k-1] + u)"]


def test_single_quotes_that_eat_a_prime_get_a_warning(read: Read) -> None:
    assert "one prime" in read("ode: 'y'' + y = u'").warnings[0].cause


def test_parameters_stand_after_those_they_need(read: Read) -> None:
    assert list(read("parameters: {a: b*dt, b: c, c: 1, d: 2}\ntf: a\ndt: 1/c").parameters) == [
        "c",
        "dt",
        "b",
        "a",
        "d",
    ]


def test_a_long_chain_of_parameters_needs_no_recursion(read: Read) -> None:
    chain = "".join(f"  a{n}: a{n + 1}\n" for n in range(2000))
    assert next(iter(read(f"tf: a0\nparameters:\n{chain}  a2000: 1").parameters)) == "a2000"


def test_text_and_places(read: Read) -> None:
    spec = read("Ts: 1\nss:\n    A: [0 1;\n        1 0]\n    B: [0, 1]\n    C: [1 0]")
    assert spec.text == "A: [0 1;\n   1 0]\nB: [0, 1]\nC: [1 0]"
    assert {key: str(place) for key, place in spec.places.items()} == {"dt": "m.yaml:1:5", "ss": "m.yaml:3:5"}


def test_keys_override_the_file(read: Read) -> None:
    text = "parameters: {K: {value: 1, min: 0, unit: V}, T: 2}\ntf: K/(T*s)\nmethod: tustin\nprewarp: 1"
    spec = read(text, parameters={"K": 0.1}, method="foh", dt=Fraction(1, 3))
    assert values(spec) == {"K": "0.1", "T": "2", "dt": "1/3"}
    assert (printed(spec.parameters["K"].minimum), spec.parameters["K"].unit) == ("0", "V")
    assert (spec.system.method.name, spec.system.method.prewarp) == ("foh", None)


def test_an_override_of_no_parameter_is_an_error(read: Read) -> None:
    [problem] = problems(read, "parameters: {gain: 1}\ntf: gain", parameters={"gian": 2})
    assert "`gain`" in problem.remedy


def test_python_values(read: Read) -> None:
    spec = spec_from_mapping({"tf": {"zeros": np.array([0.1]), "poles": (-1 + 2j, -1 - 2j)}, "minimal": False})
    assert meaning(spec) == meaning(read("tf: {zeros: [0.1], poles: [-1+2j, -1-2j]}\nminimal: no"))
    assert (spec.name, spec.source, spec.system.place.file) == ("model", "", "<spec>")


@pytest.mark.parametrize("value", [object(), float("nan"), 10**5000, [[[1]]]], ids=type)
def test_bad_python_values(value: object) -> None:
    assert problems(spec_from_mapping, {"tf": value})


@pytest.mark.parametrize(
    ("text", "kind"),
    [("1/s", "TransferEntries"), ("G = 1/(2s)", "TransferEntries"), ("H(z) = 2", "TransferEntries")]
    + [(text, "Equations") for text in ("y' = u", "y = 2*u", "y(k) = u(k-1)")],
)
def test_an_expression_may_be_an_equation(text: str, kind: str) -> None:
    assert type(spec_from_expression(text).system.body).__name__ == kind


def test_symbols() -> None:
    spec = spec_from_expression("K/(Ts + 1)", symbols=True)
    assert (printed(spec.system.body.rows), spec.parameters) == ([["K/(Ts + 1)"]], {})
    assert ["T*s" in warning.remedy for warning in spec.warnings] == [True]


def test_symbols_in_an_equation() -> None:
    system = spec_from_expression("m*x'' + c*x' + k*x = F", symbols=True).system
    assert (system.inputs, system.body.unknowns) == (("F",), ("x",))


@pytest.mark.parametrize(
    ("stem", "name"),
    [("DC motor-2", "DC_motor_2"), ("2nd", "model_2nd"), ("class", "class_"), ("signal", "signal_model")],
)
def test_module_name(tmp_path: Path, stem: str, name: str) -> None:
    (tmp_path / f"{stem}.yml").write_text("tf: 1")
    spec = read_spec(tmp_path / f"{stem}.yml")
    assert (spec.name, spec.source, len(spec.warnings)) == (name, f"{stem}.yml", stem == "signal")


def test_find_specs(tmp_path: Path) -> None:
    for name in ("b.yaml", "a/c.YML", "_part.yaml", "_parts/d.yaml", ".git/e.yaml", "empty/notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_specs([tmp_path / "b.yaml", tmp_path]) == [tmp_path / "a/c.YML", tmp_path / "b.yaml"]
    empty, missing = problems(find_specs, [tmp_path / "empty", tmp_path / "b.yml"])
    assert "no specs" in empty.cause
    assert "`b.yaml`" in missing.remedy
