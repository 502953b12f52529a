"""Every way to call `simulate` and `simulate_batch` must give what a loop over `step` gives."""

import itertools
from dataclasses import dataclass

import numba
import numpy as np

from ...simulate.simulators import SampleBySample, as_sample, as_signal
from ...support.arrays import Floats
from ..target_under_test import Fault, NumbaUnderTest, require_close

_CHUNKS = (1, 0, 2, 3, 5, 7, 8, 9, 15, 16, 17, 31, 33, 70)  # around the lengths of a kernel's blocks
_SAMPLES = 2 * sum(_CHUNKS)  # after the dead time
_PAST_A_FLUSH = 1100  # `simulate` tends its state every 1024 samples
_THREADED_PRODUCTS = 1_100_000  # of outputs and states: a larger batch is shared among threads
_FAINT = 2.0**-200
_MOST_GROWTH = 100
_STEP = "a loop over `step`"


@dataclass(frozen=True)
class SteppedRun:
    """A run pairs a seeded input with its response from the initial condition, in the module's own shapes."""

    u: Floats
    y: Floats
    slack: Floats

    def require(self, name: str, found: Floats, how: str) -> None:
        """Raise a Fault against `name` unless `found` is this run's response."""
        require_close(name, found, self.y, f"{_STEP} {how}".strip(), self.slack)


def stepped(tested: NumbaUnderTest, seed: int = 0, samples: int = _SAMPLES) -> SteppedRun:
    """Run a seeded random input through a loop over `step`."""
    point, discrete_model = tested.point, tested.discrete_model
    length = point.lag + samples
    # Rounding grows with an unstable mode, so such a run lasts no longer than the analytic experiments do.
    length = length if samples > _SAMPLES else min(length, point.length)
    u = np.random.default_rng(seed).uniform(-1, 1, (length, len(discrete_model.inputs)))
    simulator = SampleBySample(tested.module, len(discrete_model.outputs), tested.c)
    y = simulator.run(u, simulator.initial_state(u[0]))
    peaks = point.peaks(np.arange(length))
    slack = tested.tolerance * np.fmax(peaks, np.fmax.accumulate(np.abs(y)))
    return SteppedRun(as_signal(u), as_signal(y), as_signal(slack))


def check_simulate(tested: NumbaUnderTest) -> None:
    """Call `simulate` with and without a state and `out`, in place, in chunks, and on faint and long signals."""
    module, c, run = tested.module, tested.keywords, stepped(tested)
    u = run.u.copy()
    run.require("simulate", module.simulate(u, **c), "when it is given no x")
    if not np.array_equal(u, run.u):
        raise Fault("simulate", "changes its input")
    for x, how in ((None, "when it is given `out`"), (_start(tested, run), "when it is given x and `out`")):
        out = np.full_like(run.y, np.nan)
        if module.simulate(u, x, out, **c) is not out:
            raise Fault("simulate", "does not return `out`")
        run.require("simulate", out, how)
    if u.shape == run.y.shape:
        run.require("simulate", module.simulate(u, out=u, **c), "when `out` is its input")
        shared = np.concatenate([run.u, run.u[:1]])
        run.require("simulate", module.simulate(shared[:-1], out=shared[1:], **c), "when `out` overlaps its input")

    # The short chunks come at the start and at the end, where the response has passed the dead time.
    ends = list(itertools.accumulate(_CHUNKS))
    cuts = sorted(cut for end in ends for cut in (end, len(u) - end) if 0 <= cut <= len(u))
    x = _start(tested, run)
    chunks = [module.simulate(chunk, x, **c) for chunk in np.split(run.u, cuts)]
    run.require("simulate", np.concatenate(chunks), "when the signal comes in short chunks")
    if tested.discrete_model.recurrence.closure:
        return
    x = _start(tested, run) * _FAINT  # The positions in the delay lines start at zero.
    chunks = [module.simulate(chunk * _FAINT, x, **c) for chunk in np.array_split(run.u, 3)]
    run.require("simulate", np.concatenate(chunks) / _FAINT, "on a faint signal")
    if not tested.point.exact and _stays_bounded(tested):
        run = stepped(tested, samples=_PAST_A_FLUSH)
        run.require("simulate", module.simulate(run.u, **c), "on a long signal")


def check_batch(tested: NumbaUnderTest) -> None:
    """Call `simulate_batch` with and without states, on enough runs to use threads."""
    module, c, runs = tested.module, tested.keywords, [stepped(tested, seed) for seed in range(2)]
    if not numba.config.DISABLE_JIT:
        runs *= -(-_THREADED_PRODUCTS // (2 * runs[0].y.size * (tested.discrete_model.recurrence.states + 1)))
    batch = SteppedRun(*(np.stack([getattr(run, field) for run in runs]) for field in ("u", "y", "slack")))
    batch.require("simulate_batch", module.simulate_batch(batch.u, **c), "")
    x = np.stack([_start(tested, run) for run in runs[:2]] * (len(runs) // 2))
    halves = [module.simulate_batch(np.ascontiguousarray(half), x, **c) for half in np.array_split(batch.u, 2, axis=1)]
    batch.require("simulate_batch", np.concatenate(halves, axis=1), "when it is given x")


def check_defaults(tested: NumbaUnderTest) -> None:
    """`initial_state` may be called with no input, and so may `output` where there is no feedthrough."""
    module, c, inputs = tested.module, tested.keywords, len(tested.discrete_model.inputs)
    x = module.initial_state(as_sample(np.zeros(inputs)), **c)
    require_close("initial_state", module.initial_state(**c), x, "a start under an input of zero")
    if not module.FEEDTHROUGH:
        u = np.random.default_rng(0).uniform(-1, 1, (3, inputs))
        simulator = SampleBySample(module, len(tested.discrete_model.outputs), tested.c)
        x[: tested.discrete_model.recurrence.states] += 1
        simulator.run(u[:2], x)
        found = np.ravel(module.output(x, **c))
        slack = tested.tolerance * (np.abs(found) + tested.point.peaks(np.zeros(1, int))[0])
        require_close("output", found, simulator.run(u[2:], x)[0], "`step` when it is given no input", slack)


def _stays_bounded(tested: NumbaUnderTest) -> bool:
    """Tell whether a disturbance of the states, such as their rounding, stays small throughout a long run."""
    module, discrete_model = tested.module, tested.discrete_model
    x, n = np.zeros(module.STATE_SIZE), discrete_model.recurrence.states
    u = np.zeros((tested.point.lag + _PAST_A_FLUSH, len(discrete_model.inputs)))
    x[:n], u[0] = np.random.default_rng(0).uniform(-1, 1, n), 1.0
    with np.errstate(all="ignore"):
        y = np.abs(SampleBySample(module, len(discrete_model.outputs)).run(u, x))
    return bool(y[-_SAMPLES:].max() <= y[:-_SAMPLES].max() < np.inf and np.abs(x[:n]).max(initial=0) < _MOST_GROWTH)


def _start(tested: NumbaUnderTest, run: SteppedRun) -> Floats:
    return tested.module.initial_state(run.u[0], **tested.keywords)
