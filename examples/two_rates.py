"""A servo at 1 kHz that drives a plant at 100 Hz. Run: python -m examples.two_rates"""

import numpy as np
from numba import njit

from generated import servo, third_order

RATIO = round(third_order.DT / servo.DT)


@njit(cache=True)
@servo.cache_key
@third_order.cache_key
def respond(demand: np.ndarray) -> np.ndarray:
    """`demand` and the result are at the slow rate."""
    fast, slow = servo.initial_state(), third_order.initial_state()
    y = np.empty(len(demand))
    for k in range(len(demand)):
        total = 0.0
        for _ in range(RATIO):
            total += servo.step(fast, demand[k])
        y[k] = third_order.step(slow, total / RATIO)  # the mean, since one sample in ten would alias
    return y


if __name__ == "__main__":
    print(f"After 10 s the output is {respond(np.ones(1000))[-1]:.4f}; the DC gain is 4/6.")
