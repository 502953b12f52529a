"""A built module is pickled together with its text.

Another process cannot import such a module by name, since its cache folder may be another one, or empty. So the module
and each function in it pickle as a call of `restore`. They stay ordinary functions and dispatchers, with no wrapper.
"""

import threading
import zlib
from types import FunctionType, ModuleType
from typing import Any

from numba.extending import is_jitted

from ..simulate.cached_modules import cached_module

_built: dict[str, ModuleType] = {}
_lock = threading.Lock()


def module_of(text: str) -> ModuleType:
    """Return this process's one built module with the given text, and import it if this is the first request."""
    with _lock:
        module = cached_module(text, _BuiltModule)
        if module.__name__ not in _built:
            assert isinstance(module, _BuiltModule)
            module._packed, _built[module.__name__] = zlib.compress(text.encode(), level=1), module
            _pickle_by_module(module)
        return module


def restore(name: str, packed: bytes) -> ModuleType:
    """Return the module that was pickled. Stored pickles name this function, so it must stay where it is."""
    return _built.get(name) or module_of(zlib.decompress(packed).decode())


class _BuiltModule(ModuleType):
    """A built module is pickled with its compressed text."""

    __slots__ = ("_packed",)
    _packed: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self.__name__, self._packed)


class _ModuleName(str):
    """Unpickling a module's name restores the module.

    A plain function has no hook for pickling: it is saved as its `__module__` and its name. From protocol 4 on, though,
    `__module__` is saved as an object in its own right, and is loaded before the function is looked up.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (_built[self], "__name__")


def _pickle_by_module(module: ModuleType) -> None:
    module_name = _ModuleName(module.__name__)
    for name, value in vars(module).items():
        if is_jitted(value):
            # numba would send the bytecode alone, without the overloads that it needs and without its cache.
            value.__reduce__ = lambda name=name: (getattr, (module, name))
        elif isinstance(value, FunctionType) and value.__module__ == module_name:
            value.__module__ = module_name
