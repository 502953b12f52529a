"""Fit a motor's inertia and friction to a noisy response. Run: python -m examples.fit_motor"""

import numpy as np
from scipy import optimize, signal

from generated import dc_motor


def measure(J: float, b: float) -> tuple[np.ndarray, np.ndarray]:
    """A square wave of voltage, and the speed of a motor that scipy simulates, with noise on it."""
    t = np.arange(8000) * dc_motor.DT
    voltage = 12 * signal.square(np.pi / 2 * t)
    den = np.polyadd(np.polymul([J, b], [0.5, 1]), [0.01**2])
    speed = signal.lsim(([0.01], den), voltage, t, interp=False)[1]
    return voltage, speed + np.random.default_rng(0).normal(0, 0.01, len(t))


def fit(voltage: np.ndarray, speed: np.ndarray) -> np.ndarray:
    def residuals(values: np.ndarray) -> np.ndarray:
        return dc_motor.simulate(voltage, c=dc_motor.coefficients(J=values[0], b=values[1])) - speed

    return optimize.least_squares(residuals, [0.01, 0.1], bounds=(1e-6, np.inf), x_scale=[0.01, 0.1]).x


if __name__ == "__main__":
    J, b = fit(*measure(J=0.023, b=0.07))
    print(f"J = {J:.4f} kg m^2 (true 0.023), b = {b:.4f} N m s (true 0.07)")
