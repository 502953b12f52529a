"""A thousand masses in a chain, with their states as rows of an array. Run: python -m examples.many_instances"""

import numpy as np
from numba import njit

from generated import mass_spring_damper as mass


@njit(cache=True)
@mass.cache_key
def advance(states: np.ndarray, coupling: float, samples: int) -> np.ndarray:
    """Each mass is tied to its neighbours in a ring by springs of `coupling` N/m. Returns the last positions."""
    count = len(states)
    positions = np.empty(count)
    for _ in range(samples):
        for i in range(count):
            positions[i] = mass.output(states[i])
        for i in range(count):
            mass.step(states[i], coupling * (positions[i - 1] - 2 * positions[i] + positions[(i + 1) % count]))
    return positions


def plucked(count: int) -> np.ndarray:
    """All at rest but the first, which starts as the spec says."""
    states = np.zeros((count, mass.STATE_SIZE))
    states[0] = mass.initial_state()
    return states


if __name__ == "__main__":
    positions = advance(plucked(1000), 30.0, 300)
    print(f"After 3 s, {np.sum(np.abs(positions) > 1e-4)} of 1000 masses are more than 0.1 mm from rest.")
