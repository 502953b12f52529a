"""A list or a matrix can be read from the file that `{file: PATH}` names."""

import io
import math
import re
from pathlib import Path
from tokenize import TokenError
from typing import TYPE_CHECKING, Any

from ... import limits
from ...errors import Place, error
from ...support.encoding import decode
from ...support.packages import missing_package
from ...support.suggest import quote
from ...support.text import COMMENT_HASH, clean
from .nodes import DocNode, Pairs, TextNode
from .spec_files import read_bytes

if TYPE_CHECKING:  # Reading a spec without such a file must not wait for numpy.
    from numpy.typing import NDArray

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def names_a_file(node: DocNode) -> bool:
    """Tell whether a node is a mapping with the key `file`."""
    return isinstance(node, Pairs) and any(key.value.lower() == "file" for key, _ in node.pairs)


def read_numbers(node: Pairs) -> list[list[TextNode]]:
    """Return the file's rows. Each number is placed at the file's name, and a 1-D array is one row."""
    name = node.pairs[0][1]
    if len(node.pairs) > 1 or not isinstance(name, TextNode):
        raise error(node.place, "`file` takes one path, and no other key beside it", "Write `{file: taps.npy}`.")
    path = Path(node.place.file).parent / name.value.strip()
    readers = {".csv": _from_csv, ".npy": from_npy, ".mtx": _from_matrix_market}
    if (reader := readers.get(path.suffix.lower())) is None:
        raise error(name.place, f"{quote(path.name)} is no kind of file for a list", "Give a .csv, .npy or .mtx file.")
    rows = reader(read_bytes(path, name.place), path, name.place)
    if not (rows and rows[0]):
        raise error(name.place, f"{path} holds no numbers", "Check that it was saved whole.")
    return as_nodes(rows, name)


def as_nodes(rows: list[list[str]], name: TextNode) -> list[list[TextNode]]:
    """Place each number at the name of its file."""
    return [
        [TextNode(name.source, name.start, text, text, "", (name.start,) * (len(text) + 1)) for text in row]
        for row in rows
    ]


def _from_csv(data: bytes, path: Path, place: Place) -> list[list[str]]:
    try:
        lines = clean(decode(data)).split("\n")
    except UnicodeDecodeError:
        raise error(place, f"{path} is not text", "Save it as UTF-8.") from None
    rows: list[list[str]] = []
    for number, line in enumerate(lines, 1):
        content = re.split(COMMENT_HASH, line, maxsplit=1)[0].replace("−", "-").strip()
        if not content.strip(",;\t "):
            continue
        # With semicolons or tabs between the numbers, a comma may be decimal, and so does not split them.
        separator = next((sign for sign in ";\t," if sign in content), None)
        rows.append([cell.strip(' \t"') for cell in content.removesuffix(separator or "").split(separator)])
        if wrong := [cell for cell in rows[-1] if not _NUMBER.fullmatch(cell)]:
            remedy = "Give only numbers, with decimal points. Start a heading or a comment with #."
            raise error(place, f"line {number} of {path} has {quote(wrong[0])}, which is no number", remedy)
        check_size((len(rows), len(rows[-1])), path, place)
    return rows


def from_npy(data: bytes, path: Path, place: Place) -> list[list[str]]:
    """Read one array in numpy's format."""
    from numpy.lib import format as npy

    try:
        stream = io.BytesIO(data)
        header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape = header(stream)[0]
    except (ValueError, SyntaxError, EOFError, TokenError) as caught:
        raise _unreadable(path, place, caught, "numpy.save") from None
    check_size(shape, path, place)
    try:
        array = npy.read_array(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError) as caught:
        raise _unreadable(path, place, caught, "numpy.save") from None
    return as_texts(array, path, place)


def _from_matrix_market(data: bytes, path: Path, place: Place) -> list[list[str]]:
    try:
        from scipy.io import mminfo, mmread
    except ImportError:
        raise missing_package("a .mtx file", "scipy") from None
    try:
        rows, columns, entries = mminfo(str(path))[:3]
    except (ValueError, OverflowError) as caught:
        raise _unreadable(path, place, caught, "scipy.io.mmwrite") from None
    check_size((max(rows * columns, entries),), path, place)
    try:
        matrix = mmread(str(path))
    except (ValueError, OverflowError, IndexError) as caught:
        raise _unreadable(path, place, caught, "scipy.io.mmwrite") from None
    return as_texts(matrix.toarray() if hasattr(matrix, "toarray") else matrix, path, place)


def as_texts(array: "NDArray[Any]", path: Path, place: Place) -> list[list[str]]:
    """Write each float as its shortest decimal, as for an array that is given from Python."""
    import numpy as np

    if array.dtype.kind not in "fiubc" or array.ndim > 2:
        cause = f"{path} holds an array of {array.dtype} with the shape {array.shape}"
        raise error(place, cause, "Save a list or a matrix of numbers.")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise error(place, f"{path} has a value that is not finite, at index {where}", "Replace it with a number.")
    wide = np.atleast_2d(array if array.dtype.kind in "iu" else array.astype(complex))
    return [[f"({v.real!r}{v.imag:+}j)" if v.imag else repr(v.real) for v in row] for row in wide.tolist()]


def check_size(shape: tuple[int, ...], path: Path, place: Place) -> None:
    """Refuse an array that is too large, before it is read."""
    if max([math.prod(shape), *shape]) > limits.ITEMS:
        raise error(place, f"{path} is past the limit of {limits.ITEMS:,} numbers", "Make the model smaller.")


def _unreadable(path: Path, place: Place, caught: Exception, writer: str) -> Exception:
    return error(place, f"cannot read {path}: {quote(str(caught))}", f"Save an array of numbers with {writer}.")
