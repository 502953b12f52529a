"""An FMU holds C models for Co-Simulation and for Model Exchange."""

from dataclasses import dataclass, replace

import numpy as np

from ..algebra.scalars import SymbolicFraction
from ..choices import MethodName, Precision
from ..codegen.c.c_names import spelled
from ..codegen.discrete_model import DiscreteModel, Quantity
from ..codegen.ir import TuningRoutine
from ..codegen.scheduling import schedule
from ..errors import Problem
from ..model.evaluation import evaluate
from ..model.model import Model
from ..pipeline import discrete_model_of
from ..spec import Spec
from .lateness import late_outputs


@dataclass(frozen=True)
class Models:
    """`sampled` serves Co-Simulation, and `continuous` Model Exchange. They are one object where the method is zoh."""

    name: str
    sampled: DiscreteModel
    continuous: DiscreteModel | None
    parameters: tuple[Quantity, ...]  # the tunable ones
    sample_time: TuningRoutine | None  # stores dt at index 0, where dt depends on them
    late: tuple[int, ...]  # the outputs that are one sample late when they are read straight after a step

    @property
    def discrete_models(self) -> list[DiscreteModel]:
        if self.continuous is None or self.continuous is self.sampled:
            return [self.sampled]
        return [self.sampled, self.continuous]

    @property
    def late_through(self) -> dict[int, list[int]]:
        """Map each late output to the inputs that feed through to it. Setting one of them brings it up to date."""
        direct = self.sampled.recurrence.direct
        return {output: np.flatnonzero(direct[output]).tolist() for output in self.late}

    @property
    def holds_outputs(self) -> bool:
        """Between two samples the outputs keep their last values, unless the continuous states give them exactly."""
        return self.continuous is not self.sampled

    @property
    def identifier(self) -> str:
        return self.sampled.name

    @property
    def order(self) -> int:
        return self.continuous.recurrence.states if self.continuous else 0

    @property
    def fixed(self) -> list[int]:
        """List the parameters that set dt. They cannot change during a run, since a delay line counts samples."""
        return sorted(self.sample_time.used) if self.sample_time else []


def models_of(spec: Spec) -> tuple[Models, tuple[Problem, ...]]:
    """Compile the models of a spec, and return them with its warnings."""
    spec = replace(spec, precision=Precision.FLOAT64)
    discrete_model, warnings = discrete_model_of(spec)
    sampled = replace(discrete_model, name=spelled(spec.name))
    model = evaluate(spec, symbols=spec.tunable)
    parameters, late = _parameters(model, discrete_model), late_outputs(model, discrete_model.recurrence)
    return Models(
        spec.name, sampled, _continuous(spec, sampled), parameters, _sample_time(discrete_model), late
    ), warnings


def _continuous(spec: Spec, sampled: DiscreteModel) -> DiscreteModel | None:
    """Only under zoh is a recurrence's state, and so its initial state, that of the realization."""
    if not sampled.has_derivative:
        return None
    if spec.system.method is None or spec.system.method.name is MethodName.ZOH:
        return sampled
    held, _ = discrete_model_of(replace(spec, system=replace(spec.system, method=None)))
    return replace(held, name=f"{sampled.name}_zoh")


def _parameters(model: Model, discrete_model: DiscreteModel) -> tuple[Quantity, ...]:
    """List the tunable parameters. An importer takes a bound for a constant, so one that moves is left out."""
    quantities = {item.name: item for item in discrete_model.parameters}

    def with_constant_bounds(item: Quantity) -> Quantity:
        low_moves, high_moves = (
            isinstance(bound, SymbolicFraction) for bound in model.parameters.symbolic_bounds(item.name)
        )
        return replace(item, minimum=None if low_moves else item.minimum, maximum=None if high_moves else item.maximum)

    return tuple(with_constant_bounds(quantities[name]) for name in model.parameters.tunable)


def _sample_time(discrete_model: DiscreteModel) -> TuningRoutine | None:
    tuning = discrete_model.recurrence.tuning
    program = schedule(replace(tuning, guards=()), {0: tuning.coefficients.dt}, 0) if tuning else None
    return program if program and program.used else None
