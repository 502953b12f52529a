import importlib
import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from ltigen.cli import app

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def own_environment(tmp_path_factory):
    """The tests leave the user's cache alone, and print no annotations when they run on GitHub."""
    folder = tmp_path_factory.getbasetemp()
    # The workers of one run share a cache, so that each model is compiled once.
    os.environ["LTIGEN_CACHE"] = str((folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "cache")
    os.environ.pop("GITHUB_ACTIONS", None)


@pytest.fixture(scope="session")
def example():
    """Imports a module of generated/ by its name."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT)
        yield lambda name: importlib.import_module(f"generated.{name}")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """An empty project as the working folder. Calling it writes specs, given by name."""
    monkeypatch.chdir(tmp_path)

    def write(**specs):
        for name, text in specs.items():
            path = Path("specs", f"{name}.yaml")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")

    return write


@pytest.fixture
def command():
    """Runs the ltigen command in this process."""
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
