"""Choose the parameter values at which a model is tested, and compute its analytic responses there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from ..algebra.scalars import nearest_float
from ..analysis.horizon import longest_lag
from ..codegen.discrete_model import DiscreteModel
from ..errors import SingularError, SpecError
from ..model.evaluation import evaluate
from ..model.model import Model
from ..model.parameter_values import ParameterValues
from ..pipeline import reference_of
from ..reference.reference_model import ReferenceModel
from ..spec.types import Diagram, Spec
from ..support.arrays import Floats, Integers
from .experiments import Experiment, Experiments, experiments
from .latin_hypercube import Bounds, bound_points, latin_hypercube

_POINTS = 6
_MOST_SAMPLES, _MOST_TUNED_SAMPLES = 1 << 20, 1 << 16
_MOST_PRODUCTS = 1 << 28  # of a coefficient and a state, in one run
_JUST_OUTSIDE = fmpq(1, 10**6)


@dataclass(frozen=True)
class ParameterPoint:
    """A point has an `exact` value for each tunable parameter, in their order, or none for the spec's own values."""

    spec: Spec
    discrete_model: DiscreteModel
    exact: Mapping[str, fmpq]
    usual_peaks: Floats | None = None
    is_single: bool = False  # whether the experiments are for float32

    @property
    def values(self) -> dict[str, float]:
        """Return the values as floats."""
        return {name: nearest_float(value) for name, value in self.exact.items()}

    @property
    def where(self) -> str:
        """Word the values as the end of a sentence, such as " at K = 2.0"."""
        return " at " + ", ".join(f"{name} = {value!r}" for name, value in self.values.items()) if self.exact else ""

    @cached_property
    def model(self) -> Model:
        """Evaluate the spec at these values."""
        return evaluate(self.spec, self.exact)

    @cached_property
    def reference(self) -> ReferenceModel:
        """Take the model's transfer functions at these values."""
        return reference_of(self.spec, self.model)

    @property
    def lag(self) -> int:
        """Count the samples of dead time on the longest way through the model."""
        return longest_lag(self.reference)

    @property
    def length(self) -> int:
        """Count the samples after which the response is known to stay in range."""
        return self.experiments.table.length

    def peaks(self, samples: Integers) -> Floats:
        """Give each output's scale at these samples."""
        return self.experiments.table.peak(np.minimum(samples, self.length - 1))

    @property
    def responses(self) -> tuple[Experiment, ...]:
        """Return the experiments that need no equilibrium."""
        return self.experiments.responses

    @cached_property
    def is_valid(self) -> bool:
        """Tell whether the spec could have these values as its own."""
        try:
            return bool(self.reference)
        except (SpecError, SingularError):
            return False

    @cached_property
    def experiments(self) -> Experiments:
        """Design the experiments for these values, within a budget of work."""
        recurrence = self.discrete_model.recurrence
        most = min(
            _MOST_TUNED_SAMPLES if self.exact else _MOST_SAMPLES, _MOST_PRODUCTS // max(1, recurrence.states) ** 2
        )
        # Transfer functions do not tell whether a diagram has dead time between its states, where `foh` starts later.
        start = (recurrence.tuning.coefficients if recurrence.tuning else recurrence.nominal).start
        has_delays = isinstance(self.spec.system.body, Diagram) and bool(recurrence.lines)
        ramps = has_delays and not (start[:, 1:] != 0).any()
        return experiments(self.reference, most, ramps_at_start=ramps, usual_peaks=self.usual_peaks)

    @property
    def samples(self) -> int:
        """Count the samples of the longest experiment."""
        return max(int(experiment.signal.samples[-1]) + 1 for experiment in self.responses)


def tuned_points(nominal: ParameterPoint) -> list[ParameterPoint]:
    """Spread seeded points over the ranges, and add each `min` and `max`."""
    ranges = _ranges(nominal)
    peaks = nominal.peaks(np.zeros(1, int))[0]
    chosen = (*latin_hypercube(ranges, _POINTS), *bound_points(ranges))
    return [replace(nominal, exact=exact, usual_peaks=peaks) for exact in chosen]


def forbidden_values(nominal: ParameterPoint) -> list[dict[str, float]]:
    """Give sets of values that each have one parameter just outside its range."""

    def is_forbidden(exact: Mapping[str, fmpq]) -> bool:
        try:
            return not ParameterValues(nominal.spec.parameters, exact)
        except SpecError:
            return True

    outside = filter(is_forbidden, bound_points(_ranges(nominal), _JUST_OUTSIDE))
    return [{name: nearest_float(value) for name, value in exact.items()} for exact in outside]


def _ranges(nominal: ParameterPoint) -> dict[str, tuple[fmpq, Bounds]]:
    values = nominal.model.parameters
    return {name: (values.number(name), values.bounds(name)) for name in nominal.spec.tunable}
