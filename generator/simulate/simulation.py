"""Run a model on a signal, chunk by chunk. Nothing here prints."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..codegen.discrete_model import DiscreteModel
from ..codegen.interpreter import Interpreter, operations
from ..signals import Chunk
from ..support.arrays import Floats

if TYPE_CHECKING:
    from .simulators import WholeSignal

_INTERPRETED_OPERATIONS = 10**7  # about a second, which is what numba takes to start even where nothing is compiled


class Simulation:
    """A simulation interprets a model's step program, and turns to its numba module once the work would repay that."""

    def __init__(self, discrete_model: DiscreteModel) -> None:
        self.discrete_model = discrete_model
        self.state = np.empty(0)  # after the last chunk
        self._samples_left = _INTERPRETED_OPERATIONS // operations(discrete_model.program.step)

    def run(self, chunks: Iterable[Chunk], note: Callable[[str], None]) -> Iterator[tuple[Chunk, Floats]]:
        """Yield each chunk with its outputs, from the spec's initial condition. The first overflow gets a note."""
        program, overflowed = self.discrete_model.program, False
        interpreter, state = None, None
        for chunk in chunks:
            self._samples_left -= len(chunk.u)
            if self._samples_left >= 0:
                if interpreter is None:
                    interpreter = Interpreter(program)
                    interpreter.run(program.start, chunk.u[0].tolist())
                y = np.array([interpreter.step(sample) for sample in chunk.u.tolist()]).reshape(-1, program.outputs)
            else:
                if state is None:
                    state = np.array(interpreter.x) if interpreter else self._compiled.initial_state(chunk.u[0])
                y = self._compiled.run(chunk.u, state)
            self.state = np.array(interpreter.x if interpreter and state is None else state)
            if not overflowed and (overflowed := not np.isfinite(y).all()):
                note(self._overflow(chunk.t, y))
            yield chunk, y

    @cached_property
    def _compiled(self) -> "WholeSignal":
        from ..codegen.numba import python
        from .cached_modules import cached_module
        from .simulators import WholeSignal

        return WholeSignal(cached_module(python.render(self.discrete_model)), len(self.discrete_model.outputs))

    def _overflow(self, t: Floats, y: Floats) -> str:
        sample, output = np.argwhere(~np.isfinite(y))[0]
        name = self.discrete_model.outputs[output].name
        closure = self.discrete_model.recurrence.closure
        if closure and not closure.is_linear:
            return (
                f"{name} is not finite at t = {t[sample]:g} s. Check that the model is stable, and that each function "
                "gets an argument in its domain."
            )
        return (
            f"{name} overflows at t = {t[sample]:g} s, so the outputs hold inf or nan from there on. "
            "Check that the model is stable, or use a shorter --duration."
        )
