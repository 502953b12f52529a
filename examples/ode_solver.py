"""A motor and a fan's square-law drag, through scipy's solver. Run: python -m examples.ode_solver"""

import numpy as np
from scipy.integrate import solve_ivp

from generated import dc_motor


def speed(voltage: float, drag: float, times: np.ndarray) -> np.ndarray:
    """The drag is counted as a loss of `drag * speed²` volts."""

    def rate(_: float, x: np.ndarray) -> np.ndarray:
        return dc_motor.derivative(x, voltage - drag * dc_motor.continuous_output(x, 0.0) ** 2)

    solution = solve_ivp(rate, (0, times[-1]), np.zeros(len(dc_motor.A)), t_eval=times, rtol=1e-10, atol=1e-12)
    return np.array([dc_motor.continuous_output(x, 0.0) for x in solution.y.T])


if __name__ == "__main__":
    for drag in (0.0, 5.0):
        print(f"drag {drag}: {speed(12.0, drag, np.array([10.0]))[0]:.4f} rad/s after 10 s")
