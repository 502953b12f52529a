"""This script installs the lowest versions that pyproject.toml allows, and runs the main commands with them."""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv-lowest"


def pins(project: dict[str, Any]) -> list[str]:
    """Pin each dependency, and each package of the users' extras, to its lower bound."""
    # The tests already run with the lowest ziglang or a later one, and it is large.
    extras = (extra for name, extra in project["optional-dependencies"].items() if name not in ("dev", "cross"))
    requirements = [*project["dependencies"], *(requirement for extra in extras for requirement in extra)]
    if others := [text for text in requirements if not re.fullmatch(r"[\w.-]+>=[\d.]+", text)]:
        raise SystemExit(f"pyproject.toml: cannot tell the lowest version of {others[0]}. Write it as NAME>=VERSION.")
    return [text.replace(">=", "==") for text in requirements]


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    oldest, running = project["requires-python"].removeprefix(">="), ".".join(map(str, sys.version_info[:2]))
    if running != oldest:
        print(f"SKIPPED: not all of the lowest versions have wheels for Python {running}.")
        print(f"Run `make lowest PYTHON=python{oldest}` to try them.")
        return
    wanted, stamp, python = pins(project), ENVIRONMENT / "pins.txt", ENVIRONMENT / "bin" / "python"
    print("lowest versions:", *wanted, flush=True)
    if not stamp.exists() or stamp.read_text().split() != wanted:
        venv.create(ENVIRONMENT, clear=True, symlinks=True, with_pip=True)
        install = ["install", "--quiet", "--no-compile", "--only-binary", ":all:", "--editable", str(ROOT), *wanted]
        subprocess.run([python, "-m", "pip", *install], check=True)
        stamp.write_text("\n".join(wanted))
    # Without bytecode, each command would compile sympy and numba anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.exit(subprocess.run([python, ROOT / ".ci" / "main_commands.py"]).returncode)


if __name__ == "__main__":
    main()
