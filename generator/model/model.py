"""The Model is what leaves the front end: a spec with every expression evaluated exactly."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..algebra.scalars import Scalar
from ..errors import Place, Problem, error
from .leaf import LeafSystem
from .methods import ZOH, Method
from .network import Network
from .parameter_values import ParameterValues


@dataclass(frozen=True)
class GivenState:
    """The spec gives the states of its `ss` model or of its fixed form."""

    place: Place
    values: tuple[Scalar, ...]


@dataclass(frozen=True)
class GivenOutputs:
    """The spec gives initial outputs, keyed by (output index, order of derivative), or in z (index, sample)."""

    place: Place
    values: Mapping[tuple[int, int], Scalar]


@dataclass(frozen=True)
class GivenEquilibrium:
    """The model starts at rest under these constant inputs."""

    place: Place
    values: tuple[Scalar, ...]


@dataclass(frozen=True)
class Model:
    """A model's scalars are rationals, or rational functions of the parameters that were kept as symbols.

    `method` is None for a model in z. `source` is the spec's file name, and `text` the model as it was written.
    """

    name: str
    source: str
    description: str
    text: str
    units: Mapping[str, str]
    structure: Network | LeafSystem
    parameters: ParameterValues
    method: Method | None
    sample_time: Scalar | None
    initial: GivenState | GivenOutputs | GivenEquilibrium | None
    given_tolerance: float | None
    places: Mapping[str, Place]
    warnings: tuple[Problem, ...]
    is_single: bool = False  # whether it has a C target in float32

    @property
    def inputs(self) -> tuple[str, ...]:
        """Return the names of the input signals."""
        return self.structure.declared.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        """Return the names of the output signals."""
        return self.structure.declared.outputs

    @property
    def discrete(self) -> bool:
        """Tell whether the whole model is in z."""
        return self.structure.discrete

    @property
    def is_hybrid(self) -> bool:
        """Tell whether the model has no transfer function: it has terms, or digital blocks beside continuous ones."""
        network = self.structure
        return isinstance(network, Network) and bool(network.terms or (network.digital and not self.discrete))

    @property
    def is_lti(self) -> bool:
        """Tell whether the model is linear and time-invariant, with no constant term."""
        return not isinstance(self.structure, Network) or self.structure.is_lti

    @property
    def dt(self) -> Scalar:
        """Return the sample time, or raise a SpecError if the spec has none."""
        if self.sample_time is None:
            raise error(self.place("dt"), "the spec has no sample time", "Add one in seconds, as in `dt: 1e-3`.")
        return self.sample_time

    def place(self, key: str = "") -> Place:
        """Find where a top-level key's value stands, or else where the model does."""
        return self.places.get(key, self.structure.declared.place)

    def tolerance(self, *, approximate: bool = False, single: bool = False) -> float:
        """Give the largest error allowed. `approximate` says that no recurrence is exact, and `single` float32."""
        return self.given_tolerance or (1e-3 if approximate else 1e-5 if single else 1e-9)

    def under_zoh(self) -> "Model":
        """Switch the model to zoh, which samples its continuous step response. Digital blocks keep their methods."""
        return replace(self, method=self.method and ZOH)
