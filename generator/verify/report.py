"""What verification found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import Place, Problem


@dataclass(frozen=True)
class Outcome:
    """One target of one model, at the spec's values or at tuned ones.

    `errors` has the worst error of each function that ran. `skipped` says why none did, where that is no failure.
    """

    target: str
    values: str = "spec"
    samples: int = 0
    errors: Mapping[str, float] = field(default_factory=dict)
    failures: tuple[Problem, ...] = ()
    skipped: str = ""


@dataclass(frozen=True)
class Report:
    """`notes` are sentences on what is approximate."""

    name: str
    place: Place
    tolerance: float
    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...]
    seconds: float

    @property
    def failures(self) -> list[Problem]:
        return [failure for outcome in self.outcomes for failure in outcome.failures]
