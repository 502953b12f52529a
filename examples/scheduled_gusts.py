"""A gust filter that follows the airspeed, inside a jitted loop. Run: python -m examples.scheduled_gusts"""

import numpy as np
from numba import njit

from generated import dryden_gust


@njit(cache=True)
@dryden_gust.cache_key
def fly(airspeed: np.ndarray, noise: np.ndarray) -> np.ndarray:
    x, gust = dryden_gust.initial_state(), np.empty(len(noise))
    tuned_for = airspeed[0]
    c = dryden_gust.coefficients(V=tuned_for)
    for k in range(len(noise)):
        if abs(airspeed[k] - tuned_for) > 0.1:  # discretizing costs far more than a step
            tuned_for = airspeed[k]
            c = dryden_gust.coefficients(V=tuned_for)
        gust[k] = dryden_gust.step(x, noise[k], c)
    return gust


def white_noise(samples: int) -> np.ndarray:
    """With a one-sided spectral density of 1 per rad/s, as the Dryden model expects."""
    return np.random.default_rng(0).normal(0, np.sqrt(np.pi / dryden_gust.DT), samples)


if __name__ == "__main__":
    gust = fly(np.linspace(60, 240, 2_000_000), white_noise(2_000_000))
    for name, half in zip(("slow", "fast"), np.split(gust, 2), strict=True):
        print(f"{name} half: gusts of {half.std():.2f} m/s rms (the spec asks for 1.5)")
