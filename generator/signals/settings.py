"""An instrument may state its time base as a start and an increment, in place of a column of times."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from .cells import is_value
from .dialect import HeadRow
from .headings import fold, seconds_per, split_unit

_INCREMENTS = {"increment", "xincrement", "deltax", "deltat", "sampleinterval", "samplinginterval", "sampleperiod"}
_STARTS = {"start", "x0", "xstart", "xorigin", "t0"}


def without_time_base(rows: Sequence[HeadRow]) -> tuple[list[HeadRow], float | None, bool]:
    """Take a start and an increment out of the rows. Give the increment in seconds, and whether it had a heading."""
    for index, (above, below) in enumerate(pairwise(rows)):
        columns = [k for k, cell in enumerate(above.cells[: len(below.cells)]) if _name(cell) in _INCREMENTS | _STARTS]
        steps = [
            _seconds(above.cells[k], below.cells[k]) for k in columns if k and _name(above.cells[k]) in _INCREMENTS
        ]
        if steps and steps[0] and below.cells[0] and not is_value(below.cells[0]) and not is_value(above.cells[-1]):
            pair = [replace(row, cells=row.cells[: columns[0]]) for row in (above, below)]
            return [*rows[:index], *pair, *rows[index + 2 :]], steps[0], True
    settings = [(k, row) for k, row in enumerate(rows) if len(row.cells) > 1 and is_value(row.cells[1])]
    settings = [(k, row) for k, row in settings if _name(row.cells[0]) in _INCREMENTS | _STARTS]
    steps = [_seconds(*row.cells[:2]) for _, row in settings if _name(row.cells[0]) in _INCREMENTS]
    if not (steps and steps[0]):
        return list(rows), None, False
    # The other settings before these have numbers too, and must not pass for data.
    last = settings[-1][0]
    kept = [
        row for k, row in enumerate(rows) if k > last or not any(map(is_value, row.cells[1:])) or is_value(row.cells[0])
    ]
    return kept, steps[0], False


def _name(cell: str) -> str:
    return fold(split_unit(cell)[0])


def _seconds(name: str, cell: str) -> float | None:
    with suppress(ValueError):
        value, scale = float(cell.replace(",", ".")), seconds_per(split_unit(name)[1] or "s")
        return value * scale if scale and 0 < value < math.inf else None
    return None
