"""This module builds a shared library with a C compiler."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

# Hidden, so that a call of a model's `sem_init`, say, cannot reach the C library's.
_FLAGS = ("-std=c99", "-O2", "-fPIC", "-shared", "-fvisibility=hidden")
_COMPILERS = ("cc", "gcc", "clang")
_QUOTED_LINES = 5


class NoCompiler(Exception):
    """There is no C compiler to run."""

    remedy = "Install gcc, clang or the Python package ziglang, or name a C compiler in the environment variable CC."


class CompileError(Exception):
    """The message is the start of what the compiler said."""


def find_compiler() -> list[str]:
    """Return the command in `CC`, which may carry options, or else the usual one, or else zig's."""
    if chosen := os.environ.get("CC", "").strip():
        try:
            program, *options = [chosen] if shutil.which(chosen) else shlex.split(chosen)
        except ValueError as caught:
            raise NoCompiler(f"there is no C compiler: CC is `{chosen}`, which is no command ({caught})") from None
        if found := shutil.which(program):
            return [os.path.abspath(found), *options]
        raise NoCompiler(f"there is no C compiler: CC is `{chosen}`, which was not found")
    if found := next(filter(None, map(shutil.which, _COMPILERS)), None):
        return [os.path.abspath(found)]
    if zig := zig_compiler():
        return zig
    raise NoCompiler(f"there is no C compiler: none of {', '.join(_COMPILERS)} is on the PATH")


def zig_compiler() -> list[str] | None:
    """Return the C compiler of the package ziglang, if that is installed. It is to leave out debugging information."""
    return [sys.executable, "-m", "ziglang", "cc", "-s"] if find_spec("ziglang") else None


def build_library(
    files: Mapping[str, bytes], library: Path, options: Sequence[str] = (), compiler: Sequence[str] = ()
) -> None:
    """Write the files beside `library`, and compile into it those whose names end in `.c`."""
    for name, content in files.items():
        library.with_name(name).write_bytes(content)
    sources = [name for name in files if name.endswith(".c")]
    command = [*(compiler or find_compiler()), *_FLAGS, *options, *sources, "-o", library.name]
    command += ["-lm"] * ("-nostdlib" not in command)
    run = subprocess.run(command, cwd=library.parent, capture_output=True, text=True, errors="replace", check=False)
    if run.returncode or not library.exists():
        lines = run.stderr.splitlines()
        said = [line for line in lines if "error" in line] or lines
        raise CompileError("\n".join(said[:_QUOTED_LINES]) or f"{command[0]} wrote no library, and gave no reason")
