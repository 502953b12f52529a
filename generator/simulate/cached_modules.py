"""A module is imported from the cache once in a process, so that its compiled code serves every later process too."""

import hashlib
import importlib.util
import inspect
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.extending import is_jitted

from .cache_files import locked, stored

_CALLER = """# This calls {function} for {module}, as it is defined in the text with the hash {source}.
def call(*arguments):
    return function(*arguments)
"""
_lock = threading.RLock()
_imported: dict[tuple[str, type[ModuleType]], ModuleType] = {}


def cached_module(text: str, kind: type[ModuleType] = ModuleType) -> ModuleType:
    """Return this process's one module of this class with the given text."""
    code = text.encode()
    # `verify` alters its modules, so one that a user holds needs another name.
    digest = hashlib.sha256(b"#\n" + code if kind is ModuleType else code).hexdigest()
    key = f"ltigen_{digest[:24]}", kind
    with _lock:
        if key not in _imported:
            _imported[key] = _import(code, *key)
        return _imported[key]


def cached_caller(function: Any, module: ModuleType) -> Callable[..., Any]:
    """Cache a jitted closure over a cached module's functions. numba itself would compile it again in each process.

    All else that the function uses must be defined in its own file.
    """
    if not (is_jitted(function) and getattr(module, "_CACHEABLE", False) and module in _imported.values()):
        return function  # type: ignore[no-any-return]
    source = hashlib.sha256(inspect.getsource(sys.modules[function.__module__]).encode()).hexdigest()
    with _lock:
        caller = cached_module(_CALLER.format(function=function.__qualname__, module=module.__name__, source=source))
        if not is_jitted(caller.call):
            try:
                vars(caller).update(function=function, call=numba.njit(caller.call, cache=True, nogil=True))
            except (RuntimeError, OSError):  # There is no file, or no folder to write to.
                return function  # type: ignore[no-any-return]
            _guard(caller)
    return caller.call  # type: ignore[no-any-return]


def _import(code: bytes, name: str, kind: type[ModuleType]) -> ModuleType:
    path = stored(code, name)
    # Even without a file it is entered in sys.modules, where pickle looks functions up.
    module = sys.modules[name] = kind(name)
    if path and (spec := importlib.util.spec_from_file_location(name, path)):
        vars(module).update(vars(importlib.util.module_from_spec(spec)))
    try:
        exec(compile(code, str(path or f"<{name}>"), "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    _guard(module)
    return module


def _guard(module: ModuleType) -> None:
    """Put numba's use of the cache under a lock. Two writers could else pair one's index with the other's code."""
    for value in vars(module).values() if (file := vars(module).get("__file__")) else ():
        cache = getattr(value, "_cache", None) if is_jitted(value) else None
        for name in ("load_overload", "save_overload"):
            if hasattr(cache, name):
                setattr(cache, name, partial(_exclusively, cache, getattr(cache, name), Path(str(file)).parent))


def _exclusively(cache: Any, access: Callable[..., object], folder: Path, *arguments: object) -> object:
    """Load or save compiled code. Any failure, such as a full disk or a damaged file, costs only a compilation."""
    with locked(folder) as is_alone:
        try:
            return access(*arguments) if is_alone else None
        except Exception:
            with suppress(Exception):
                cache.flush()  # Else a damaged index would fail every later save too.
            return None
