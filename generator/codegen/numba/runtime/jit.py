"""These decorators compile a module's functions, and do without numba's private features where those are gone."""

import sys
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import TypeVar

import numba
from numba import extending

from .model_stub import _CACHEABLE, FINGERPRINT

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy"}
_VECTORIZED = not numba.config.DISABLE_JIT
_LOST: list[str] = []  # the features that do not work with this numba


def _do_without(feature: str, error: Exception) -> None:
    """Note that a feature does not work, and warn if it is the first."""
    _LOST.append(feature)
    if len(_LOST) == 1:
        cause = f"{__name__} cannot use {feature} with numba {numba.__version__} ({error!r})"
        remedy = "It gives the same results more slowly. Generate it again with a newer ltigen."
        warnings.warn(f"{cause}. {remedy}", RuntimeWarning, stacklevel=2)


def _has_option(name: str) -> bool:
    """Tell whether numba has an undocumented option. It would report an unknown one only when it compiles."""
    try:
        from numba.core.registry import cpu_target

        return bool(getattr(cpu_target.options, name))
    except Exception as error:  # noqa: BLE001, RUF100
        _do_without(f"the option {name}", error)
        return False


_CAN_SKIP_REFERENCE_COUNTS = _has_option("_nrt")
_INLINE = {"forceinline": True, **_OPTIONS} if _has_option("forceinline") else _OPTIONS


def cache_key(function: FunctionType) -> FunctionType:
    """Make numba's cache of a function depend on FINGERPRINT. Put it below @njit, once for each model in use."""
    if hasattr(function, "py_func"):
        raise TypeError("cache_key must stand below @njit, not above it")
    name, _, key = function.__qualname__.partition("@")
    function.__qualname__ = f"{name}@{int(key or '0', 16) + int(FINGERPRINT, 16):x}"
    return function


def _jitable(function: Function) -> Function:
    """Leave a function plain Python, and let compiled code call it too."""
    extending.register_jitable(**_INLINE)(function)
    return function


def _compiled_form(function: Callable[..., object]) -> Callable[[Function], Function]:
    """Register what compiled code calls instead. That sees types, and rejects a wrong one as its caller compiles."""
    register: Callable[[Function], Function] = extending.overload(function, jit_options=_INLINE, strict=False)
    return register


def _compiled(inline: bool = False, nogil: bool = False, allocates: bool = True) -> Callable[[Function], Function]:
    """Compile a function with a cache. One that allocates nothing also counts no references to its arguments."""

    def decorate(function: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return function
        # Cached code imports its module by name, so each name needs its own.
        function.__qualname__ = f"{__name__}.{function.__name__}"
        cache_key(function)  # type: ignore[arg-type]
        options = {"nogil": nogil, **_INLINE}
        if "forceinline" in options:
            options["forceinline"] = inline  # Left out, it would be inherited from the caller.
        if _CAN_SKIP_REFERENCE_COUNTS:
            options["_nrt"] = allocates or "the stack" in _LOST
        njit: Callable[..., Function] = numba.njit
        if _CACHEABLE and getattr(sys.modules.get(__name__), "__dict__", None) is globals():
            try:
                return njit(function, cache=True, **options)
            except RuntimeError:  # There is no source file, or no folder to write to.
                pass
            except Exception as error:  # noqa: BLE001, RUF100
                _do_without("the cache", error)
        return njit(function, **options)

    return decorate
