"""This module tracks what one reading of a spec has found so far."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from ... import limits
from ...errors import Place, Problem, Problems, SpecError
from .nodes import DocNode

_WORD = r"[0-9.]{1,24}(?:[eE][-+]?[0-9]{1,4})?|[A-Za-z_][A-Za-z_0-9]{0,24}"
_ITEM = re.compile(rf"-?(?:{_WORD})|\S|\s{{24}}")
_SURE_ITEM = re.compile(rf"#.*|{_WORD}|[\[{{]")


class _Halt(Exception):
    """This ends a reading. It is no SpecError, so that `collect` lets it pass."""


class AlreadyReported(SpecError):
    """This error abandons a part of a spec whose problems are in the report already."""


class ReadReport(Problems):
    """This adds to the errors the warnings, the size of all that was read, and the parameters that were mentioned."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[Problem] = []
        self.mentioned: set[str] = set()
        self.size = 0
        self.has_seconds = False  # Whether a unit or a rate has shown that time is in seconds.

    def add(self, place: Place | None, cause: str, remedy: str) -> None:
        """Record one error, and end the reading at the limit of problems."""
        super().add(place, cause, remedy)
        if len(self.found) >= limits.PROBLEMS:
            raise _Halt

    def warn(self, place: Place, cause: str, remedy: str) -> None:
        """Record one warning."""
        self.warnings.append(Problem(place, cause, remedy))

    def halt(self, place: Place, cause: str, remedy: str) -> Exception:
        """Note an error after which nothing more is read, and return the exception to raise."""
        super().add(place, cause, remedy)
        return _Halt()

    def grow(self, items: int, node: DocNode) -> None:
        """Count more items, and end the reading at `node` if the spec is past its limit."""
        self.size += items
        if self.size > limits.ITEMS:
            raise self.halt(
                node.place,
                f"the spec is past the limit of {limits.ITEMS:,} numbers, names and signs",
                "Make the model smaller. An alias or a used spec counts in full each time it appears.",
            )

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Raise every error found in the block as one SpecError, in the order of the text."""
        with suppress(_Halt), self.collect():
            yield
        if self.found:
            raise SpecError(*sorted(dict.fromkeys(self.found), key=_position))


def is_oversize(text: str) -> bool:
    """Tell whether a file is surely past `limits.ITEMS`, which this finds much sooner than parsing would."""
    if len(text) <= limits.ITEMS:
        return False
    return next(islice(_SURE_ITEM.finditer(text), limits.ITEMS, None), None) is not None


def count_items(text: str) -> int:
    """Measure a text as `limits.ITEMS` counts it. The count stops once it is past the limit."""
    if len(text) < 1000:
        return len(_ITEM.findall(text)) or 1
    return sum(1 for _ in islice(_ITEM.finditer(text), limits.ITEMS + 1))


def _position(problem: Problem) -> tuple[str, int, int]:
    return (problem.place.file, problem.place.line, problem.place.column) if problem.place else ("", 0, 0)
