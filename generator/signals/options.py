"""These options let a user say what a recording itself leaves open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..errors import error
from ..support.assignments import split_assignments
from .headings import seconds_per


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Each field is a flag of `ltigen run`, and error messages name it as such."""

    # An input's name, or `t`, to a header or a column number from 1. `t` may also map to `none`.
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: Literal["point", "comma"] | None = None
    time_unit: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    max_gap: float | None = None  # seconds
    interpolation: Literal["linear", "hold"] = "linear"

    def __post_init__(self) -> None:
        if self.time_unit is not None and seconds_per(self.time_unit) is None:
            raise error(None, f"{self.time_unit!r} is not a unit of time", "Use ns, us, ms, s, min, h or d.")
        if self.interpolation not in ("linear", "hold"):
            raise error(None, f"{self.interpolation!r} is no kind of interpolation", "Use linear or hold.")
        if self.max_gap is not None and not self.max_gap > 0:
            raise error(None, f"--max-gap {self.max_gap:g} is not positive", "Give a time in seconds.")


def parse_columns(assignments: Iterable[str]) -> dict[str, str]:
    """Return the mapping that flags of the form NAME=COLUMN give."""
    return split_assignments(assignments, "--column", "COLUMN", "Write it as in --column u=CH1 or u=2.")
