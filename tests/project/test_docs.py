"""The manual's examples, run page by page in a copy of the example project."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from manual import TUTORIAL, blocks

from ltigen.pipeline import compile_spec
from ltigen.spec import read_spec

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def run(*arguments, **environment):
    result = subprocess.run(arguments, capture_output=True, text=True, env=os.environ | environment)
    assert result.returncode == 0, result.stdout + result.stderr


def generate_specs(text):
    """Generate each example, with a `dt` if it has none. A block in which one key is repeated lists alternatives."""
    keys = re.findall(r"^\w+(?=:)", text, re.MULTILINE)
    for spec in re.split(r"^(?=\w)", text, flags=re.MULTILINE)[1:] if len(set(keys)) == 1 else [text]:
        Path("specs/_example.yaml").write_text(spec, encoding="utf-8")
        path = Path("specs/_example.yaml")
        compiled = compile_spec(read_spec(path, {} if "dt" in read_spec(path).parameters else {"dt": 0.001}))
        text = compiled.files[f"{compiled.spec.name}.py"]
        assert {"step", "simulate"} <= {node.name for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)}


def run_commands(text, command):
    # What needs a cluster, or installs something, has tests of its own.
    for program, *arguments in (shlex.split(line, comments=True) for line in text.splitlines()):
        if program == "ltigen" and "--scheduler" not in arguments:
            # `make test` verifies the whole of specs/.
            result = command(*arguments, *(["specs/servo.yaml"] if arguments[0] in ("check", "verify") else []))
            assert result.exit_code == 0, result.stderr
        elif program == "cc" and "main.c" in arguments:
            run(program, *arguments)
            run("./a.out")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page != TUTORIAL], ids=lambda page: page.stem
)
def test_examples(page, project, command):
    for name in ("specs", "generated"):
        shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
    Path("scope.csv").write_text("Time (ms),CH1,CH2\n" + "".join(f"{k},0,{k % 7}\n" for k in range(100)))
    for language, text in blocks(page):
        if language == "yaml":
            generate_specs(text)
        elif language == "sh":
            run_commands(text, command)
        elif language == "python":
            run(sys.executable, "-c", text, NUMBA_DISABLE_JIT=str(int("@njit" not in text)))
        elif language == "c" and "main(" in text:
            Path("main.c").write_text(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_model_that_the_architecture_page_follows_gives_the_lines_shown(tmp_path):
    _, (_, spec), (_, lines) = blocks(ROOT / "docs" / "architecture.md")
    (tmp_path / "lag.yaml").write_text(spec)
    compiled = compile_spec(read_spec(tmp_path / "lag.yaml"))
    assert textwrap.indent(lines, "    ") in compiled.files["lag.py"]
    kinds = [type(statement).__name__ for statement in compiled.discrete_model.program.step]
    assert kinds == ["Assign", "Read", "Read", "Assign", "Assign", "Push"]
