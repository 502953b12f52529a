"""The corners of a box are where a design is most often at its worst."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TypeVar

T = TypeVar("T")


def corners(ends: Mapping[str, Sequence[T]], most_axes: int = 3) -> list[dict[str, T]]:
    """List every combination of the axes' ends. Past `most_axes`, list each end alone, all first and all last."""
    if len(ends) <= most_axes:
        return [dict(zip(ends, corner, strict=True)) for corner in product(*ends.values())] if ends else []
    alone = [{name: end} for name, own in ends.items() for end in own]
    return [*({name: own[side] for name, own in ends.items()} for side in (0, -1)), *alone]
