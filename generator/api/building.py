"""`ltigen.build`."""

import hashlib
import importlib.util
import os
import sys
import threading
from pathlib import Path
from types import ModuleType
from typing import Any

from ..atomic import replacing
from ..codegen import python
from ..errors import warn
from ..loading import import_text
from ..pipeline import design_of
from .sources import read_source

_built: dict[str, ModuleType] = {}
_lock = threading.Lock()


def build(source: object, /, **keys: Any) -> ModuleType:
    """The compiled module of a model. `keys` are a spec's keys, and replace those of `source`.

    `source` is a path, a mapping, an expression, or a system of python-control, scipy.signal or sympy. The module is
    kept under a hash of its code in the folder `$LTIGEN_CACHE`, by default `~/.cache/ltigen`, so building it again
    compiles nothing. Bad input raises `SpecError`.

    >>> build({"ode": "y' = u"}, dt=0.5).simulate([2, 2, 2]).tolist()
    [0.0, 1.0, 2.0]
    """
    design, warnings = design_of(read_source(source, keys, symbols=False))
    warn(warnings)
    text = python.render(design)
    name = f"ltigen_{hashlib.sha256(text.encode()).hexdigest()[:24]}"
    with _lock:
        if name not in _built:
            _built[name] = _imported(text, name)
        return _built[name]


def _cache_folder() -> Path:
    if folder := os.environ.get("LTIGEN_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache", "ltigen")


def _imported(text: str, name: str) -> ModuleType:
    try:
        path = _cache_folder().absolute() / f"{name}.py"
        if not path.exists() or path.read_bytes() != text.encode():
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with replacing(path) as stream:
                stream.write(text.encode())
    except (OSError, RuntimeError):  # no home, or none that can be written to
        return import_text(text, name)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
