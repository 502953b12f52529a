"""These records hold what verification found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import Place, Problem
from .requirements import Finding


@dataclass(frozen=True)
class Outcome:
    """An outcome covers one target of one model, at the spec's values or at tuned ones.

    `errors` has the worst error of each function that ran. `skipped` says why none did, where that is no failure.
    Each of `omissions` names something else that could not be checked, and says why.
    """

    target: str
    values: str = "spec"
    samples: int = 0
    errors: Mapping[str, float] = field(default_factory=dict)
    failures: tuple[Problem, ...] = ()
    skipped: str = ""
    omissions: tuple[str, ...] = ()
    tolerance: float | None = None  # where it may differ from the report's

    @property
    def skips(self) -> list[str]:
        """Give a sentence for each thing that was not checked."""
        row = f"{self.target} ({self.values})"
        whole = [f"{row} is not verified: {self.skipped}"] if self.skipped else []
        return whole + [f"{row} skips {omission}" for omission in self.omissions]


@dataclass(frozen=True)
class VerificationReport:
    """A report gathers one model's outcomes. `notes` are sentences on what is approximate."""

    name: str
    place: Place
    tolerance: float
    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...]
    seconds: float
    findings: tuple[Finding, ...] = ()

    @property
    def failures(self) -> list[Problem]:
        """List the failures of all the outcomes, and the requirements that are missed."""
        missed = (finding.problem for finding in self.findings if finding.problem)
        return [*(failure for outcome in self.outcomes for failure in outcome.failures), *missed]
