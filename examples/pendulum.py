"""A generated controller and servo around a nonlinear pendulum, in one loop. Run: python -m examples.pendulum"""

import numpy as np
from numba import njit

from generated import pid_anti_windup as pid
from generated import servo

WEIGHT, FRICTION, LIMIT = 9.81, 0.2, 12.0  # N m with the arm level, N m s, N m; the inertia is 1 kg m^2


@njit(cache=True)
@pid.cache_key
@servo.cache_key
def swing(target: float, seconds: float, anti_windup: bool) -> tuple[np.ndarray, np.ndarray]:
    """The angle and the torque."""
    controller, actuator = pid.initial_state(), servo.initial_state()
    angles, torques = np.empty((2, round(seconds / pid.DT)))
    angle = rate = 0.0
    for k in range(len(angles)):
        # The demand does not depend on this sample's excess, so it can be read before that is known.
        demand = pid.output(controller, (target, angle, 0.0))
        allowed = min(max(demand, -LIMIT), LIMIT)
        pid.step(controller, (target, angle, demand - allowed if anti_windup else 0.0))
        angles[k], torques[k] = angle, servo.step(actuator, allowed)
        rate += pid.DT * (torques[k] - WEIGHT * np.sin(angle) - FRICTION * rate)
        angle += pid.DT * rate
    return angles, torques


if __name__ == "__main__":
    for anti_windup in (False, True):
        angles, _ = swing(2.0, 8.0, anti_windup)
        print(f"anti-windup {anti_windup}: peak {angles.max():.3f} rad, final {angles[-1]:.3f} rad")
