"""A method is rejected for a model that it cannot discretize."""

import numpy as np

from ...algebra import matrices as mx
from ...algebra.scalars import is_zero
from ...errors import Place, error
from ...model.methods import Family, family_of
from ...realize.subsystem import Subsystem


def check_method(subsystem: Subsystem, place: Place) -> None:
    """Raise a SpecError unless the subsystem's method applies to it. `place` is that of the spec's `method`."""
    family = family_of(subsystem.method)
    system, name = subsystem.system, subsystem.method.name if subsystem.method else None
    allows_improper = subsystem.method and family is Family.SUBSTITUTION and not is_zero(subsystem.method.alpha)
    if system.improper and not allows_improper:
        entry = _entry(subsystem, system.improper[-1])
        if name is None:
            remedy = "Write a delay as `z^-1`, not `z-1`. A model that does look ahead can be delayed by dividing by z."
            raise error(subsystem.place, f"{entry} is improper: it needs future inputs", remedy)
        remedy = "Add a fast pole, such as 1/(0.01*s + 1), or use `method: tustin` or `backward_euler`."
        raise error(
            subsystem.place, f"{entry} is improper: it has more zeros than poles, so {name} cannot apply", remedy
        )
    if family in (Family.IMPULSE, Family.MATCHED) and (subsystem.has_inner_delay or subsystem.copies):
        cause = f"the {name} method does not take dead time that follows a continuous block inside a loop"
        raise error(subsystem.place, cause, "Use `zoh`, `foh` or `tustin`.")
    if family is Family.IMPULSE and mx.pattern(system.D).any():
        cause = (
            f"{_entry(subsystem, system.D)} has direct feedthrough (D is not 0), so its impulse response has no samples"
        )
        raise error(place, cause, "Use `zoh`, `foh` or `tustin`.")


def _entry(subsystem: Subsystem, matrix: mx.Matrix) -> str:
    """Name the first entry of a matrix that is not zero, for an error message."""
    row, column = np.argwhere(mx.pattern(matrix))[0]
    source, target = (port.signal.owner for port in (subsystem.inputs[column], subsystem.outputs[row]))
    position = f" (row {row + 1}, column {column + 1})" if matrix.size > 1 and not subsystem.held else ""
    subject = f"the block {source}" if source == target else f"the transfer function from {source} to {target}"
    return subject + position
