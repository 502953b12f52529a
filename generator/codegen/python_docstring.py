"""The part of a generated module's docstring that describes the model."""

from collections.abc import Sequence

from .design import Design, Quantity
from .kernel import Kernel
from .python_text import INDENT, docstring_lines


def describe(design: Design, kernel: Kernel) -> list[str]:
    """Escaped lines, of which the first is the title."""
    tunable = kernel.program.names if kernel.program else ()
    sections = [
        docstring_lines(design.description.strip() or "A linear time-invariant model."),
        docstring_lines(design.text, INDENT, INDENT) if design.text.strip() else [],
        [line for sentence in design.summary for line in docstring_lines(sentence)],
        _section("Inputs", [_quantity(signal) for signal in design.inputs]),
        _section("Outputs", [_quantity(signal) for signal in design.outputs]),
        _section("Parameters", [_quantity(item, tunable=item.name in tunable) for item in design.parameters]),
        _section("State", _state(design, kernel)),
    ]
    return [line for section in sections if section for line in ("", *section)][1:]


def _section(title: str, entries: Sequence[str]) -> list[str]:
    lines = [line for entry in entries for line in docstring_lines(entry, INDENT, INDENT)]
    return [f"{title}:", *lines] if lines else []


def _short(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _quantity(quantity: Quantity, *, tunable: bool = False) -> str:
    text = quantity.name if quantity.value is None else f"{quantity.name} = {_short(quantity.value)}"
    if quantity.unit:
        text += f" [{quantity.unit}]"
    if tunable:
        bounds = (("at least", quantity.minimum), ("at most", quantity.maximum))
        text += ", tunable" + "".join(f", {words} {_short(bound)}" for words, bound in bounds if bound is not None)
    return f"{text}: {quantity.description.strip()}" if quantity.description else text


def _state(design: Design, kernel: Kernel) -> list[str]:
    entries = [f"x[{i}]: {meaning}" for i, meaning in enumerate(design.states) if meaning]
    if kernel.states and not entries:
        entries = [f"x[:{kernel.states}]: the states of the recurrence"]
    for ring in kernel.rings:
        span = f"x[{ring.start}:{ring.start + ring.length}]"
        entries.append(f"{span}: the past of {ring.label}, in a ring whose oldest sample is at offset x[{ring.head}]")
    return entries
