"""A sweep's `--measure` columns are evaluated run by run, from the spec itself."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from ..errors import SingularError, SpecError
from ..measures.measurer import Measurer, Unstable
from ..spec import Spec
from ..spec.expression.walk import walk
from ..spec.reader import read_measure
from ..spec.syntax import Expression, Measure
from ..support.arrays import Floats

FLAG = "--measure"

_PRECISION = threading.Lock()  # flint has one working precision for all threads.


@dataclass(frozen=True)
class MeasuredColumns:
    """Each of `texts` has been parsed into one of `expressions`. A row of values has one for each of `names`."""

    spec: Spec
    names: tuple[str, ...]
    texts: tuple[str, ...]
    expressions: tuple[Expression, ...]

    @staticmethod
    def of(spec: Spec, names: tuple[str, ...], texts: Sequence[str]) -> "MeasuredColumns":
        """Take the measures as the user wrote them, and raise a SpecError for one that cannot be read."""
        parsed = {" ".join(text.split()): read_measure(text, spec, FLAG) for text in texts}
        return MeasuredColumns(spec, names, tuple(parsed), tuple(parsed.values()))

    @property
    def is_of_open_loop(self) -> bool:
        """Tell whether the first column takes the model itself as a loop."""
        return any(isinstance(node, Measure) and not node.signals for node in walk(self.expressions[0]))

    def check(self, values: Sequence[float]) -> None:
        """Raise a SpecError if a measure cannot be taken of this model."""
        self._row(values, (Unstable, SingularError))

    def __call__(self, values: Floats) -> Floats:
        """Give a row for each run, with NaN where a measure has no value."""
        rows = [self._row(row, (Unstable, SingularError, SpecError)) for row in values.tolist()]
        return np.array(rows).reshape(len(values), len(self.texts))

    def _row(self, values: Sequence[float], expected: tuple[type[Exception], ...]) -> list[float]:
        exact = (fmpq(*Fraction(repr(value)).as_integer_ratio()) for value in values)
        measurer, row = Measurer(self.spec, dict(zip(self.names, exact, strict=True))), []
        for node in self.expressions:
            try:
                with _PRECISION:
                    row.append(measurer.value(node))
            except expected:
                row.append(math.nan)
        return row
