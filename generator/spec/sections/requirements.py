"""This module reads the `requirements` key, and single expressions of measures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ...errors import error
from ...support.suggest import count, did_you_mean, listing, quote
from ..document.nodes import DocNode, Items, Pairs, TextNode
from ..expression.lists import read_vector
from ..expression.name_resolver import MeasuredSignals, NameResolver
from ..expression.parser import parse
from ..expression.tokens import Token, tokenize
from ..types import Diagram, ParameterRange, Relation, Requirement, System
from .fields import read_fields, read_pairs, read_scalar
from .keys import REQUIREMENT

_RELATIONS: dict[str, Relation] = {"<": "<", "<=": "<=", "≤": "<=", ">": ">", ">=": ">=", "≥": ">="}
_UNITS = {
    "%": "Leave it out: `overshoot` is in percent already.",
    "dB": "Only `gain_db` is in decibels. A gain margin of 6 dB is `10^(6/20)`.",
    **dict.fromkeys(("°", "deg"), "Leave it out: `phase_margin` is in degrees already."),
    "Hz": "Frequencies are in rad/s, so 5 Hz is `2*pi*5`.",
    "s": "Leave it out: times are in seconds already.",
}


def measuring(system: System, scope: NameResolver) -> NameResolver:
    """Return the scope in which the measures and the signals of a system are known."""
    inner = [name for each in system.body.signals for name in each.names] if isinstance(system.body, Diagram) else []
    names = tuple(dict.fromkeys([*system.inputs, *system.outputs, *inner]))
    return replace(scope, role="a requirement", measured=MeasuredSignals(system.inputs, system.outputs, names))


def read_requirements(node: DocNode, system: System, scope: NameResolver) -> tuple[Requirement, ...]:
    """Parse a list of comparisons, each of which may be a mapping with the ranges that it holds `over`."""
    found = list[Requirement]()
    for item in _listed(node):
        with scope.report.collect():
            fields = read_fields(item, REQUIREMENT, scope.report) if isinstance(item, Pairs) else {"require": item}
            over = tuple(_ranges(fields["over"], scope)) if "over" in fields else ()
            for text in _listed(fields["require"]):
                found += _comparisons(read_scalar(text, "a requirement"), measuring(system, scope), over)
    return tuple(found)


def _listed(node: DocNode) -> tuple[DocNode, ...]:
    return node.items if isinstance(node, Items) else (node,)


def _comparisons(text: TextNode, scope: NameResolver, over: tuple[ParameterRange, ...]) -> Iterator[Requirement]:
    """Split a text at its relations. A chain such as `1 <= m <= 2` is two requirements."""
    sides, signs = list[list[Token]]([[]]), list[str]()
    for token in tokenize(text):
        if token.kind not in "<>=≤≥!" or len(token.kind) > 1:
            sides[-1].append(token)
        elif signs and not sides[-1]:
            signs[-1] += token.kind
        else:
            sides, signs = [*sides, []], [*signs, token.kind]
    if not signs or not all(sides):
        remedy = "Write one such as `phase_margin(u) >= 45`. Inside YAML's brackets, quote a text that has a comma."
        raise error(text.place, "a requirement must be a comparison", remedy)
    if unknown := [sign for sign in signs if sign not in _RELATIONS]:
        remedy = "Use `<`, `<=`, `>` or `>=`. For equality, give a tolerance: `abs(a - b) <= 0.01`."
        raise error(text.place, f"a requirement cannot compare by {quote(unknown[0])}", remedy)
    for before, unit in (pair for tokens in sides for pair in pairwise(tokens)):
        if before.kind == "number" and unit.text in _UNITS and unit.text not in scope.parameters:
            raise error(text.at(unit.start), "a bound takes no unit", _UNITS[unit.text])
    parsed = [(tokens, parse(text, scope, tokens)) for tokens in sides]
    for sign, ((first, left), (second, right)) in zip(signs, pairwise(parsed), strict=True):
        own = text.part(first[0].start, second[-1].end)
        yield Requirement(own.place, " ".join(own.text.split()), left, _RELATIONS[sign], right, over)


def _ranges(node: DocNode, scope: NameResolver) -> Iterator[ParameterRange]:
    for key, value in read_pairs(node, "`over`"):
        if (name := scope.spelling(key.value.strip())) not in scope.parameters:
            remedy = did_you_mean(name, scope.parameters, f"The spec has {listing(scope.parameters) or 'none'}.")
            raise error(key.place, f"`over` names {quote(name)}, which is not a parameter", remedy)
        if len(ends := read_vector(value, replace(scope, role="a range"))) not in (1, 2):
            raise error(value.place, f"this range has {count(len(ends), 'value')}", "Write `[low, high]`.")
        yield ParameterRange(value.place, scope.parameters[name], ends[0], ends[-1])
