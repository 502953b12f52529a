"""The cache is a folder of modules, each named by a hash of its text, with numba's compiled code beside them."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from ..support.cache import cache_folder
from ..support.files import replacing

_MEGABYTES = 500
_PATIENCE = 10  # seconds; the lock is held only while a few files are read or written
_ENTRY = re.compile(r"ltigen_[0-9a-f]{24}(?=\.)")


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Keep other processes and threads out of the cache, and yield whether that succeeded."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / "lock", timeout=_PATIENCE))
        except (OSError, NotImplementedError):  # a timeout, or a file system that is read-only or has no locks
            yield False
        else:
            yield True


def stored(code: bytes, name: str) -> Path | None:
    """Return the file with the code, or None if there can be none. A new one displaces the least recently used."""
    try:
        path = cache_folder().absolute() / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with locked(path.parent):
            if not path.exists() or path.read_bytes() != code:
                _make_room(path.parent)
                with replacing(path) as stream:
                    stream.write(code)
            with suppress(OSError):  # numba would take a new time of modification for a new text.
                os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
    except (OSError, RuntimeError):  # no home, or none that can be written to
        return None
    return path


def _make_room(folder: Path) -> None:
    """Remove whole entries until the rest fit the bound. No file is touched that ltigen did not name."""
    entries: dict[str, list[tuple[Path, os.stat_result]]] = defaultdict(list)
    for path in (*folder.glob("ltigen_*.py"), *folder.glob("__pycache__/ltigen_*")):
        if name := _ENTRY.match(path.name):
            with suppress(OSError):
                entries[name[0]].append((path, path.stat()))
    excess = sum(status.st_size for files in entries.values() for _, status in files) - _bound()
    for files in sorted(entries.values(), key=lambda files: files[0][1].st_atime_ns):
        if excess <= 0:
            return
        for path, status in files:
            with suppress(OSError):
                path.unlink()
                excess -= status.st_size


def _bound() -> float:
    try:
        return float(os.environ.get("LTIGEN_CACHE_MB", _MEGABYTES)) * 1e6
    except ValueError:
        return _MEGABYTES * 1e6
