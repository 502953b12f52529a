"""Run a whole sweep: name its columns, and produce its rows in order."""

import hashlib
import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple
from functools import partial

import numpy as np

from ..analysis.lifting import Rates
from ..codegen.discrete_model import DiscreteModel
from ..errors import Problem, error
from ..pipeline import CompiledSpec
from ..support.arrays import Floats
from ..support.channels import positions
from ..support.suggest import count
from .job import LONGEST, METRICS, Job
from .measured import MeasuredColumns
from .notation import FLAG
from .plan import Plan
from .pool import Pool, Task, installed_version, with_pickled
from .simulated_job import SimulatedJob
from .tunable import sample_times
from .values import drop_roundoff


def _job(discrete_model: DiscreteModel, linear: Job) -> Job:
    """Return the job for a linear and time-invariant model, or else one that simulates the same steps."""
    recurrence = discrete_model.recurrence
    if (closure := recurrence.closure) is None:
        return linear
    rates = Rates.of(recurrence) if closure.is_linear else None
    height, width = recurrence.nominal.update.shape
    return SimulatedJob(
        *astuple(linear),
        rates=rates if rates and (rates.can_be_lifted or not rates.holds) else None,
        shape=(height, width),
        moving=tuple(recurrence.moving_states),
        shortest=min(discrete_model.settling_samples, 2**20) + recurrence.line_samples,
    )


class Study:
    """A study applies a plan to a model. `inputs` and `outputs` choose channels by name; where empty, all are taken."""

    def __init__(
        self,
        compiled: CompiledSpec,
        plan: Plan,
        inputs: Sequence[str],
        outputs: Sequence[str],
        duration: float | None,
        amplitude: float = 1.0,
        measured_columns: MeasuredColumns | None = None,
    ) -> None:
        spec, system = compiled.spec, compiled.spec.system
        unknown = "names {}, which is not such a signal of the model"
        stepped = tuple(positions(inputs, system.inputs, "--from", unknown))
        measured = tuple(positions(outputs, system.outputs, "--to", unknown))
        self.plan, self._dt = plan, sample_times(spec)
        self._job = _job(
            compiled.discrete_model, Job(compiled.files[f"{spec.name}.py"], stepped, measured, duration, amplitude)
        )
        channels = [f"{system.outputs[i]}/{system.inputs[j]}." for j in stepped for i in measured]
        prefixes = channels if len(channels) > 1 else [""]
        results = ["stable", *(prefix + metric for prefix in prefixes for metric in METRICS)]
        self._measured, self._metrics_end = measured_columns, len(plan.parameters) + len(results)
        results += measured_columns.texts if measured_columns else ()
        self.columns = [*(f"parameter.{name}" if name in results else name for name in plan.parameters), *results]

    @property
    def fingerprint(self) -> str:
        """Hash all that the rows depend on."""
        return hashlib.sha256(repr((self._job, self.plan, self.columns)).encode()).hexdigest()

    def check(self, pool: Pool) -> Iterator[int]:
        """Yield the number of runs checked so far, and raise SpecError at the first that the model rejects."""

        def task(start: int, stop: int) -> Task:
            return partial(self._job.rejection, values=self.plan.values(start, stop))

        for start, stop, rejection in pool.map(task, 0, self.plan.runs):
            if rejection:
                cause = f"{self._named(start + rejection[0])}: {rejection[1]}"
                raise error(
                    None, cause, f"Leave such values out of {FLAG}, or widen `min` and `max` if they are meant."
                )
            yield stop
        if self._measured:
            self._measured.check(self.plan.values(0, 1)[0].tolist())

    def rows(self, pool: Pool, first: int, note: Callable[[str], None]) -> Iterator[Floats]:
        """Yield chunks of rows, from the run `first` on."""

        def task(start: int, stop: int) -> Task:
            values = self.plan.values(start, stop)
            metrics = partial(self._job.measure, values=values, dt=self._dt(values))
            return partial(with_pickled, metrics, version, pickled, values)

        version = installed_version()
        pickled, is_noted = pickle.dumps(self._measured) if self._measured else b"", False
        for start, stop, (results, measures) in pool.map(task, first, self.plan.runs):
            values = self.plan.values(start, stop)
            if self._measured and measures is None:
                if not is_noted:
                    note(f"a worker lacks ltigen {version}, so its measures are taken on this machine")
                measures, is_noted = self._measured(values), True
            rows = np.column_stack([values, results, *([] if measures is None else [measures])])
            for times in (self._metric(rows, "rise_time"), self._metric(rows, "settling_time")):
                distinct, inverse = np.unique(times.ravel(), return_inverse=True)
                times[:] = np.array([drop_roundoff(time) for time in distinct.tolist()])[inverse].reshape(times.shape)
            yield rows

    def unsettled(self, rows: Floats) -> int:
        """Count the rows that are stable, but lack a settling time that more time could give them."""
        # A response that ends where it began has no overshoot either.
        lacking = np.isnan(self._metric(rows, "settling_time")) & ~np.isnan(self._metric(rows, "overshoot"))
        return int(np.sum(lacking.any(axis=1)))

    def failed(self, rows: Floats) -> list[int]:
        """Return the indices of the rows that are stable, but could not be measured."""
        lacking = np.isnan(self._metric(rows, "final_value")).any(axis=1)
        return np.flatnonzero(lacking & (rows[:, len(self.plan.parameters)] == 1)).tolist()

    def failure_warning(self, pool: Pool, runs: int, first: int) -> Problem:
        """Word a warning about the failed runs. The first is repeated for its reason, which no row holds."""
        values = self.plan.values(first, first + 1)
        reason = pool.submit(partial(self._job.failure, values=values, dt=self._dt(values)))()
        cause = f"{count(runs, 'stable run')} could not be measured, starting with {self._named(first)}: {reason}"
        return Problem(None, cause, "Their metrics are nan. Look at the response with `ltigen run` and these values.")

    def unsettled_warning(self, runs: int) -> Problem:
        """Word a warning about the runs that did not settle."""
        if self._job.duration is None:
            cause, remedy = f"come to rest within {LONGEST:,} samples", "Use a larger `dt`."
        else:
            cause, remedy = f"settle within {self._job.duration:g} s", "Raise --duration, or leave it out."
        effect = "Their settling_time is nan, and their peak and overshoot are those of that time alone."
        return Problem(None, f"{count(runs, 'stable run')} did not {cause}", f"{effect}\n{remedy}")

    def _named(self, run: int) -> str:
        pairs = zip(self.plan.parameters, self.plan.values(run, run + 1)[0], strict=True)
        return f"run {run} ({', '.join(f'{name} = {value:.14g}' for name, value in pairs)})"

    def _metric(self, rows: Floats, name: str) -> Floats:
        """Return a view of one metric, with a column for each channel."""
        return rows[:, len(self.plan.parameters) + 1 + METRICS.index(name) : self._metrics_end : len(METRICS)]
