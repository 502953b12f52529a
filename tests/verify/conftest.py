import numba
import pytest

from ltigen.model.evaluation import evaluate
from ltigen.pipeline import compile_spec
from ltigen.spec import spec_from_mapping
from ltigen.verify.block_experiments import block_experiments
from ltigen.verify.verification import verify_spec


@pytest.fixture(scope="session")
def compiled_reference():
    """Compiles the block-by-block simulation, which would take minutes as plain Python."""
    block_experiments(evaluate(spec_from_mapping({"signals": {"y": "abs(u)"}, "dt": 1})), 1, 1, 1e-9, is_exact=True)


@pytest.fixture
def without_jit(monkeypatch, compiled_reference):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)


@pytest.fixture
def failures(tmp_path):
    """Generates a spec, passes each file's name and text through `edit`, and gives what `verify --strict` finds."""

    def verify(keys, edit=lambda name, text: text):
        compiled = compile_spec(spec_from_mapping(keys))
        for name, text in compiled.files.items():
            (tmp_path / name).write_text(edit(name, text), encoding="utf-8")
        report = verify_spec(compiled.spec, compiled.discrete_model, tmp_path, strict=True)
        return [problem.describe() for problem in report.failures]

    return verify
