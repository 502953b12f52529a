"""Save a state, delay lines and all, and go on from it later. Run: python -m examples.resume"""

import tempfile
from pathlib import Path

import numpy as np

from generated import wood_berry


def save(path: Path, x: np.ndarray) -> None:
    np.savez(path, x=x, fingerprint=wood_berry.FINGERPRINT)


def restore(path: Path) -> np.ndarray:
    with np.load(path) as saved:
        # After regeneration, the same numbers may mean another state.
        if saved["fingerprint"] != wood_berry.FINGERPRINT:
            raise ValueError(f"{path} was saved by another version of the model")
        return saved["x"]


def in_two_sittings(u: np.ndarray, pause: int, path: Path) -> np.ndarray:
    x = wood_berry.initial_state()
    before = wood_berry.simulate(u[:pause], x)
    save(path, x)
    return np.vstack([before, wood_berry.simulate(u[pause:], restore(path))])


if __name__ == "__main__":
    u = np.random.default_rng(0).normal(size=(400, 2))
    with tempfile.TemporaryDirectory() as folder:
        y = in_two_sittings(u, 150, Path(folder, "column.npz"))
    print(f"The resumed run differs from an unbroken one by {np.abs(y - wood_berry.simulate(u)).max():.0e}.")
