"""Put one target of one model through its experiments and checks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..discrete.arithmetic.replay import accepts
from ..errors import Problem, SpecError
from ..simulate.native import NoCompiler
from ..simulate.protocols import GeneratedFile
from .checks import diagrams
from .checks.equilibria import equilibrium_experiments
from .comparison import Deviation, worst_deviation
from .diagram_points import DiagramPoint, at_rest
from .outcomes import Outcome
from .parameter_points import ParameterPoint
from .target_under_test import Fault, TargetUnderTest
from .targets import TARGETS, FileCheck

_REGENERATE = "Run `ltigen generate`."
_INACCURATE = (
    "Run `ltigen generate`. If the file is up to date, try `form: auto` or another `dt`, or set a `tolerance`."
)
_OF_A_DIAGRAM = {
    "steady_state": diagrams.check_equilibria,
    "initial_state": diagrams.check_start,
    "step": diagrams.check_program,
}
_MOST_FAULTS = 3  # shown for one row, since one wrong number fails many checks


@dataclass
class _Findings:
    """Findings accumulate here for one row of the table."""

    deviations: list[tuple[str, Deviation, ParameterPoint]] = field(default_factory=list)
    faults: dict[str, Problem] = field(default_factory=dict)  # the first for each public name
    omissions: list[str] = field(default_factory=list)


class Inspection:
    """Inspect one generated file. It may hold anything, so whatever it raises is a failure and not a crash."""

    def __init__(self, target: str, folder: Path, nominal: ParameterPoint, *, is_single: bool = False) -> None:
        self.name, self.target, self.nominal, self.is_single = target, TARGETS[target], nominal, is_single
        self.tolerance = nominal.model.tolerance(approximate=nominal.discrete_model.is_approximate, single=is_single)
        self.path, self.place = folder / f"{nominal.discrete_model.name}{self.target.suffix}", nominal.spec.system.place

    def outcomes(self, tuned: Sequence[ParameterPoint]) -> list[Outcome]:
        """Return the outcome at the spec's values, and one for all the tuned points if there are any."""
        try:
            module = self.target.load(self.path, self.nominal.discrete_model)
        except NoCompiler as absent:
            return [Outcome(self.name, skipped=f"{absent}. {absent.remedy}")]
        except FileNotFoundError as absent:
            return [Outcome(self.name, failures=(Problem(self.place, f"{absent.filename} is missing", _REGENERATE),))]
        except Exception as caught:
            problem = Problem(self.place, f"{self.path} does not load: {_summary(caught)}", _REGENERATE)
            return [Outcome(self.name, failures=(problem,))]
        tolerance = self.nominal.model.tolerance(single=self.is_single)
        tested, found = TargetUnderTest(module, self.nominal, tolerance, is_single=self.is_single), _Findings()
        self._check({"DT": self.target.identity}, tested, found)
        if found.faults:
            return [self._outcome("spec", found)]
        self._compare(tested, found)
        self._check(self.target.at_one | self.target.at_all | self.target.at_spec, tested, found)
        return [self._outcome("spec", found), *([self._tuned(tested, tuned)] if tuned else [])]

    def _tuned(self, nominal: TargetUnderTest, tuned: Sequence[ParameterPoint]) -> Outcome:
        found, accepted = _Findings(), list[TargetUnderTest]()
        with self._blaming("coefficients", self.nominal, found):
            self._compare(replace(nominal, c=(nominal.module.coefficients(),)), found)
        for point in tuned:
            with self._blaming("coefficients", point, found):
                if tested := self._at(point, nominal, found):
                    self._compare(tested, found)
                    self._check(self.target.at_all | ({} if accepted else self.target.at_one), tested, found)
                    accepted.append(tested)
        for name, check in self.target.across.items():
            with self._blaming(name, self.nominal, found):
                check(accepted, nominal)
        if not accepted:
            found.omissions.append("other values than the spec's, since the model rejects every seeded set.")
        return self._outcome("tuned", found)

    def _at(self, point: ParameterPoint, nominal: TargetUnderTest, found: _Findings) -> TargetUnderTest | None:
        """Tune the file to a point's values. It may reject them only where the model is singular."""
        tuning = point.discrete_model.recurrence.tuning
        assert tuning
        try:
            c = nominal.module.coefficients(*point.values.values())
        except ValueError as caught:
            if point.is_valid and accepts(tuning, point.exact):
                raise Fault("coefficients", "rejects values that the model allows", f"It says: {caught}") from None
            return None
        if not point.is_valid:
            if not accepts(tuning, point.exact):
                raise Fault("coefficients", "accepts values at which the model is singular")
            return None
        try:
            return replace(nominal, point=point, c=(c,)) if point.responses else None
        except SpecError as caught:
            found.omissions.append(f"the response{point.where}, since {caught.problems[0].cause}.")
            return None

    def _compare(self, tested: TargetUnderTest, found: _Findings) -> None:
        point, simulators = tested.point, self.target.simulators(tested)
        cases = list(point.responses)
        if isinstance(point, DiagramPoint):
            for name, check in _OF_A_DIAGRAM.items():
                with self._blaming(name, point, found):
                    check(simulators["step"], tested)
            simulators = {function: at_rest(simulator, point) for function, simulator in simulators.items()}
        else:
            with self._blaming("steady_state", point, found):
                cases += equilibrium_experiments(simulators["step"], tested)
        for function, simulator in simulators.items():
            with self._blaming(function, point, found):
                found.deviations.append((function, worst_deviation(simulator, cases, point.model.outputs), point))

    def _check(self, checks: dict[str, FileCheck[GeneratedFile]], tested: TargetUnderTest, found: _Findings) -> None:
        for name, check in checks.items():
            if isinstance(tested.point, DiagramPoint) and check in self.target.linear_only:
                continue
            with self._blaming(name, tested.point, found):
                check(tested)

    @contextmanager
    def _blaming(self, name: str, point: ParameterPoint, found: _Findings) -> Iterator[None]:
        try:
            yield
        except Exception as caught:
            fault = caught if isinstance(caught, Fault) else Fault(name, "fails", _summary(caught))
            cause = f"`{fault.name}` in {self.path} {fault.what}{point.where}"
            found.faults.setdefault(fault.name, Problem(self.place, cause, f"{fault.detail}\n{_REGENERATE}".strip()))

    def _outcome(self, label: str, found: _Findings) -> Outcome:
        failures, errors = list(found.faults.values()), dict[str, float]()
        for function, deviation, _ in found.deviations:
            errors[function] = max(errors.get(function, 0.0), deviation.error)
        if max(errors.values(), default=0.0) > self.tolerance:
            function, deviation, point = max(found.deviations, key=lambda item: item[1].error)
            size = f"is off by {deviation.error:.1e} of the peak{point.where}; the tolerance is {self.tolerance:g}"
            failures.insert(
                0, Problem(self.place, f"`{function}` in {self.path} {size}", f"{deviation}\n{_INACCURATE}")
            )
        samples = max((point.samples for *_, point in found.deviations), default=0)
        shown = tuple(failures[:_MOST_FAULTS])
        return Outcome(
            self.name, label, samples, errors, shown, omissions=(*found.omissions,), tolerance=self.tolerance
        )


def _summary(caught: Exception) -> str:
    # numba's messages run to pages, and begin with the stage that failed.
    return f"{type(caught).__name__}: {' '.join(str(caught).split())[:200]}"
