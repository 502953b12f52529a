"""A Co-Simulation importer gets some outputs one sample late, when it reads them straight after a step.

The step ends at sample k + 1, whose input is not known yet. Cd x[k+1] + Dd u[k] would be the response of another
filter, so an output with feedthrough reports y[k] instead. The exception is a continuous model under zoh, where that
sum is the true output at the end of the step, just before the input changes.
"""

import numpy as np
from flint import fmpq

from ..algebra.scalars import Scalar, is_zero, symbols_of
from ..discrete.recurrence import Recurrence
from ..model.methods import ZOH
from ..model.model import Model
from ..realize.assembly import Realization, realize


def late_outputs(model: Model, recurrence: Recurrence) -> tuple[int, ...]:
    """Return the indices of the outputs that report the last sample taken. `model` keeps the tunable symbols."""
    direct = np.flatnonzero(recurrence.direct.any(axis=1)).tolist()
    if model.is_hybrid or model.method != ZOH:
        return tuple(direct)
    if not (direct and recurrence.lines):
        return ()
    realization = realize(model)
    return tuple(output for output in direct if _has_direct_and_delayed_feedthrough(realization, output, model.dt))


def _has_direct_and_delayed_feedthrough(realization: Realization, output: int, dt: Scalar) -> bool:
    """Tell whether an input passes straight to this output both at once and after a whole number of samples.

    At the end of a step the delayed path has jumped and the other has not, so 1 - exp(-dt*s) would give zero.
    """
    subsystem, signal = realization.subsystems[0], realization.outputs[output]
    rows = [row for row, port in zip(subsystem.system.D, subsystem.outputs, strict=True) if port.signal == signal]
    paths = {port for row in rows for port, gain in zip(subsystem.inputs, row, strict=True) if not is_zero(gain)}
    at_once = [path for path in paths if is_zero(path.delay) or symbols_of([path.delay])]
    on_a_sample = [path for path in paths if not is_zero(path.delay) and _may_be_whole(path.delay / dt)]
    return any(first.signal == delayed.signal and first != delayed for first in at_once for delayed in on_a_sample)


def _may_be_whole(samples: Scalar) -> bool:
    return not isinstance(samples, fmpq) or samples.q == 1
