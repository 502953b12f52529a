"""A spec's requirements are evaluated at its own values, or at the worst of those that they are to hold over."""

import math
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flint import fmpq

from ..algebra.scalars import nearest_float
from ..errors import Problem, Problems, SingularError, SpecError, error
from ..measures.measurer import Measurer, Unstable
from ..model.parameter_values import ParameterValues
from ..spec.expression.walk import walk
from ..spec.syntax import Measure
from ..spec.types import Requirement, Spec
from ..support.corners import corners
from .latin_hypercube import latin_hypercube

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_CROSSED, _POINTS = 6, 12  # parameters whose ends are all combined, and seeded points inside


@dataclass(frozen=True)
class Finding:
    """A finding has a requirement's `value` and `bound` at some parameter values. `reason` says why there are none."""

    requirement: Requirement
    values: Mapping[str, fmpq]
    value: float
    bound: float
    reason: str = ""

    @property
    def slack(self) -> float:
        """Return how far the value is on the right side of its bound."""
        sign = 1 if _holds_above(self.requirement) else -1
        gap = 0.0 if self.value == self.bound else sign * (self.value - self.bound)
        return -math.inf if math.isnan(gap) else gap

    @property
    def is_met(self) -> bool:
        """Tell whether the comparison holds."""
        sides = (self.bound, self.value) if _is_reversed(self.requirement) else (self.value, self.bound)
        return bool(_RELATIONS[self.requirement.relation](*sides))

    @property
    def where(self) -> str:
        """Word the values, as in "at K = 2"."""
        pairs = ", ".join(f"{name} = {nearest_float(value):.12g}" for name, value in self.values.items())
        return f"at {pairs}" if pairs else ""

    @property
    def figures(self) -> tuple[str, str]:
        """Write the value and the bound, with enough digits to tell them apart."""
        digits = next((n for n in range(5, 17) if f"{self.value:.{n}g}" != f"{self.bound:.{n}g}"), 5)
        return f"{self.value:.{digits}g}", f"{self.bound:.{digits}g}"

    @property
    def problem(self) -> Problem | None:
        """Describe the miss, if it is one."""
        if self.is_met:
            return None
        found = self.reason or "the value is {}, and the bound {}".format(*self.figures)
        if not self.reason and math.isnan(self.value):
            found = "it has no value, as where there is no crossover or the final value is zero"
        cause = f"`{self.requirement.text}` is missed{f' {self.where}' if self.values else ''}: {found}"
        return Problem(self.requirement.place, cause, "Change the design, or the requirement.")


def _is_reversed(requirement: Requirement) -> bool:
    """Tell whether the bound stands first, as in `45 <= phase_margin(u)`."""
    return not any(isinstance(node, Measure) for node in walk(requirement.left))


def _holds_above(requirement: Requirement) -> bool:
    return requirement.relation.startswith(">") != _is_reversed(requirement)


def findings(spec: Spec) -> list[Finding]:
    """Find the worst case of each requirement, and raise the errors of all that cannot be evaluated together."""
    measurers: dict[tuple[tuple[str, fmpq], ...], Measurer] = {}
    problems, found = Problems(), []

    def at(requirement: Requirement, values: Mapping[str, fmpq]) -> Finding:
        measurer = measurers.setdefault(tuple(sorted(values.items())), Measurer(spec, values))
        value, bound = (requirement.left, requirement.right)[:: -1 if _is_reversed(requirement) else 1]
        limit = math.nan
        try:
            limit = measurer.value(bound)
            return Finding(requirement, values, measurer.value(value), limit)
        except Unstable as caught:
            return Finding(requirement, values, math.nan, limit, str(caught))
        except SingularError:
            return Finding(requirement, values, math.nan, limit, "the model is singular")
        except SpecError as caught:
            if not values or caught.problems[0].place is None:
                raise
            where, first = Finding(requirement, values, math.nan, limit).where, caught.problems[0]
            cause = f"{first.cause}, {where} in the ranges of `{requirement.text}`"
            raise error(first.place, cause, first.remedy) from None

    for requirement in spec.requirements:
        with problems.collect():
            tried = (at(requirement, values) for values in _points(spec, requirement))
            found.append(min(tried, key=lambda finding: (finding.is_met, finding.slack)))
    problems.raise_any()
    return found


def _points(spec: Spec, requirement: Requirement) -> Iterator[Mapping[str, fmpq]]:
    parameters, ends = ParameterValues(spec.parameters, {}), {}
    for each in requirement.over:
        low, high = sorted(parameters.nominal(parameters.scalar(end)) for end in (each.low, each.high))
        ends[each.name] = tuple(dict.fromkeys((low, high)))
        try:
            for end in (low, high):
                ParameterValues(spec.parameters, {each.name: end})
        except SpecError as caught:
            remedy = "Narrow the range, or widen the parameter's `min` and `max`."
            raise error(each.place, f"within this range, {caught.problems[0].cause}", remedy) from None
    yield from corners(ends, _MOST_CROSSED) or [{}]
    fixed = {name: own[0] for name, own in ends.items()}
    if ranges := {name: (own[0], (own[0], own[1])) for name, own in ends.items() if len(own) > 1}:
        yield from (fixed | point for point in latin_hypercube(ranges, _POINTS))
