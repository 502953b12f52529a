"""Run a generated file through each of its entry points, behind one interface."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import cast

import numba
import numpy as np

from ..support.arrays import Floats
from .cached_modules import cached_caller
from .native import Native
from .protocols import GeneratedFile, NumbaModule


@dataclass(frozen=True)
class WholeSignal:
    """Run a module through `simulate`. `c` is empty, or holds what `coefficients` returned."""

    module: GeneratedFile
    outputs: int
    c: tuple[Floats, ...] = ()

    def initial_state(self, u0: Floats) -> Floats:
        """Return the state that the spec starts from, given the first input."""
        return self.module.initial_state(as_sample(u0), **self._keywords)

    def steady_state(self, u: Floats) -> Floats:
        """Return the equilibrium under a constant input, or raise ValueError if there is none."""
        return self.module.steady_state(as_sample(u), **self._keywords)

    def run(self, u: Floats, x: Floats) -> Floats:
        """Return the outputs for u, and advance x in place."""
        y = self.module.simulate(as_signal(u), x, **self._keywords)
        return np.reshape(y, (len(u), self.outputs))

    @property
    def _keywords(self) -> dict[str, Floats]:
        return {"c": self.c[0]} if self.c else {}


@dataclass(frozen=True)
class SampleBySample(WholeSignal):
    """Run a module through `step` in a jitted loop. With `peek`, each output comes from `output` before the step."""

    module: NumbaModule
    peek: bool = False

    def run(self, u: Floats, x: Floats) -> Floats:
        """Return the outputs for u, and advance x in place."""
        y = np.empty((len(u), self.outputs))
        loop = _loop(cast(ModuleType, self.module))
        loop(as_signal(u), x, y, self.peek, self.c)
        return y


@dataclass(frozen=True)
class NativeSteps(WholeSignal):
    """Run the C target's `step` in a loop in C. With `peek`, each output comes from `output` before the step."""

    module: Native
    peek: bool = False

    def run(self, u: Floats, x: Floats) -> Floats:
        """Return the outputs for u, and advance x in place."""
        return np.reshape(self.module.simulate(u, x, peek=self.peek, **self._keywords), (len(u), self.outputs))


def as_sample(u: Floats) -> float | Floats:
    """Shape one sample as a module takes it: a single channel is a float."""
    return float(u[0]) if len(u) == 1 else u


def as_signal(columns: Floats) -> Floats:
    """Shape a signal as a module takes it: a single channel has no axis of its own."""
    return columns[:, 0] if columns.shape[1] == 1 else columns


@functools.lru_cache(maxsize=1)
def _loop(module: ModuleType) -> Callable[..., None]:
    step, output = module.step, module.output

    def loop(u: Floats, x: Floats, y: Floats, peek: bool, c: tuple[Floats, ...]) -> None:
        for k in range(len(u)):
            if peek:
                y[k] = output(x, u[k], *c)
                step(x, u[k], *c)
            else:
                y[k] = step(x, u[k], *c)

    return cached_caller(numba.njit(loop), module)
