"""Every example gives the same response in numba, in C and as an FMU, and that response is the model's."""

from pathlib import Path

import numpy as np
import pytest
from c.support import load
from fmpy.validation import validate_fmu
from fmu.importer import Unpacked
from scipy import signal as scipy_signal

from ltigen.pipeline import discrete_model_of
from ltigen.spec import find_specs, read_spec

pytestmark = pytest.mark.slow

SAMPLES = 3000
LEVELS = {"heater": 40}  # Below the room's temperature it stays off.


def dc_motor(u, J=0.01, b=0.1):
    plant = scipy_signal.tf2ss([0.01], np.polyadd(np.polymul([J, b], [0.5, 1]), [0.01**2]))
    return scipy_signal.dlsim(scipy_signal.cont2discrete(plant, 1e-3), u)[1]


def wood_berry(u):
    """Add up the closed-form step response of each path, in minutes, for each change of its input."""
    paths = [[(12.8, 1, 16.7), (-18.9, 3, 21)], [(6.6, 7, 10.9), (-19.4, 3, 14.4)]]
    t, changes = 0.3 * np.arange(len(u)), np.diff(u, axis=0, prepend=0).T
    y = np.zeros((len(u), 2))
    for i, row in enumerate(paths):
        for (gain, delay, lag), change in zip(row, changes, strict=True):
            y[:, i] += np.convolve(change, -gain * np.expm1(-np.maximum(t - delay, 0) / lag))[: len(u)]
    return y


# The three targets come from one program, so their agreement alone would not show that it is right.
INDEPENDENT = {"dc_motor": dc_motor, "wood_berry": wood_berry}


@pytest.mark.parametrize("path", find_specs([Path(__file__).parents[2] / "specs"]), ids=lambda path: path.stem)
def test_the_targets_agree(path, example, tmp_path):
    spec = read_spec(path, {"precision": "float64"})
    module, native, fmu = example(spec.name), load(discrete_model_of(spec)[0], tmp_path), Unpacked(spec, tmp_path)
    assert validate_fmu(fmu.path) == []
    u = LEVELS.get(spec.name, 1) + np.random.default_rng(0).standard_normal((SAMPLES, len(module.INPUTS)))
    signal = u.squeeze()
    tuned = {name: 1.3 * float(fmu.variables[name].start) for name in spec.tunable}
    for values in [{}, tuned] if tuned else [{}]:
        expected, from_c = (
            np.reshape(
                target.simulate(signal, **({"c": target.coefficients(**values)} if values else {})), (SAMPLES, -1)
            )
            for target in (module, native)
        )
        known = [INDEPENDENT[spec.name](u, **values)] if spec.name in INDEPENDENT else []
        for found in (from_c, fmu.respond(fmu.start(**values), u), *known):
            assert np.max(np.abs(found - expected) / np.abs(expected).max(axis=0)) <= 1e-12
