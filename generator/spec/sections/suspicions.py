"""These warnings are for a spec that is valid, but seldom means what it says."""

import re
from collections.abc import Mapping

from ...choices import MethodName
from ...support.suggest import quote
from ...support.time_units import exact_seconds
from ..document.nodes import TextNode
from ..document.read_report import ReadReport
from ..expression.parser import is_number
from ..expression.units import is_hertz, size_of, split_quantity
from ..expression.walk import walk
from ..syntax import Negation, Number, Signal, Variable
from ..types import Diagram, Equations, System, TransferEntries
from .declarations import Outline
from .fields import Fields
from .keys import METHOD, fold
from .parameters import Declaration

_WORD = r"(?<![0-9.])[^\W\d]|[^\W\deE]"  # any letter but that of an exponent
_SECTION = 6  # coefficients


def warn_of_time_labels(declarations: Mapping[str, Declaration], report: ReadReport) -> None:
    """Warn of a number whose `unit` is a time other than seconds, unless all times have that one."""
    times = {}
    for name, declaration in declarations.items():
        value, unit = (declaration.fields.get(key, (None,))[0] for key in ("value", "unit"))
        if not (isinstance(value, TextNode) and isinstance(unit, TextNode)):
            continue
        if (seconds := exact_seconds(label := unit.value.strip())) and not size_of(split_quantity(value.text)[1]):
            times[name] = value, label, seconds
        if is_hertz(split_quantity(value.text)[1]) and "rad" in unit.value:
            cause = f"{quote(value.text)} stays in Hz, though its `unit` is {quote(unit.value)}"
            report.warn(value.place, cause, "Write a frequency f in Hz as `2*pi*f`.")
    is_mixed = report.has_seconds or len({seconds for _, _, seconds in times.values()}) > 1
    for name, (value, label, seconds) in times.items():
        if seconds != 1 and not re.search(_WORD, value.text) and (is_mixed or list(times) == ["dt"]):
            cause = f"`unit` converts nothing, so `{name}` is {value.text} s, and not {value.text} {label}"
            converted = f"{value.text} {label}" if is_number(value) and size_of(label) else f"({value.text})*{seconds}"
            remedy = f"Leave `unit` out, and write the value as {quote(converted)} unless the spec converts it itself."
            report.warn(value.place, cause, remedy)


def warn_of_gains(system: System, fields: Fields, report: ReadReport) -> None:
    """Warn of a matrix of plain numbers, with no named ports, that has the shape of (num, den) or of biquads."""
    if not isinstance(system.body, TransferEntries) or "inputs" in fields or "outputs" in fields:
        return
    rows = system.body.rows
    entries = (entry.operand if isinstance(entry, Negation) else entry for row in rows for entry in row)
    if not all(isinstance(entry, Number) for entry in entries):
        return
    if len(rows[0]) == _SECTION or (len(rows) == 2 and len(rows[0]) > 1):
        other = (
            "`{sos: [...]}` for sections" if len(rows[0]) == _SECTION else "`{num: [...], den: [...]}` for coefficients"
        )
        cause = f"this is read as a {len(rows)}×{len(rows[0])} matrix of gains"
        report.warn(system.place, cause, f"Write {other}, or name the `inputs` to keep the gains.")


def warn_of_shifts(system: System, report: ReadReport) -> None:
    """Warn of `u(t - 1)` in equations without a derivative, where t often counts samples."""
    nodes = list(walk(*system.body.residuals)) if isinstance(system.body, Equations) and system.domain != "z" else []
    delays = [node for node in nodes if isinstance(node, Variable)]
    if delays and not any(isinstance(node, Signal) and node.order for node in nodes):
        remedy = "Write `u[k-1]` for a past sample, or a `tf` with `exp(-L*s)` for a dead time."
        report.warn(delays[0].place, "this shift is read as a dead time in seconds", remedy)


def warn_of_dropped_methods(outline: Outline, system: System, report: ReadReport) -> None:
    """Warn where a spec that is written as a digital controller or filter is used as a continuous block."""
    for name, block in system.body.blocks.items() if isinstance(system.body, Diagram) else ():
        if (inner := outline.blocks[name]) is None:
            continue
        method = inner.fields.get("method")
        own = METHOD.spellings.get(fold(method.value)) if isinstance(method, TextNode) else None
        is_sampled = block.method is not None  # by a `dt` beside `use`, and then under zoh
        kept = (None, MethodName.ZOH, *(() if is_sampled else (MethodName.FOH, system.method and system.method.name)))
        if inner.beside and "method" not in inner.beside and own not in kept and block.has_continuous_part:
            effect = "is discretized by zoh" if is_sampled else "is continuous"
            cause = f"the used spec's `method: {own}` is dropped, so `{name}` {effect} here"
            remedy = f"Write `method: {own}` beside `use` to keep it, or use a spec without a method."
            report.warn(inner.beside["use"].place, cause, remedy)
        warn_of_dropped_methods(inner, block, report)
