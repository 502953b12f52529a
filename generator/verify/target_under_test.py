"""A check works on a TargetUnderTest, and raises a Fault for what it finds wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..codegen.discrete_model import DiscreteModel
from ..simulate.protocols import GeneratedFile, NumbaModule
from ..support.arrays import Floats
from .parameter_points import ParameterPoint

if TYPE_CHECKING:  # The TypeVar of Python 3.11 takes no default.
    import typing_extensions

    File = typing_extensions.TypeVar("File", bound=GeneratedFile, default=GeneratedFile, covariant=True)
else:
    File = TypeVar("File")

_ROUNDING = 1e-12  # of a number that two routes compute from the same coefficients


class Fault(Exception):
    """A public name of a generated file does not do what the manual says. `what` completes a sentence about it."""

    def __init__(self, name: str, what: str, detail: str = "") -> None:
        super().__init__(name, what)
        self.name, self.what, self.detail = name, what, detail


@dataclass(frozen=True)
class TargetUnderTest(Generic[File]):
    """A loaded file is tested at one parameter point. `c` is empty, or holds what `coefficients` returned.

    `tolerance` is for two functions that must agree to rounding, even where both only approximate the model.
    """

    module: File
    point: ParameterPoint
    tolerance: float
    c: tuple[Floats, ...] = ()
    is_single: bool = False

    @property
    def discrete_model(self) -> DiscreteModel:
        """Return the model that says how to call the file."""
        return self.point.discrete_model

    @property
    def keywords(self) -> dict[str, Floats]:
        """Return `c` as the keyword argument of a call, if there is one."""
        return {"c": self.c[0]} if self.c else {}


NumbaUnderTest = TargetUnderTest[NumbaModule]


def require_equal(name: str, found: object, expected: object, source: str = "the spec") -> None:
    """Raise a Fault unless a value has the expected type and is equal to the expected one."""
    if type(found) is not type(expected) or found != expected:
        raise Fault(name, f"is wrong: {name} = {found!r} where {source} has {expected!r}")


def require_close(name: str, found: ArrayLike, expected: Floats, source: str, slack: ArrayLike | None = None) -> None:
    """Raise a Fault if any entry is off by more than `slack`, which by default is its own rounding."""
    found = np.asarray(found, np.float64)
    if found.shape != expected.shape:
        raise Fault(name, f"has the shape {found.shape} where {source} has {expected.shape}")
    allowed = _ROUNDING * np.abs(expected) if slack is None else slack
    with np.errstate(invalid="ignore"):
        wrong = ~((np.abs(found - expected) <= allowed) | (found == expected) | (np.isnan(found) & np.isnan(expected)))
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0].tolist())
        detail = f"At {list(at)} it has {float(found[at])!r}, and should have {float(expected[at])!r}."
        raise Fault(name, f"disagrees with {source}", detail)


def rejection(function: Callable[[], object]) -> str | None:
    """Give the message of the ValueError that a call raises, if it raises one."""
    try:
        function()
    except ValueError as caught:
        return str(caught)
    return None
