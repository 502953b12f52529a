"""Measure runs of a model with constants, nonlinear terms or several rates. This too is sent to workers by value."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ..analysis.lifting import Rates
from ..analysis.stability import MARGIN, are_stable
from ..support.arrays import Flags, Floats
from .job import METRICS, Host, Job, coefficients_of
from .tracking import UNTRACKED, ZERO, compile_follower


@dataclass(frozen=True, kw_only=True)
class SimulatedJob(Job):
    """A linear model, which has `rates`, is judged by its poles. Any other is stable if each of its steps settles.

    `shape` is that of the update matrix, `moving` lists the states but for the counters, and no response counts as
    over before `shortest` samples.
    """

    rates: Rates | None
    shape: tuple[int, int]
    moving: tuple[int, ...]
    shortest: int

    def _loaded(self, host: Host) -> tuple[ModuleType, Callable[..., None]]:
        return host.load(self.text, compile_follower)

    def _measured(self, host: Host, values: Floats, dt: Floats) -> tuple[Floats, list[str]]:
        model, follow = self._loaded(host)
        c, (last, _), outputs = coefficients_of(model, values), self._horizons(dt), list(self.outputs)
        stable, moving = self._are_stable(c), np.array(self.moving, np.int64)
        metrics = np.full((len(c), len(self.inputs), len(outputs), len(METRICS)), np.nan)
        for index, u in enumerate(self.amplitude * np.eye(len(model.INPUTS))[list(self.inputs)]):
            tracked = np.full((len(c), len(model.OUTPUTS)), UNTRACKED).view(np.recarray)
            baselines = np.zeros(tracked.shape)
            for run in np.flatnonzero(stable):
                follow(c[run], u, last[run], self.shortest, moving, tracked[run], baselines[run], host.cancelled)
            chosen = tracked[:, outputs]
            if self.rates is None:
                stable &= (chosen["at_rest"] > 0).all(axis=1)
            metrics[:, index] = self._metrics(chosen, last[:, None], dt[:, None])
            final = chosen["final"] + baselines[:, outputs]
            metrics[:, index, :, 0] = np.where(np.abs(final) <= ZERO * chosen["peak"], 0.0, final)
            metrics[:, index, :, 1] = chosen["peak"]
        metrics[~stable] = np.nan
        return np.column_stack([stable, metrics.reshape(len(c), -1)]), []

    def _are_stable(self, c: Floats) -> Flags:
        rates, (height, width) = self.rates, self.shape
        if rates is None:
            return np.ones(len(c), dtype=bool)
        updates = c[:, : height * width].reshape(len(c), width, height).swapaxes(1, 2)
        lags = c[:, height * width :][:, : len(rates.taps)].astype(np.int64)
        if not rates.holds:
            return are_stable(updates, lags, rates.taps, width - len(rates.state_periods) - len(rates.taps))
        lifted = (np.nan_to_num(rates.monodromy(*run), nan=1e300) for run in zip(updates, lags.tolist(), strict=True))
        return np.array([np.abs(np.linalg.eigvals(matrix)).max() < 1 - MARGIN for matrix in lifted])
