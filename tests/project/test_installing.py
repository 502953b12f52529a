"""ltigen outside its checkout."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from manual import follow_tutorial

import ltigen

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
GIT = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
SPEC = "tf: 1/(s+1)\ndt: 0.1\ntargets: [numba, c]\n"


def run(*arguments, status=0, **options):
    result = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout


def commit_all(folder):
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        run(*GIT, *arguments, cwd=folder)


@pytest.fixture
def clone(tmp_path):
    """A repository with the working tree's package in it."""
    folder = tmp_path / "clone"
    for name in ("generator", "templates"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".pre-commit-hooks.yaml"):
        shutil.copy(ROOT / name, folder)
    commit_all(folder)
    return folder


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_copy_does_its_job(kind, clone, tmp_path):
    # The environment borrows this one's dependencies, but not its editable ltigen.
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    pip = [sys.executable, "-m", "pip"]
    source = f"git+{clone.as_uri()}"
    if kind == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, clone)
        (source,) = tmp_path.glob("*.whl")
    run(*pip, "--python", home / "bin" / "python", "install", "--no-deps", source)
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    def contents(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}

    wanted = contents(clone / "generator") | {"templates" / path for path in contents(clone / "templates")}
    assert contents(packages / "ltigen") == wanted
    assert (packages / f"ltigen-{ltigen.__version__}.dist-info").is_dir()
    shutil.rmtree(clone)
    work = tmp_path / "work"
    work.mkdir()
    where = run(home / "bin" / "python", "-c", "import ltigen; print(ltigen.__file__)", cwd=work)
    assert where.startswith(str(packages))
    # Both kinds have the same files, so one of them is enough for the long way.
    if kind == "wheel":
        follow_tutorial(work, home / "bin")
    else:
        for name in ("init", "generate"):
            run(home / "bin" / "ltigen", name, cwd=work)
        assert "1 verified" in run(home / "bin" / "ltigen", "verify", cwd=work)


def test_pre_commit_hooks(clone, tmp_path):
    work, revision = tmp_path / "work", run("git", "rev-parse", "HEAD", cwd=clone).strip()
    (work / "specs").mkdir(parents=True)
    (work / "specs" / "lag.yaml").write_text(SPEC)
    hooks = "[{id: ltigen-check}, {id: ltigen-generate}, {id: ltigen-verify}]"
    (work / ".pre-commit-config.yaml").write_text(f"repos: [{{repo: '{clone}', rev: '{revision}', hooks: {hooks}}}]")
    commit_all(work)
    environment = os.environ | {"PRE_COMMIT_HOME": str(tmp_path / "hooks")}
    # The hooks borrow this environment's dependencies, which would take a minute to install again.
    run(sys.executable, "-m", "pre_commit", "install-hooks", cwd=work, env=environment | {"PIP_NO_DEPS": "1"})
    options = {"cwd": work, "env": environment | {"PYTHONPATH": os.pathsep.join(site.getsitepackages())}}
    hook = [sys.executable, "-m", "pre_commit", "run", "--all-files"]
    assert "missing: generated/lag.py" in run(*hook, "ltigen-check", status=1, **options)
    run(*hook, "ltigen-generate", **options)
    assert run(*hook, **options).count("Passed") == 3
