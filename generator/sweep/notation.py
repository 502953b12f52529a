"""Parse the text after `--set NAME=` into the values that it stands for."""

import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from ..errors import Problem, error
from ..model.parameter_values import ParameterValues
from ..spec import Spec
from ..spec.document.nodes import SourceText, TextNode
from ..spec.document.read_report import ReadReport
from ..spec.expression.name_resolver import FUNCTION_NAMES, NameResolver
from ..spec.expression.parser import parse
from ..support.suggest import closest, quote
from ..support.time_units import exact_seconds
from .values import RandomValues, SweptValues, ValueGrid, ValueList

FLAG = "--set"

_DISTRIBUTIONS: dict[str, tuple[tuple[str, str], str, Callable[[float, float], bool]]] = {
    "uniform": (("LOW", "HIGH"), "LOW < HIGH", lambda low, high: low < high),
    "loguniform": (("LOW", "HIGH"), "0 < LOW < HIGH", lambda low, high: 0 < low < high),
    "normal": (("MEAN", "SIGMA"), "SIGMA > 0", lambda mean, sigma: sigma > 0),
    "lognormal": (("MEDIAN", "SIGMA"), "MEDIAN > 0 and SIGMA > 0", lambda median, sigma: min(median, sigma) > 0),
}
_CALL = re.compile(r"(\w+)\s*\((.*)\)")
_GRID_REMEDY = "Write START:STOP:COUNT, as in 0.5:2:100, or 0.1:10:21:log for equal ratios."


@dataclass(frozen=True)
class Notation:
    """Read values whose expressions may use the spec's parameters. `draws` is the size of a random sample."""

    spec: Spec
    swept: Collection[str]
    draws: int
    seed: int
    warnings: list[Problem] = field(default_factory=list)

    def read(self, name: str, text: str) -> SweptValues:
        """Parse one parameter's list, grid or distribution."""
        line = f"{name}={text}"
        whole = TextNode(SourceText(FLAG, line), len(name) + 1, text, text, '"')
        if (call := _CALL.fullmatch(text)) and call[1] not in (*FUNCTION_NAMES, *self.spec.parameters, "pi"):
            if call[1] in _DISTRIBUTIONS:
                return self._drawn(name, call[1], whole.part(*call.span(2)))
            if "," in call[2] and call[1][0].isalpha():
                near = closest(call[1], _DISTRIBUTIONS)
                remedy = f"Did you mean `{near}`?" if near else f"Use one of {', '.join(_DISTRIBUTIONS)}, or a grid."
                raise error(whole.place, f"unknown distribution {quote(call[1])}", remedy)
        if ":" in text:
            return self._grid(name, whole)
        if re.fullmatch(r"\[[^\[\]]*\]", text):
            whole = whole.part(1, len(text) - 1)
        return ValueList(tuple(map(float, self._numbers(name, _split(whole, ",")))))

    def _grid(self, name: str, whole: TextNode) -> ValueGrid:
        parts = _split(whole, ":")
        logarithmic = parts[-1].text.strip() == "log"
        if len(parts) != (4 if logarithmic else 3):
            raise error(whole.place, f"{quote(whole.text)} is not a grid", _GRID_REMEDY)
        start, stop, count = self._numbers(name, parts[:3])
        if count.denominator != 1 or count < 2:
            raise error(parts[2].place, "a grid's count must be a whole number, at least 2", _GRID_REMEDY)
        if logarithmic and start * stop <= 0:
            raise error(whole.place, "a logarithmic grid cannot reach zero", "Give both ends the same sign.")
        return ValueGrid(start, stop, int(count), logarithmic)

    def _drawn(self, name: str, distribution: str, inside: TextNode) -> RandomValues:
        arguments, condition, holds = _DISTRIBUTIONS[distribution]
        numbers = [float(number) for number in self._numbers(name, _split(inside, ","))]
        if len(numbers) != len(arguments) or not holds(*numbers):
            remedy = f"Write {distribution}({', '.join(arguments)}), with {condition}."
            raise error(inside.place, f"these arguments do not fit `{distribution}`", remedy)
        return RandomValues(distribution, numbers[0], numbers[1], name, self.draws, self.seed)

    def _numbers(self, name: str, parts: list[TextNode]) -> list[Fraction]:
        report, parameters, numbers = ReadReport(), ParameterValues(self.spec.parameters, {}), []
        names = NameResolver(
            report,
            {key: key for key in self.spec.parameters},
            role=f"a value of {quote(name)}",
            quantity="time" if name == "dt" else None,
        )
        for part in parts:
            if not part.text.strip():
                raise error(part.place, f"a value of {quote(name)} is missing", "Add it, or remove the separator.")
            with report.reading():
                expression = parse(part, names)
            if others := sorted(report.mentioned.intersection(self.swept) - {name}):
                remedy = f"To make {name} follow {others[0]}, define it so under `parameters` in the spec."
                raise error(part.place, f"{quote(others[0])} is swept too, so it has no one value here", remedy)
            exact = parameters.nominal(parameters.scalar(expression))
            numbers.append(Fraction(int(exact.p), int(exact.q)))
            if numbers[-1] and not sys.float_info.min <= abs(numbers[-1]) <= sys.float_info.max:
                raise error(part.place, "this value is out of the range of float64", "Check its exponent.")
        if report.has_seconds and (exact_seconds(label := self.spec.parameters[name].unit) or 1) != 1:
            cause = f"these values are converted to seconds, but the `unit` of `{name}` is {quote(label)}"
            report.warn(parts[0].place, cause, "Give them without a unit, to keep that of the spec.")
        self.warnings.extend(report.warnings)
        return numbers


def _split(whole: TextNode, separator: str) -> list[TextNode]:
    """Split at every separator. No function takes two arguments, so none stands inside an expression."""
    cuts = [-1, *(index for index, char in enumerate(whole.text) if char == separator), len(whole.text)]
    return [whole.part(start + 1, stop) for start, stop in pairwise(cuts)]
