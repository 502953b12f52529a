"""The part of a generated module's docstring that describes the model."""

from .design import Design
from .kernel import Kernel
from .outline import outline
from .python_text import docstring_lines


def describe(design: Design, kernel: Kernel) -> list[str]:
    """Escaped lines, of which the first is the title."""
    return outline(design, lambda text, indent: docstring_lines(text, indent, indent), _state(design, kernel))


def _state(design: Design, kernel: Kernel) -> list[str]:
    entries = [f"x[{i}]: {meaning}" for i, meaning in enumerate(design.states) if meaning]
    if kernel.states and not entries:
        entries = [f"x[:{kernel.states}]: the states of the recurrence"]
    for ring in kernel.rings:
        span = f"x[{ring.start}:{ring.start + ring.length}]"
        entries.append(f"{span}: the past of {ring.label}, in a ring whose oldest sample is at offset x[{ring.head}]")
    return entries
