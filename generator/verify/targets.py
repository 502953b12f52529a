"""Say how each target's files are loaded and run, and what is checked besides their responses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..codegen.discrete_model import DiscreteModel
from ..simulate import native
from ..simulate.protocols import GeneratedFile, NumbaModule
from ..simulate.simulators import NativeSteps, SampleBySample, WholeSignal
from .checks import c_state, constants, continuous_matrices, discrete_matrices, tuning, whole_signals
from .comparison import Simulator
from .target_under_test import NumbaUnderTest, TargetUnderTest

File = TypeVar("File", bound=GeneratedFile)
FileCheck = Callable[[TargetUnderTest[File]], None]


@dataclass(frozen=True)
class Target(Generic[File]):
    """Each check is keyed by the public name that takes the blame if it raises anything but a Fault.

    A fault in `identity` means that the file belongs to another model, so nothing else is tried. `at_spec` runs at the
    spec's values, `at_one` there and at one tuned point, `at_all` at every point, and `across` on all tuned points.
    """

    suffix: str
    load: Callable[[Path, DiscreteModel], File]
    simulators: Callable[[TargetUnderTest[File]], dict[str, Simulator]]
    identity: FileCheck[File]
    at_spec: dict[str, FileCheck[File]]
    at_one: dict[str, FileCheck[File]]
    at_all: dict[str, FileCheck[File]]
    across: Mapping[str, Callable[[Sequence[TargetUnderTest[File]], TargetUnderTest[File]], None]]
    linear_only: tuple[FileCheck[File], ...]  # the checks that need a linear and time-invariant model


def _numba_simulators(tested: NumbaUnderTest) -> dict[str, Simulator]:
    arguments = tested.module, len(tested.discrete_model.outputs), tested.c
    return {
        "step": SampleBySample(*arguments),
        "output": SampleBySample(*arguments, peek=True),
        "simulate": WholeSignal(*arguments),
    }


def _c_simulators(tested: TargetUnderTest[native.Native]) -> dict[str, Simulator]:
    arguments = tested.module, len(tested.discrete_model.outputs), tested.c
    return {"step": NativeSteps(*arguments), "output": NativeSteps(*arguments, peek=True)}


_OF_THE_STATES: dict[str, FileCheck[GeneratedFile]] = {
    "derivative": continuous_matrices.check_derivative,
    "initial_state": continuous_matrices.check_initial_state,
}

TARGETS: dict[str, Target[Any]] = {
    "numba": Target[NumbaModule](
        ".py",
        constants.load,
        _numba_simulators,
        identity=constants.check_facts,
        at_spec={
            "FEEDTHROUGH": constants.check_feedthrough,
            "A": continuous_matrices.check_constants,
            "Ad": discrete_matrices.check_matrices,
            "cache_key": constants.check_cache_key,
            "FINGERPRINT": constants.check_fingerprint,
        },
        at_one={
            "simulate": whole_signals.check_simulate,
            "simulate_batch": whole_signals.check_batch,
            "output": whole_signals.check_defaults,
        },
        at_all={**_OF_THE_STATES, "recurrence": discrete_matrices.check_recurrence},
        across={"coefficients": tuning.check_coefficients, "sweep": tuning.check_sweep},
        linear_only=(
            *_OF_THE_STATES.values(),
            continuous_matrices.check_constants,
            discrete_matrices.check_matrices,
            discrete_matrices.check_recurrence,
        ),
    ),
    "c": Target[native.Native](
        ".c",
        native.load,
        _c_simulators,
        identity=c_state.check_macros,
        at_spec={},
        at_one={"init": c_state.check_reuse},
        at_all={**_OF_THE_STATES},
        across={"tune": tuning.check_coefficients},
        linear_only=(*_OF_THE_STATES.values(),),
    ),
}
