"""A model with constants, nonlinear terms or several rates has no analytic response, and is simulated instead."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from ..errors import SingularError, SpecError, error
from ..reference.netlist import Unsupported
from ..support.arrays import Floats, Integers
from ..support.suggest import listing
from .block_experiments import BlockExperiments, block_experiments
from .comparison import Simulator
from .experiments import Experiment
from .parameter_points import ParameterPoint

_WORK, _TUNED_WORK = 3 * 10**8, 3 * 10**7  # operations in one run of the block-by-block simulation
_MOST_SAMPLES = 1 << 18


@dataclass(frozen=True)
class DiagramPoint(ParameterPoint):
    """The point's expected responses come from the block-by-block simulation."""

    @cached_property
    def is_valid(self) -> bool:
        """Tell whether the spec could have these values as its own."""
        try:
            return bool(self.model)
        except (SpecError, SingularError):
            return False

    @cached_property
    def simulated(self) -> BlockExperiments:
        """Simulate the diagram, or raise a SpecError with the reason why that cannot be done."""
        discrete_model, is_exact = self.discrete_model, not self.discrete_model.is_approximate
        wanted, work = min(4 * discrete_model.settling_samples, _MOST_SAMPLES), _TUNED_WORK if self.exact else _WORK
        tolerance = self.model.tolerance(approximate=not is_exact, single=self.is_single)
        try:
            found = block_experiments(self.model, wanted, work, tolerance, is_exact=is_exact, is_single=self.is_single)
            if not found.responses:
                raise Unsupported("it is not finite at rest, or is too stiff for the substeps")
        except (Unsupported, np.linalg.LinAlgError) as caught:
            cause = f"the diagram cannot be simulated block by block: {caught}"
            raise error(self.model.place(), cause, "Compare its response with one that you know.") from None
        return found

    @property
    def responses(self) -> tuple[Experiment, ...]:
        """Return the experiments, which all start at rest."""
        return self.simulated.responses

    @property
    def lag(self) -> int:
        """Count the samples after which each delay line has been read, and each block has run."""
        recurrence = self.discrete_model.recurrence
        assert recurrence.closure
        return recurrence.line_samples + max(recurrence.closure.counters, default=0)

    @property
    def length(self) -> int:
        """Count the samples of the first experiment."""
        return len(self.responses[0].expected)

    def peaks(self, samples: Integers) -> Floats:
        """Give each output's peak in the first experiment."""
        return np.tile(self.responses[0].scale, (len(samples), 1))

    def notes(self, error: float | None) -> Iterator[str]:
        """Say how the diagram was tried. `error` is the worst that the simulators showed, if any ran."""
        if error is not None and self.discrete_model.is_approximate:
            yield f"The simulator is approximate between the samples, and is off by {error:.1e} of the peak."
        for term, sides in groupby(self.simulated.unreached, key=lambda side: side[0]):
            pieces = listing([name for _, name in sides], 4).replace("`", "")
            yield f"No compared run reached {pieces} of `{term.name}` on line {term.place.line}."
        if (count := self.simulated.cut_short) is not None:
            reason = "rounding could flip a relay or a quantizer, or two runs of the reference disagree"
            yield f"One run is compared for {count} samples only. After them {reason}."


@dataclass(frozen=True)
class FromRest:
    """This simulator starts at rest, whatever the spec's initial condition is. `rest` has the first entries of x."""

    simulator: Simulator
    rest: Floats

    def initial_state(self, u0: Floats) -> Floats:
        """Return the state at rest."""
        x = np.zeros_like(self.simulator.initial_state(u0))
        x[: len(self.rest)] = self.rest
        return x

    def steady_state(self, u: Floats) -> Floats:
        """Return the equilibrium under a constant input, or raise ValueError if there is none."""
        return self.simulator.steady_state(u)

    def run(self, u: Floats, x: Floats) -> Floats:
        """Return the outputs for u, and advance x in place."""
        return self.simulator.run(u, x)


def at_rest(simulator: Simulator, point: DiagramPoint) -> Simulator:
    """Make a simulator start at rest, where only a relay's memory is not zero."""
    recurrence = point.discrete_model.recurrence
    assert recurrence.closure
    rest = np.zeros(recurrence.states)
    rest[[term.memory for term in recurrence.closure.terms if term.name == "relay" and term.memory is not None]] = -1.0
    return FromRest(simulator, rest) if point.model.initial else simulator
