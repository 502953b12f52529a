"""The built-in signals."""

import numpy as np
import pytest

from ltigen.errors import SpecError
from ltigen.signals import Source, parse_source


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Step", [1, 1, 1, 1]), ("impulse", [10, 0, 0, 0]), ("ramp", [0, 0.1, 0.2, 0.3]), ("sine:2.5Hz", [0, 1, 0, -1])],
)
def test_values(text: str, expected: list[float]) -> None:
    source = parse_source(text)
    assert source
    (chunk,) = source.chunks(0.1, 0.3, inputs=2)
    np.testing.assert_allclose(chunk.u.T, [expected, expected], atol=1e-15)


def test_a_long_impulse_has_unit_area() -> None:
    chunks = list(Source("impulse").chunks(1e-3, 200))
    assert len(chunks) > 1
    assert sum(chunk.u.sum() for chunk in chunks) * 1e-3 == 1
    assert np.array_equal(np.concatenate([chunk.t for chunk in chunks]), np.arange(200_001) / 1000)


def test_other_words_are_files() -> None:
    assert parse_source("sine.csv") is None


@pytest.mark.parametrize("text", ["sine", "sine:x", "sine:-1", "sine:inf"])
def test_a_sine_needs_a_frequency(text: str) -> None:
    with pytest.raises(SpecError, match="frequency"):
        parse_source(text)


def test_an_aliased_sine_is_refused() -> None:
    with pytest.raises(SpecError, match="Nyquist"):
        Source("sine", 5).chunks(0.1, 1)
