"""Verify the files that were generated from one spec."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..analysis.horizon import analytic_limit, longest_lag
from ..codegen.discrete_model import DiscreteModel
from ..errors import Problem, SpecError
from ..spec.types import Spec
from .checks.diagrams import linear_parts_error
from .diagram_points import DiagramPoint
from .inspection import Inspection
from .literal import misread_entry
from .notes import notes
from .outcomes import Outcome, VerificationReport
from .parameter_points import ParameterPoint, tuned_points


def verify_spec(spec: Spec, discrete_model: DiscreteModel, folder: Path, *, strict: bool = False) -> VerificationReport:
    """Check each target's files in `folder`. With `strict`, whatever is skipped is a failure.

    The discrete model only says how to call the files. What they must give comes from the transfer functions.
    """
    kind = DiagramPoint if discrete_model.recurrence.closure else ParameterPoint
    started, nominal = time.perf_counter(), kind(spec, discrete_model, {})
    tolerance = nominal.model.tolerance(approximate=discrete_model.is_approximate)
    try:
        assert nominal.responses  # An analytic response that cannot be found is the spec's fault, not a file's.
    except SpecError as caught:
        if not isinstance(nominal, DiagramPoint):
            raise
        skipped = [Outcome(name, skipped=f"{caught.problems[0].cause}.") for name in spec.targets]
        skipped = _without_skips(skipped, spec) if strict else skipped
        return VerificationReport(spec.name, spec.system.place, tolerance, tuple(skipped), (), 0.0)
    tuned = tuned_points(nominal) if spec.tunable else []
    if isinstance(nominal, DiagramPoint):
        misread, omissions = _wrong_linear_parts(nominal), tuple[str, ...]()
    else:
        misread, omissions = _misreadings(nominal), _omissions(nominal)
    outcomes = [
        replace(outcome, failures=misread + outcome.failures, omissions=omissions + outcome.omissions)
        if outcome.values == "spec"
        else outcome
        for name in spec.targets
        for outcome in _inspected(name, folder, nominal, tuned)
    ]
    errors = [error for outcome in outcomes if outcome.values == "spec" for error in outcome.errors.values()]
    worst = max(errors, default=None)
    remarks = tuple(nominal.notes(worst) if isinstance(nominal, DiagramPoint) else notes(nominal, worst))
    outcomes = _without_skips(outcomes, spec) if strict else outcomes
    return VerificationReport(
        spec.name, spec.system.place, tolerance, tuple(outcomes), remarks, time.perf_counter() - started
    )


def _inspected(target: str, folder: Path, nominal: ParameterPoint, tuned: Sequence[ParameterPoint]) -> list[Outcome]:
    is_single = target == "c" and nominal.discrete_model.single is not None
    if is_single and isinstance(nominal, DiagramPoint):  # Its runs can be compared for less long.
        nominal, *tuned = (replace(point, is_single=True) for point in (nominal, *tuned))
    return Inspection(target, folder, nominal, is_single=is_single).outcomes(tuned)


def _misreadings(point: ParameterPoint) -> tuple[Problem, ...]:
    if (entry := misread_entry(point.spec, point.exact, point.reference)) is None:
        return ()
    cause = f"ltigen's transfer function from {entry[0]} to {entry[1]} is not the one that the spec's text gives"
    return (Problem(point.spec.system.place, cause, "This is a fault in ltigen. Report it, with the spec."),)


def _wrong_linear_parts(point: DiagramPoint) -> tuple[Problem, ...]:
    if (error := linear_parts_error(point)) is None or error <= point.model.tolerance():
        return ()
    cause = f"the linear parts are off by {error:.1e} of the peak of their analytic responses"
    return (Problem(point.spec.system.place, cause, "Try `form: auto` for each block, or another `dt`."),)


def _omissions(point: ParameterPoint) -> tuple[str, ...]:
    if (known := analytic_limit(point.reference)) > longest_lag(point.reference):
        return ()
    return (f"the response after the longest dead time, since the analytic one ends after {known} samples.",)


def _without_skips(outcomes: Sequence[Outcome], spec: Spec) -> list[Outcome]:
    def failure(skip: str) -> Problem:
        return Problem(spec.system.place, skip, "With --strict, nothing may be skipped. Leave it out to allow this.")

    return [replace(item, failures=(*item.failures, *map(failure, item.skips))) for item in outcomes]
