"""Random models that ltigen accepts must verify. `LTIGEN_SEEDS=START:STOP` tries others."""

import os
from contextlib import suppress

import pytest
from random_models import RandomLoop, RandomSpec

from ltigen import SpecError
from ltigen.pipeline import discrete_model_of
from ltigen.spec import spec_from_mapping

pytestmark = pytest.mark.slow

START, STOP = map(int, os.environ.get("LTIGEN_SEEDS", "0:240").split(":"))
BATCH = 20
BATCHES = [(RandomSpec, first) for first in range(START, STOP, BATCH)]
BATCHES += [(RandomLoop, first) for first in range(START // 4, STOP // 4, BATCH)]


@pytest.mark.usefixtures("without_jit")
@pytest.mark.parametrize(("kind", "first"), BATCHES)
def test_random_models_verify(failures, kind, first):
    found = {}
    for seed in range(first, first + BATCH):
        keys = kind(seed).keys
        try:
            discrete_model, _ = discrete_model_of(spec_from_mapping(keys))
        except SpecError:
            continue
        if len(discrete_model.recurrence.taps) > 24:  # Echoes around a loop take minutes without the JIT.
            continue
        # The error of a loop with dead time falls as dt², and is not within the tolerance at the coarse steps here.
        steps = {"value": 0.02, "min": 0.01, "max": 0.025} if kind is RandomSpec else 0.01
        finer = {"dt": steps} if discrete_model.is_approximate else {}
        found[seed] = failures(keys | finer)
    assert {seed: problems for seed, problems in found.items() if problems} == {}
    assert len(found) > BATCH / 2


@pytest.mark.parametrize("kind", [RandomSpec, RandomLoop])
def test_random_models_verify_in_float32(failures, kind):
    found = {}
    for seed in range(START, START + 15):
        keys = kind(seed).keys | {"targets": ["c"], "precision": "float32"}
        with suppress(SpecError):
            if not discrete_model_of(spec_from_mapping(keys))[0].is_approximate:
                found[seed] = failures(keys)
    assert len(found) > 5 and {seed: problems for seed, problems in found.items() if problems} == {}
