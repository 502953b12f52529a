"""The values at which a model is tried, each with its experiments."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from flint import fmpq

from ..algebra.scalars import nearest_float
from ..discrete.discretize import discretize
from ..errors import SpecError
from ..systems.behaviour import Behaviour
from ..systems.model import Model
from .experiments import Experiment, experiments
from .points import points

_POINTS = 6
_MOST_SAMPLES, _MOST_TUNED_SAMPLES = 1 << 20, 1 << 16
_MOST_PRODUCTS = 1 << 28  # of a coefficient and a state, in one run


@dataclass(frozen=True)
class Trial:
    """`values` is empty for the spec's own, and else in the order of `tunable`."""

    values: Mapping[str, float]
    experiments: list[Experiment]

    @property
    def samples(self) -> int:
        return max(int(experiment.signal.samples[-1]) + 1 for experiment in self.experiments)


def nominal_trial(behaviour: Behaviour, states: int) -> Trial:
    return Trial({}, experiments(behaviour, min(_MOST_SAMPLES, _affordable(states))))


def tuned_trials(model: Model, states: int) -> Iterator[Trial]:
    """Points that the exact model refuses are left out."""
    ranges = {name: (model.scope.number(name), model.scope.bounds(name)) for name in model.spec.tunable}
    for point in points(ranges, _POINTS) if ranges else []:
        if (behaviour := _behaviour_at(model, point)) is not None:
            values = {name: nearest_float(value) for name, value in point.items()}
            yield Trial(values, experiments(behaviour, min(_MOST_TUNED_SAMPLES, _affordable(states))))


def _behaviour_at(model: Model, point: Mapping[str, fmpq]) -> Behaviour | None:
    try:
        tuned = Model(replace(model.spec, tunable=()), point)
        # Only this finds a prewarp past the Nyquist frequency, or an equilibrium that is gone. Its result is not used.
        discretize(tuned, tuned.realize())
        return tuned.behaviour()
    except SpecError:
        return None


def _affordable(states: int) -> int:
    return _MOST_PRODUCTS // max(1, states) ** 2
