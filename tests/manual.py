"""The manual's code blocks, and the tutorial as a reader follows it."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"
NUMBER = r"(?<![\w.])\d+\.?\d*(?:e-?\d+)?"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def assert_shown(shown, printed):
    """`...` stands for any lines. Numbers may differ by rounding, and so the spaces around them."""
    pieces = (r"\s+".join(map(re.escape, re.sub(NUMBER, "@", piece).split())) for piece in shown.split("...\n"))
    match = re.fullmatch(".*".join(pieces).replace("@", f"({NUMBER})"), printed.strip(), re.DOTALL)
    assert match, printed
    assert list(map(float, match.groups())) == pytest.approx(list(map(float, re.findall(NUMBER, shown))), 1e-9, 1e-12)


def follow_tutorial(folder, programs):
    """Write each file and run each command in `folder`, with the `python` and `ltigen` that are in `programs`."""

    def run(program, *arguments):
        program = programs / program if program in ("python", "ltigen") else program
        result = subprocess.run([program, *arguments], capture_output=True, text=True, cwd=folder)
        assert result.returncode == 0, result.stdout + result.stderr
        assert "warning" not in result.stderr.lower()
        return result.stdout

    (folder / "specs").mkdir()
    for language, text in blocks(TUTORIAL):
        if language != "console":
            (folder / text.split()[1]).write_text(text, encoding="utf-8")
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$).*\n)*)", text, re.MULTILINE):
            assert_shown(shown, run(*shlex.split(line)))
    assert {path.stem for path in folder.glob("*.png")} == {"body", "warm", "gains"}
