"""The matrices of a state space can be read from one .mat or .npz file. Nothing is unpickled."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ... import limits
from ...errors import Place, error
from ...support.packages import missing_package
from ...support.suggest import listing, quote
from .data_files import as_nodes, as_texts, check_size, from_npy
from .nodes import Items, TextNode
from .read_report import ReadReport
from .spec_files import read_bytes

_NAMES, _PERIOD = "ABCDE", "Ts"
_SAVE = "In MATLAB: [A, B, C, D] = ssdata(sys); save('plant.mat', 'A', 'B', 'C', 'D', '-v7')"
_LARGEST_MEMBER = 16 * limits.ITEMS + 10_000  # bytes


def read_model_file(name: TextNode, report: ReadReport) -> tuple[dict[str, Items], float | None]:
    """Return each of A to E that the file has, as a list of rows, and its sample time if it has one."""
    path = Path(name.place.file).parent / name.value.strip()
    if (reader := {".mat": _from_mat, ".npz": _from_npz}.get(path.suffix.lower())) is None:
        raise error(name.place, f"{quote(path.name)} is no kind of file for a model", "Give a .mat or .npz file.")
    found = reader(read_bytes(path, name.place), path, name.place)
    period = next((float(text) for row in found.pop(_PERIOD, []) for text in row if "j" not in text), None)
    if "d" in found:
        cause = f"{path} has no D in the letter case of A, so the other is read as the feedthrough"
        report.warn(name.place, cause, "Save it in the case of A. If it is something else, save a D of 0 beside it.")
        found["D"] = found.pop("d")
    if missing := [key for key in "ABC" if not found.get(key)]:
        raise error(name.place, f"{path} has no matrix {listing(missing)}", f"Save the matrices by name. {_SAVE}")

    def matrix(rows: list[list[str]]) -> Items:
        lists = tuple(Items(name.place, tuple(row)) for row in as_nodes(rows, name))
        return lists[0] if len(lists) == 1 else Items(name.place, lists)

    return {key: matrix(rows) for key, rows in found.items() if rows and rows[0]}, period or None


def _variables(names: Collection[str]) -> dict[str, str]:
    """Find the names of the matrices, in the letter case of A, and of a sample time. `d` is a D in the other case."""
    spelled = {key: key if "A" in names else key.lower() for key in _NAMES}
    if spelled["D"] not in names:  # To drop a feedthrough would be worse than to misjudge its name.
        spelled["d"] = spelled["D"].swapcase()
    spelled[_PERIOD] = "Ts" if "Ts" in names else "dt"
    return {key: name for key, name in spelled.items() if name in names}


def _from_npz(data: bytes, path: Path, place: Place) -> dict[str, list[list[str]]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {}
            for key, name in _variables({name.removesuffix(".npy") for name in archive.namelist()}).items():
                with archive.open(f"{name}.npy") as stream:
                    members[key] = stream.read(_LARGEST_MEMBER)
    except (KeyError, zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, EOFError) as caught:
        remedy = "Save it with numpy.savez(FILE, A=A, B=B, C=C)."
        raise error(place, f"cannot read {path}: {quote(str(caught))}", remedy) from None
    if re.search(rb"'\|(O|b1)'", members.get(_PERIOD, b"")[:100]):  # A dt of None or True is no time.
        del members[_PERIOD]
    return {key: from_npy(member, path, place) for key, member in members.items()}


def _from_mat(data: bytes, path: Path, place: Place) -> dict[str, list[list[str]]]:
    try:
        from scipy.io import loadmat, whosmat
    except ImportError:
        raise missing_package("a .mat file", "scipy") from None
    if data.startswith(b"MATLAB 7.3"):
        raise error(place, f"{path} is in MATLAB's format v7.3, which is not read", f"Save it in v7. {_SAVE}")

    def attempt(function: Any, **options: Any) -> Any:
        try:
            return function(io.BytesIO(data), **options)
        except Exception as caught:  # scipy raises all kinds on a damaged file, or on a saved object.
            cause = f"cannot read {path}, which may hold an `ss` object or be damaged: {quote(str(caught))}"
            raise error(place, cause, f"Save plain matrices. {_SAVE}") from None

    listed = {name: (shape, kind) for name, shape, kind in attempt(whosmat)}
    names = _variables(listed)
    for name in names.values():
        if listed[name][1] in ("cell", "struct", "object", "char", "function", "opaque"):
            raise error(
                place, f"{name} in {path} is a {listed[name][1]}, and no matrix", f"Save plain matrices. {_SAVE}"
            )
        check_size(listed[name][0], path, place)
    arrays = attempt(loadmat, variable_names=list(names.values()))
    dense = {
        key: arrays[name].toarray() if hasattr(arrays[name], "toarray") else arrays[name] for key, name in names.items()
    }
    return {key: as_texts(array, path, place) for key, array in dense.items()}
