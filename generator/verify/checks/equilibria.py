"""`steady_state` must give an equilibrium where the model has one, and reject an input under which it has none."""

import numpy as np

from ...analysis.horizon import longest_lag
from ...support.arrays import Floats
from ..comparison import Simulator
from ..drift import has_drifting_state
from ..experiments import Experiment
from ..target_under_test import Fault, TargetUnderTest, rejection, require_close

_RESTING_SAMPLES = 20
_OTHER_LEVEL = -4.0
_LEAST_SHARE, _SINGLE_SHARE = 1e-3, 0.1  # of the largest state


def equilibrium_experiments(simulator: Simulator, tested: TargetUnderTest) -> list[Experiment]:
    """Check what `steady_state` rejects, and return the experiments that start from what it accepts."""
    point, cases = tested.point, tested.point.experiments
    unbounded, settled = cases.unbounded_input, cases.settled
    if rejection(lambda: simulator.steady_state(np.zeros(len(point.discrete_model.inputs)))) is not None:
        raise Fault("steady_state", "rejects an input of zero")
    if unbounded is not None and rejection(lambda: simulator.steady_state(unbounded)) is None:
        detail = f"Under the input {unbounded.tolist()}, an output grows without bound."
        raise Fault("steady_state", "gives an equilibrium where the model has none", detail)
    if settled is None or cases.resting_input is None or (u := settled.equilibrium) is None:
        return []
    if rejection(lambda: simulator.steady_state(u)) is None:
        _require_rest(simulator, tested, u)
        if point.discrete_model.is_approximate:  # Its equilibrium is exact, and so needs no wider tolerance.
            length = min(longest_lag(point.reference) + _RESTING_SAMPLES, cases.table.length)
            y = simulator.run(np.tile(u, (length, 1)), simulator.steady_state(u))
            still = np.broadcast_to(y[0], y.shape)
            require_close("steady_state", y, still, "an output at rest", tested.tolerance * settled.scale[0])
        return [settled]
    if has_drifting_state(point.spec, point.model, cases.resting_input):
        return []
    raise Fault("steady_state", "rejects an equilibrium that the model has", f"The input is {u.tolist()}.")


def _require_rest(simulator: Simulator, tested: TargetUnderTest, u: Floats) -> None:
    """Every state must stay where it is, whether or not an output shows it, and must be in proportion to the input."""
    n, point = tested.discrete_model.recurrence.states, tested.point

    def states(x: Floats) -> Floats:
        return np.array(x)[:n]

    x, moving = simulator.steady_state(u), simulator.steady_state(0 * u)
    if not (resting := states(x)).size:
        return
    # A state that rests at zero is judged by how far it moves from rest, under inputs that do not balance.
    length = min(longest_lag(point.reference) + _RESTING_SAMPLES, point.experiments.table.length)
    sizes, unbalanced = np.abs(resting), u / (1 + np.arange(len(u)))
    for chunk in np.array_split(np.tile(unbalanced, (length, 1)), min(length, _RESTING_SAMPLES)):
        simulator.run(chunk, moving)
        sizes = np.maximum(sizes, np.abs(states(moving)))
    slack = tested.tolerance * np.maximum(sizes, (_SINGLE_SHARE if tested.is_single else _LEAST_SHARE) * sizes.max())
    simulator.run(u[None], x)
    require_close("steady_state", resting, states(x), "its own state one step later", slack)
    scaled = states(simulator.steady_state(_OTHER_LEVEL * u)) / _OTHER_LEVEL
    require_close("steady_state", scaled, resting, "itself under another input", slack)
