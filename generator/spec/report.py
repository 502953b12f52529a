"""What one reading of a spec has found so far."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from .. import limits
from ..errors import Place, Problem, SpecError
from .nodes import Node

_WORD = r"[0-9.]{1,24}(?:[eE][-+]?[0-9]{1,4})?|[A-Za-z_][A-Za-z_0-9]{0,24}"
_ITEM = re.compile(rf"-?(?:{_WORD})|\S|\s{{24}}")
_SURE_ITEM = re.compile(rf"#.*|{_WORD}|[\[{{]")


class _Halt(Exception):
    """Ends a reading. It is no SpecError, so that `collect` lets it pass."""


class Report:
    """Errors and warnings, the size of all that was read, and the parameters that expressions mention."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.mentioned: set[str] = set()
        self.size = 0

    def add(self, place: Place | None, cause: str, remedy: str) -> None:
        self.errors.append(Problem(place, cause, remedy))
        if len(self.errors) >= limits.PROBLEMS:
            raise _Halt

    def note(self, caught: SpecError) -> None:
        for problem in caught.problems:
            self.add(problem.place, problem.cause, problem.remedy)

    def warn(self, place: Place, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(place, cause, remedy))

    def halt(self, place: Place, cause: str, remedy: str) -> Exception:
        """Note an error after which nothing more is read, and return the exception to raise."""
        self.errors.append(Problem(place, cause, remedy))
        return _Halt()

    def grow(self, items: int, node: Node) -> None:
        self.size += items
        if self.size > limits.ITEMS:
            raise self.halt(
                node.place,
                f"the spec is past the limit of {limits.ITEMS:,} numbers, names and signs",
                "Make the model smaller. An alias or a used spec counts in full each time it appears.",
            )

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Note a SpecError raised in the block, and go on after it."""
        try:
            yield
        except SpecError as caught:
            self.note(caught)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Raise every error found in the block as one SpecError, in the order of the text."""
        with suppress(_Halt), self.collect():
            yield
        if self.errors:
            raise SpecError(*sorted(dict.fromkeys(self.errors), key=_position))


def is_oversize(text: str) -> bool:
    """Whether a file is surely past `limits.ITEMS`, which this finds much sooner than parsing would."""
    if len(text) <= limits.ITEMS:
        return False
    return next(islice(_SURE_ITEM.finditer(text), limits.ITEMS, None), None) is not None


def count_items(text: str) -> int:
    """The size of a text as `limits.ITEMS` counts it; the count stops once it is past the limit."""
    if len(text) < 1000:
        return len(_ITEM.findall(text)) or 1
    return sum(1 for _ in islice(_ITEM.finditer(text), limits.ITEMS + 1))


def _position(problem: Problem) -> tuple[str, int, int]:
    return (problem.place.file, problem.place.line, problem.place.column) if problem.place else ("", 0, 0)
