"""Every example gives the same response in numba, in C and as an FMU."""

from pathlib import Path

import numpy as np
import pytest
from c.support import load
from fmpy.validation import validate_fmu
from fmu.importer import Unpacked

from ltigen.pipeline import design_of
from ltigen.spec import find_specs, read_spec

SAMPLES = 3000


@pytest.mark.parametrize("path", find_specs([Path(__file__).parents[2] / "specs"]), ids=lambda path: path.stem)
def test_the_targets_agree(path, example, tmp_path):
    spec = read_spec(path)
    module, native, fmu = example(spec.name), load(design_of(spec)[0], tmp_path), Unpacked(spec, tmp_path)
    assert validate_fmu(fmu.path) == []
    u = 1 + np.random.default_rng(0).standard_normal((SAMPLES, len(module.INPUTS)))
    signal, worst = u.squeeze(), 0.0
    tuned = {name: 1.3 * float(fmu.variables[name].start) for name in spec.tunable}
    for values in [{}, tuned] if tuned else [{}]:
        expected, from_c = (
            np.reshape(
                target.simulate(signal, **({"c": target.coefficients(**values)} if values else {})), (SAMPLES, -1)
            )
            for target in (module, native)
        )
        for found in (from_c, fmu.respond(fmu.start(**values), u)):
            worst = max(worst, np.max(np.abs(found - expected) / np.abs(expected).max(axis=0)))
            assert np.isfinite([found, expected]).all()
    print(f"{spec.name}: {worst:.1e} of the peak")
    assert worst <= 1e-12
