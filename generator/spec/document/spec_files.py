"""This module finds spec files and loads their text."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ... import limits
from ...errors import Place, Problems, error
from ...support.encoding import decode, detect_encoding
from ...support.suggest import did_you_mean
from ...support.text import clean
from .nodes import SourceText
from .read_report import ReadReport

_SUFFIXES = (".yaml", ".yml")


def find_specs(paths: Sequence[Path]) -> list[Path]:
    """List the files named, and the specs in and below the folders named, without `_parts` and hidden ones."""
    problems = Problems()
    found: dict[str, Path] = {}
    for path in paths:
        with problems.collect():
            for spec in _specs_at(path):
                found.setdefault(os.path.realpath(spec), spec)
    problems.raise_any()
    return sorted(found.values(), key=lambda spec: spec.parts)


def is_part(path: Path) -> bool:
    """Tell whether a path names a file that is only there for other specs to `use`."""
    return path.name.startswith("_") and not path.is_dir()


def is_skipped(name: str) -> bool:
    """Tell whether a search for specs passes over a file or folder of this name."""
    return name.startswith(("_", "."))


def is_spec_name(name: str) -> bool:
    """Tell whether a search for specs takes a file of this name."""
    return name.lower().endswith(_SUFFIXES) and not is_skipped(name)


def _specs_at(path: Path) -> list[Path]:
    if not os.path.exists(path):
        raise error(None, f"{path} does not exist", _missing(path, "Name a spec, or a folder of specs."))
    if not path.is_dir():
        return [] if is_part(path) else [path]
    if specs := list(_below(path)):
        return specs
    remedy = "Add a .yaml or .yml file whose name does not start with `_`, or run `ltigen init`."
    raise error(None, f"the folder {path} holds no specs", remedy)


def _below(root: Path) -> Iterator[Path]:
    def unreadable(caught: OSError) -> None:
        raise error(None, f"cannot read {caught.filename}: {caught.strerror}", "Check the folder's permissions.")

    for folder, folders, files in os.walk(root, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not is_skipped(name))
        yield from (Path(folder, name) for name in sorted(files) if is_spec_name(name))


def read_bytes(path: Path, named_at: Place | None) -> bytes:
    """Read a file of bounded size. `named_at` is the `use` or the `file` that asks for it."""
    if not os.path.isfile(path):
        cause = f"{path} is not a file" if os.path.exists(path) else f"{path} does not exist"
        remedy = "The path is relative to the spec that uses it." if named_at else "Name a spec file."
        raise error(named_at, cause, _missing(path, remedy))
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as caught:
        raise error(named_at, f"cannot read {path}: {caught.strerror}", "Check the file's permissions.") from None
    if len(data) > limits.FILE_BYTES:
        cause = f"the file is past the limit of {limits.FILE_BYTES:,} bytes"
        raise error(Place(str(path)), cause, "Check that it is the right file, and make the model smaller.")
    return data


def load(path: Path, report: ReadReport, named_at: Place | None = None) -> SourceText:
    """Read and decode a spec. `named_at` is the `use` that asks for it."""
    start, data = Place(str(path)), read_bytes(path, named_at)
    try:
        source = SourceText(str(path), clean(decode(data)))
    except UnicodeDecodeError:
        raise error(start, "the file is not text in UTF-8, UTF-16 or Windows-1252", "Save it as UTF-8.") from None
    # Western text seldom has three such characters in a row; text from other code pages has little else.
    if detect_encoding(data) == "cp1252" and (run := re.search("[^ -~\t\n]{3}|[ÂÃ][^ -~\t\n]", source.text)):
        report.warn(source.place(run.start()), "the file is read as Windows-1252, but may not be", "Save it as UTF-8.")
    return source


def _missing(path: Path, otherwise: str) -> str:
    try:
        return did_you_mean(path.name, sorted(set(os.listdir(path.parent)) - {path.name}), otherwise)
    except (OSError, ValueError):
        return otherwise
