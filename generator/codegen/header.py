"""A generated file describes its model at the top, in the same words in every language."""

from collections.abc import Callable, Sequence

from .discrete_model import DiscreteModel, Quantity

Wrap = Callable[[str, str], list[str]]  # from a text and an indent to escaped lines
_INDENT = "    "


def header_lines(discrete: DiscreteModel, wrap: Wrap, state: Sequence[str] = ()) -> list[str]:
    """Return the description's lines, title first. `state` has an entry for each part of the state."""

    def section(title: str, entries: Sequence[str]) -> list[str]:
        lines = [line for entry in entries for line in wrap(entry, _INDENT)]
        return [f"{title}:", *lines] if lines else []

    tunable = discrete.recurrence.tuning.names if discrete.recurrence.tuning else ()
    sections = [
        wrap(discrete.description.strip() or f"A simulator of `{discrete.name}`.", ""),
        wrap(discrete.text, _INDENT) if discrete.text.strip() else [],
        [line for sentence in discrete.summary for line in wrap(sentence, "")],
        section("Inputs", [_quantity(signal) for signal in discrete.inputs]),
        section("Outputs", [_quantity(signal) for signal in discrete.outputs]),
        section("Parameters", [_quantity(item, tunable=item.name in tunable) for item in discrete.parameters]),
        section("State", state),
    ]
    return [line for lines in sections if lines for line in ("", *lines)][1:]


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
