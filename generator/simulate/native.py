"""This module compiles a model's C files, so that Python can call them as it does the numba module."""

import ctypes
import inspect
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..codegen.c.c_interface import Interface
from ..codegen.discrete_model import DiscreteModel
from ..codegen.environment import environment
from ..codegen.numba.python_text import argument_names
from ..support.arrays import Floats
from .toolchain import CompileError, NoCompiler, build_library

__all__ = ["CompileError", "Native", "NoCompiler", "load"]


def load(source_path: Path, discrete: DiscreteModel) -> "Native":
    """Compile a source file and the header beside it. The model only says how to call them."""
    files = {path.name: path.read_bytes() for path in (source_path, source_path.with_suffix(".h"))}
    api = Interface.of(discrete)
    context = {"api": api, "name": api.prefix, "stem": source_path.stem, "continuous": discrete.has_derivative}
    scales = list(discrete.single.scales) if discrete.single else []
    if discrete.single and discrete.has_derivative:
        scales += [1.0] * (discrete.single.program.order - len(scales))
    driver = environment().get_template("c/driver.c.j2").render(context, scales=scales)
    # Windows cannot remove a library that is loaded.
    with tempfile.TemporaryDirectory(prefix="ltigen-", ignore_cleanup_errors=True) as folder:
        library = Path(folder, "model.so")
        build_library({**files, "ltigen-driver.c": driver.encode()}, library)
        return Native(ctypes.CDLL(str(library)), discrete)


class Native:
    """A state is the C struct, in an array of doubles that starts with its `x`."""

    def __init__(self, library: ctypes.CDLL, discrete: DiscreteModel) -> None:
        self._library, self._tuning = library, discrete.recurrence.tuning
        self._inputs, self._outputs = len(discrete.inputs), len(discrete.outputs)
        self._size = ctypes.c_size_t.in_dll(library, "ltigen_state_size").value
        names = ("DT", "FEEDTHROUGH", "ORDER") if discrete.has_derivative else ("DT", "FEEDTHROUGH")
        self.macros = {name: ctypes.c_double.in_dll(library, f"ltigen_{name}").value for name in names}
        if self._tuning:
            self._defaults = np.empty(len(self._tuning.names))
            self._call("defaults", self._defaults)
            library.ltigen_tune.restype = ctypes.c_char_p
            self._nominal = np.empty(ctypes.c_size_t.in_dll(library, "ltigen_coefficient_count").value)
            self._call("nominal", self._new_state(), self._nominal)

    def coefficients(self, /, *values: float, **named: float) -> Floats:
        """Return the array `c` for these values, or raise ValueError if the model does not allow them."""
        if not self._tuning:
            raise TypeError("the model has no tunable parameters")
        defaults = zip(argument_names(self._tuning.names), self._defaults.tolist(), strict=True)
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([inspect.Parameter(name, kind, default=value) for name, value in defaults])
        bound = signature.bind(*values, **named)
        bound.apply_defaults()
        return self._coefficients_in(self._new_state(), bound.args)

    def tune(self, x: Floats, values: Sequence[float]) -> None:
        """Tune a state in place. Values that are rejected leave it to the C function to change nothing."""
        with suppress(ValueError):
            self._coefficients_in(x, values)

    def init(self, x: Floats, u0: ArrayLike) -> None:
        self._call("init", x, self._sample(u0))

    def restart(self, x: Floats, u0: ArrayLike) -> None:
        self._call("restart", x, self._sample(u0))

    def steady_state_code(self, x: Floats, u: ArrayLike) -> int:
        """Call `steady_state` on a state, and return its code."""
        return self._call("steady_state", x, self._sample(u))

    def initial_state(self, u0: ArrayLike = 0.0, c: Floats | None = None) -> Floats:
        x = self._tuned(self._new_state(), c)
        (self.init if c is None else self.restart)(x, u0)
        return x

    def steady_state(self, u: ArrayLike, c: Floats | None = None) -> Floats:
        x = self.initial_state(c=c)
        if self.steady_state_code(x, u):
            raise ValueError("the model has no equilibrium under this input")
        return x

    def derivative(self, x: Floats, u: ArrayLike, c: Floats | None = None) -> Floats:
        return self._continuous("derivative", len(x), x, u, c)

    def continuous_output(self, x: Floats, u: ArrayLike, c: Floats | None = None) -> Floats:
        return self._continuous("continuous_output", self._outputs, x, u, c)

    def simulate(self, u: ArrayLike, x: Floats | None = None, *, c: Floats | None = None, peek: bool = False) -> Floats:
        """Return the response, and advance a given x. With `peek`, each output comes from `output`, not `step`."""
        signal = np.ascontiguousarray(u, np.float64)
        if signal.shape[1:] != (self._inputs,) and (signal.ndim, self._inputs) != (1, 1):
            raise ValueError(f"u must be shaped (samples, {self._inputs}), not {signal.shape}")
        if x is None:
            x = self.initial_state(signal[0] if len(signal) else 0.0, c)
        elif not (_holds(x, self._size) and x.flags.writeable):
            raise ValueError("x must be a state that initial_state() or steady_state() returned")
        y = np.empty((len(signal), self._outputs))
        self._call("simulate", self._tuned(x, c), signal, y, ctypes.c_size_t(len(y)), ctypes.c_int(peek))
        return y if self._outputs > 1 else y[:, 0]

    def _coefficients_in(self, x: Floats, values: Sequence[float]) -> Floats:
        c = np.empty_like(self._nominal)
        numbers = np.array([float(value) for value in values])
        if (reason := self._library.ltigen_tune(*map(_passed, (x, numbers, c)))) is not None:
            raise ValueError(reason.decode(errors="replace"))
        return c

    def _continuous(self, function: str, size: int, x: Floats, u: ArrayLike, c: Floats | None) -> Floats:
        if np.shape(x) != (self.macros["ORDER"],):
            raise ValueError(f"x must be a vector of size {self.macros['ORDER']:.0f}")
        state, result = self._tuned(self._new_state(), c), np.full(size, np.nan)
        state[: len(x)] = x
        self._call(function, state, self._sample(u), result)
        return result

    def _new_state(self) -> Floats:
        return np.zeros(self._size)

    def _sample(self, u: ArrayLike) -> Floats:
        return np.full(self._inputs, u, np.float64)

    def _tuned(self, x: Floats, c: Floats | None) -> Floats:
        if c is not None and not (self._tuning and _holds(c, len(self._nominal))):
            raise ValueError("c must be an array that this model's coefficients() returned")
        if self._tuning:
            self._call("set_coefficients", x, self._nominal if c is None else c)
        return x

    def _call(self, function: str, *arguments: Floats | ctypes.c_size_t | ctypes.c_int) -> int:
        return int(getattr(self._library, f"ltigen_{function}")(*map(_passed, arguments)))


def _passed(argument: object) -> object:
    return argument.ctypes.data_as(ctypes.c_void_p) if isinstance(argument, np.ndarray) else argument


def _holds(array: object, size: int) -> bool:
    return (
        isinstance(array, np.ndarray)
        and array.dtype == np.float64
        and array.shape == (size,)
        and array.flags.c_contiguous
    )
