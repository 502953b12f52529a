"""This module reads the `signals` key of a block diagram."""

from collections.abc import Mapping
from dataclasses import replace

from ...errors import Place, error
from ...support.suggest import count, did_you_mean, listing, quote
from ..document.nodes import DocNode, TextNode
from ..document.read_report import ReadReport
from ..expression.name_resolver import NameResolver
from ..expression.parser import parse
from ..expression.tokens import tokenize
from ..expression.walk import walk
from ..syntax import BlockCall, Expression
from ..types import Assignment, Pid, System
from .fields import read_name, read_pairs, split_at_commas
from .ports import Ports, default_named


def read_signals(
    node: DocNode, blocks: Mapping[str, System | None], scope: NameResolver, inputs: Ports, outputs: Ports
) -> tuple[tuple[Assignment, ...], tuple[str, ...], tuple[str, ...]]:
    """Return the assignments, the inputs and the outputs. A block that could not be read is None."""
    pairs = read_pairs(node, "`signals`")
    defined = {name: port.place for name, port in inputs.items()}
    targets = [_define(key, defined, inputs, scope.report) for key, _ in pairs]
    driven = tuple(inputs) or _default_inputs([value for _, value in pairs], defined, scope)
    for name, place in defined.items():
        if name in scope.parameters:
            scope.report.add(place, f"{quote(name)} is both a signal and a parameter", "Rename one of the two.")
    scope = replace(scope, role="a signal", signals=dict.fromkeys([*driven, *defined]), blocks=blocks)
    assignments = []
    for names, (key, value) in zip(targets, pairs, strict=True):
        errors = len(scope.report.found)
        assignments.append(Assignment(key.place, names, parse(value, scope)))
        if len(scope.report.found) == errors:
            _check_calls(assignments[-1], blocks, scope.report)
    if not driven and not scope.report.found:
        raise error(node.place, "the diagram has no input", "Add `inputs: [...]` with the signals that drive it.")
    return tuple(assignments), driven, _outputs(node, outputs, scope)


def _define(key: TextNode, defined: dict[str, Place], inputs: Ports, report: ReadReport) -> tuple[str, ...]:
    names = []
    for part in split_at_commas(key) or [key]:
        names.append(part.value.strip())
        with report.collect():
            name = read_name(part, "a signal")
            if name in inputs:
                raise error(part.place, f"the input {quote(name)} is defined twice", "An input takes no value here.")
            if name in defined:
                cause = f"the signal {quote(name)} is defined twice, first on line {defined[name].line}"
                raise error(part.place, cause, "Keep one of the two, or add them in one expression.")
            defined[name] = part.place
    return tuple(names)


def _default_inputs(values: list[DocNode], defined: dict[str, Place], scope: NameResolver) -> tuple[str, ...]:
    words = {token.text for value in values if isinstance(value, TextNode) for token in tokenize(value)}
    return default_named(words - {*defined, *scope.parameters}, "u")


def _outputs(node: DocNode, outputs: Ports, scope: NameResolver) -> tuple[str, ...]:
    for name, port in outputs.items():
        if name not in scope.signals:
            remedy = did_you_mean(name, scope.signals, f"The signals are {listing(scope.signals)}.")
            scope.report.add(port.place, f"the output {quote(name)} is an undefined signal", remedy)
    if names := tuple(outputs) or default_named(scope.signals, "y"):
        return names
    raise error(node.place, "the diagram has no output", f"Add `outputs: [...]`, with any of {listing(scope.signals)}.")


def _check_calls(assignment: Assignment, blocks: Mapping[str, System | None], report: ReadReport) -> None:
    whole: Expression = assignment.value
    if len(assignment.names) > 1 and not isinstance(whole, BlockCall):
        remedy = "Write `y1, y2: block(u1, u2)`, and do any arithmetic in other signals."
        report.add(whole.place, "several names stand only for the outputs of one block call", remedy)
        return
    for call in walk(whole):
        if not isinstance(call, BlockCall) or (block := blocks[call.name]) is None:
            continue
        is_error_form = isinstance(block.body, Pid) and len(call.arguments) == 1
        if len(call.arguments) != len(block.inputs) and not is_error_form:
            cause = f"`{call.name}` has {count(len(block.inputs), 'input')}, but gets {len(call.arguments)}"
            report.add(call.place, cause, f"Give one argument for each of {listing(block.inputs)}.")
        wanted = len(assignment.names) if call is whole else 1
        if wanted != len(block.outputs):
            cause = f"`{call.name}` has {count(len(block.outputs), 'output')}, but stands for {count(wanted, 'signal')}"
            example = f"{', '.join(block.outputs)}: {call.name}(...)"
            report.add(call.place, cause, f"Give each output a name, as in {quote(example)}.")
