"""Each target's files on disk, loaded and ready to run."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..codegen import native
from ..codegen.design import Design
from ..loading import import_text
from .comparison import Simulator
from .simulators import Compiled, SampleBySample, WholeSignal


class Mismatch(Exception):
    """The file belongs to another model."""


@dataclass(frozen=True)
class Target:
    """`simulators` gives each function that can run the model at some tunable values; none means the spec's."""

    suffix: str
    load: Callable[[Path, Design], Any]
    simulators: Callable[[Any, int, Sequence[float]], dict[str, Simulator]]


def _load_numba(path: Path, design: Design) -> Any:
    text = path.read_text(encoding="utf-8")
    module = import_text(text, design.name, path)
    # Modules with one fingerprint share compiled constants within a process, and an edited file keeps its old one.
    vars(module)["FINGERPRINT"] = hashlib.sha256(text.encode()).hexdigest()[:16]
    if differences := list(_differences(module, design)):
        raise Mismatch("has " + ", and ".join(differences))
    return module


def _differences(module: Any, design: Design) -> Iterator[str]:
    tuning = design.recurrence.tuning
    facts = {
        "DT": (module.DT, design.recurrence.nominal.dt),
        "INPUTS": (module.INPUTS, tuple(signal.name for signal in design.inputs)),
        "OUTPUTS": (module.OUTPUTS, tuple(signal.name for signal in design.outputs)),
        "TUNABLE": (getattr(module, "TUNABLE", ()), tuning.names if tuning else ()),
    }
    return (f"{name} = {has!r} where the spec has {due!r}" for name, (has, due) in facts.items() if has != due)


def _coefficients(module: Any, values: Sequence[float]) -> tuple[Any, ...]:
    return (module.coefficients(*values),) if values else ()


def _numba_simulators(module: Any, outputs: int, values: Sequence[float]) -> dict[str, Simulator]:
    c = _coefficients(module, values)
    return {
        "step": SampleBySample(module, outputs, c),
        "output": SampleBySample(module, outputs, c, peek=True),
        "simulate": WholeSignal(module, outputs, c),
    }


def _c_simulators(module: Any, outputs: int, values: Sequence[float]) -> dict[str, Simulator]:
    c = _coefficients(module, values)
    return {"step": Compiled(module, outputs, c), "output": Compiled(module, outputs, c, peek=True)}


TARGETS = {"numba": Target(".py", _load_numba, _numba_simulators), "c": Target(".c", native.load, _c_simulators)}
