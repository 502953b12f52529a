"""How a PI loop stands up to an uncertain gain and dead time. Run: python -m examples.robustness"""

import numpy as np

from generated import pi_dead_time


def step_responses(K: np.ndarray, L: np.ndarray, seconds: float = 120) -> np.ndarray:
    return pi_dead_time.sweep(np.ones(round(seconds / pi_dead_time.DT)), K=K, L=L)


def settles(responses: np.ndarray) -> np.ndarray:
    """Whether each run stays within 2 % of the set point over its last quarter."""
    return np.abs(responses[:, -responses.shape[1] // 4 :] - 1).max(axis=1) < 0.02


if __name__ == "__main__":
    random = np.random.default_rng(0)
    K, L = random.uniform(0.5, 2, 2000), random.uniform(0.5, 2, 2000)
    y = step_responses(K, L)
    good = settles(y)
    print(
        f"{good.mean():.0%} of {len(y)} plants settle, with a median overshoot of {np.median(y[good].max(1)) - 1:.0%}"
    )
    print(f"The smallest K*L that does not settle is {(K * L)[~good].min():.2f}; the stability limit is about pi.")
