"""This module lists an FMU's variables, and what each depends on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..codegen.discrete_model import Quantity
from .models import Models


@dataclass(frozen=True)
class ScalarVariable:
    """A variable's value reference is its position among the variables. A quantity's value is its start value."""

    quantity: Quantity
    causality: str
    variability: str = "continuous"
    derivative_of: int | None = None


@dataclass(frozen=True)
class Structure:
    """Each mapping goes from a variable's position to the positions of those that it depends on."""

    outputs: dict[int, list[int]]
    derivatives: dict[int, list[int]]
    initial_unknowns: dict[int, list[int]]


@dataclass(frozen=True)
class Positions:
    inputs: range
    outputs: range
    parameters: range
    states: range
    derivatives: range

    @classmethod
    def of(cls, models: Models) -> "Positions":
        sizes = [len(models.sampled.inputs), len(models.sampled.outputs), len(models.parameters), *[models.order] * 2]
        return cls(*(range(sum(sizes[:i]), sum(sizes[: i + 1])) for i in range(len(sizes))))


def variables(models: Models) -> list[ScalarVariable]:
    """List the variables in the order of `Positions`."""
    meanings = models.continuous.states if models.continuous else ()
    states = [Quantity(f"x[{i}]", description=meaning) for i, meaning in enumerate(meanings)]
    positions = Positions.of(models).states
    return _named_apart(
        [
            *(ScalarVariable(replace(signal, value=0.0), "input") for signal in models.sampled.inputs),
            *(ScalarVariable(signal, "output") for signal in models.sampled.outputs),
            *(
                ScalarVariable(q, "parameter", "fixed" if i in models.fixed else "tunable")
                for i, q in enumerate(models.parameters)
            ),
            *(ScalarVariable(state, "local") for state in states),
            *(
                ScalarVariable(Quantity(f"der({x.name})"), "local", derivative_of=i)
                for i, x in zip(positions, states, strict=True)
            ),
        ]
    )


def _named_apart(listed: list[ScalarVariable]) -> list[ScalarVariable]:
    """Make the names unique: a spec may call a signal and a parameter alike, and FMI reserves `time`."""
    written, taken, result = {variable.quantity.name for variable in listed}, {"time"}, []
    for variable in listed:
        name = variable.quantity.name
        while name in taken or (name != variable.quantity.name and name in written):
            name += "_"
        taken.add(name)
        result.append(replace(variable, quantity=replace(variable.quantity, name=name)))
    return result


def structure(models: Models) -> Structure:
    """Find the dependencies, by which an importer orders its calls. A needless one could look like a loop."""
    at, program, order = Positions.of(models), models.sampled.program, models.order
    m, p = program.inputs, program.outputs
    realization = models.continuous.program.realization if models.continuous else None
    # The rows are derivatives and outputs, and the columns inputs and states, in the order of their positions.
    pattern = np.roll(realization.pattern[:, : order + m], m, axis=1) if realization else np.zeros((p, m), dtype=bool)
    pattern[order:, :m] |= models.sampled.recurrence.direct
    rows = dict(zip([*at.derivatives, *at.outputs], pattern, strict=True))
    at_start = program.initial.pattern[:, 1 : 1 + m].any(axis=0)

    def knowns(row: NDArray[np.bool_]) -> list[int]:
        return [position for position, used in zip([*at.inputs, *at.states], row, strict=False) if used]

    initial = {
        **{i: knowns(rows[i][:m] | at_start) for i in at.outputs},
        **{i: [] for i in at.states},
        **{i: knowns(rows[i][:m]) for i in at.derivatives},
    }
    return Structure(
        outputs={i: knowns(rows[i]) for i in at.outputs},
        derivatives={i: knowns(rows[i]) for i in at.derivatives},
        initial_unknowns={i: [*inputs, *at.parameters] for i, inputs in initial.items()},
    )
