import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from spec.plain import Read, problems

from ltigen.spec import json_schema
from ltigen.spec.sections import keys

VALIDATOR = Draft7Validator(json_schema())


def test_the_schema_is_well_formed() -> None:
    Draft7Validator.check_schema(json_schema())


@pytest.mark.parametrize(
    "text",
    [
        "tf: 1/s\nTs: 1e-3\nMethod: Bilinear\nform: phase-variable\ntargets: [numba, c]\nminimal: false",
        "tf: [[{Numerator: [1 2], den: [1, 2]}, {poles: [], gain: 2}]]\nparameters: {K: {value: 1, min: 0}}",
        "ss: {A: [[1]], B: 1, C: [1]}\ninitial: {state: [1]}\ninputs: [{name: v, unit: V}]",
        "blocks: {g: {ode: y' = u, method: foh}, h: 2}\nsignals: {y: g(h(u))}\ninitial: {y: 1}",
    ],
)
def test_both_accept(read: Read, text: str) -> None:
    read(text)
    VALIDATOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize("text", ["tf: 1\nfrom: ccf", "tf: 1\nform: x", "tf: {num: 1}", "tf: 1\ndt: {min: 1}"])
def test_both_refuse(read: Read, text: str) -> None:
    assert problems(read, text)
    assert not VALIDATOR.is_valid(yaml.safe_load(text))


def test_the_reference_names_every_key_and_choice() -> None:
    page = "".join(path.read_text(encoding="utf-8") for path in (Path(__file__).parents[2] / "docs").glob("*.md"))
    for table in vars(keys).values():
        if isinstance(table, keys.KeyTable):
            synonyms = {name: key.synonyms for name, key in table.keys.items()}
        elif isinstance(table, keys.Choices):
            synonyms = table.synonyms
        else:
            continue
        words = [word for name, others in synonyms.items() for word in (name, *others.split())]
        assert [word for word in words if f"`{word}`" not in page] == []


def test_the_reader_imports_no_heavy_package() -> None:
    script = "import sys, ltigen.spec; print(*{'numpy', 'sympy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
