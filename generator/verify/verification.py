"""One spec against the files that were generated from it."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..codegen.design import Design
from ..codegen.native import NoCompiler
from ..errors import Place, Problem
from ..spec.types import Spec
from ..systems.model import Model
from .comparison import Deviation, worst_deviation
from .notes import notes
from .report import Outcome, Report
from .targets import TARGETS, Mismatch, Target
from .trials import Trial, nominal_trial, tuned_trials

_REGENERATE = "Run `ltigen generate`."
_INACCURATE = (
    "Run `ltigen generate`. If the file is up to date, try `form: auto` or another `dt`, or set a `tolerance`."
)


def verify_spec(spec: Spec, design: Design, folder: Path) -> Report:
    """The design only says how to call the files. What they must give comes from the transfer functions."""
    started, model, states = time.perf_counter(), Model(spec), design.recurrence.states
    behaviour = model.behaviour()
    groups = {"spec": [nominal_trial(behaviour, states)]}
    if spec.tunable:
        groups["tuned"] = list(tuned_trials(model, states))
    outcomes = [
        outcome
        for name in spec.targets
        for outcome in _Subject(name, folder, design, spec.system.place, model.tolerance).outcomes(groups)
    ]
    errors = [error for outcome in outcomes if outcome.values == "spec" for error in outcome.errors.values()]
    remarks = tuple(notes(model, behaviour, max(errors, default=None)))
    seconds = time.perf_counter() - started
    return Report(spec.name, spec.system.place, model.tolerance, tuple(outcomes), remarks, seconds)


@dataclass(frozen=True)
class _Subject:
    """One target of one model. Its file may hold anything, so whatever it raises is a failure and not a crash."""

    name: str
    folder: Path
    design: Design
    place: Place
    tolerance: float

    @property
    def target(self) -> Target:
        return TARGETS[self.name]

    @property
    def path(self) -> Path:
        return self.folder / f"{self.design.name}{self.target.suffix}"

    def outcomes(self, groups: dict[str, list[Trial]]) -> list[Outcome]:
        try:
            module = self.target.load(self.path, self.design)
        except NoCompiler as absent:
            return [Outcome(self.name, skipped=f"{absent}. {absent.remedy}")]
        except FileNotFoundError as absent:
            problem = Problem(self.place, f"{absent.filename} is missing", _REGENERATE)
            return [Outcome(self.name, failures=(problem,))]
        except Mismatch as mismatch:
            return [self._failed("spec", str(mismatch))]
        except Exception as caught:
            return [self._failed("spec", f"does not load: {_summary(caught)}")]
        return [self._outcome(module, label, trials) for label, trials in groups.items()]

    def _outcome(self, module: Any, label: str, trials: Sequence[Trial]) -> Outcome:
        if not trials:
            return Outcome(self.name, label, skipped="the model refuses every seeded set of values.")
        found: list[tuple[str, Deviation, Trial]] = []
        for trial in trials:
            try:
                found += self._deviations(module, trial)
            except Exception as caught:
                return self._failed(label, f"fails{_at(trial)}: {_summary(caught)}")
        worst = {item[0]: item for item in sorted(found, key=lambda item: item[1].error)}
        failures = [
            Problem(self.place, self._cause(function, deviation, trial), f"{deviation}\n{_INACCURATE}")
            for function, deviation, trial in worst.values()
            if deviation.error > self.tolerance
        ]
        errors = {function: deviation.error for function, deviation, _ in worst.values()}
        return Outcome(self.name, label, max(trial.samples for trial in trials), errors, tuple(failures[-1:]))

    def _deviations(self, module: Any, trial: Trial) -> Iterator[tuple[str, Deviation, Trial]]:
        outputs = [signal.name for signal in self.design.outputs]
        for function, simulator in self.target.simulators(module, len(outputs), list(trial.values.values())).items():
            yield function, worst_deviation(simulator, trial.experiments, outputs), trial

    def _cause(self, function: str, deviation: Deviation, trial: Trial) -> str:
        size = f"is off by {deviation.error:.1e} of the peak{_at(trial)}"
        return f"`{function}` in {self.path} {size}; the tolerance is {self.tolerance:g}"

    def _failed(self, label: str, what: str) -> Outcome:
        return Outcome(self.name, label, failures=(Problem(self.place, f"{self.path} {what}", _REGENERATE),))


def _at(trial: Trial) -> str:
    return " at " + ", ".join(f"{name} = {value!r}" for name, value in trial.values.items()) if trial.values else ""


def _summary(caught: Exception) -> str:
    # numba's messages run to pages, and begin with the stage that failed.
    return f"{type(caught).__name__}: {' '.join(str(caught).split())[:200]}"
