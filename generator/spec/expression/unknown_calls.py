"""An undefined name before a bracket is more often a mistaken call than a product."""

from ...errors import Place, error
from ...support.suggest import did_you_mean, listing, quote
from ..syntax import MEASURES, NONLINEAR_FUNCTIONS, OF_CONSTANTS
from .control_functions import USAGE
from .cursor import Cursor
from .name_resolver import FUNCTION_NAMES, NameResolver


def reject_unknown_call(cursor: Cursor, name: str, place: Place, scope: NameResolver) -> None:
    """Reject `name(...)` where reading it as a product would hide the real slip."""
    if name in ("s", "z", "dt", "pi"):
        return
    if name.lower() in FUNCTION_NAMES:
        raise error(place, f"unknown function {quote(name)}", f"Did you mean `{name.lower()}`?")
    if name in ("tf", "zpk", "ss"):
        remedy = "Write an expression in `s`, or `tf: {num: [...], den: [...]}`, or `{zeros, poles, gain}`."
        raise error(place, f"`{name}(...)` is not part of a spec", remedy)
    if scope.measured:
        remedy = did_you_mean(name, MEASURES, f"The measures are {listing(MEASURES)}.")
        raise error(place, f"unknown measure {quote(name)}", remedy)
    if scope.blocks:
        known = [*scope.blocks, *scope.parameters, *FUNCTION_NAMES, *NONLINEAR_FUNCTIONS]
        remedy = did_you_mean(name, known, "To use a new block, define it under `blocks`.")
        raise error(place, f"undefined block {quote(name)}", remedy)
    if not scope.signals and any(token.kind == "," for token in cursor.bracketed()):
        known = [*USAGE, "conv", *OF_CONSTANTS]
        remedy = "`conv` stands for a whole list, and `feedback`, `pade` and `pid` in a `tf`."
        remedy = remedy if name in known else did_you_mean(name, known, f"These take several: {listing(known)}.")
        raise error(place, f"`{name}` is no function of several arguments here", remedy)
    is_word = len(name) > 2 and name.islower() and name not in (*NONLINEAR_FUNCTIONS, *USAGE, "conv")
    if is_word and not (scope.symbols or scope.equation or cursor.next.gap):
        remedy = f"The functions are {listing(FUNCTION_NAMES, 20)}. For a product, define it under `parameters`."
        known = [*scope.parameters, *FUNCTION_NAMES]
        raise error(place, f"{quote(name)} is no function and no parameter", did_you_mean(name, known, remedy))
    if scope.symbols and cursor.peek(1).text in ("s", "z") and cursor.peek(2).kind == ")":
        remedy = f"Write the function out, or {quote(f'{name}*{cursor.peek(1).text}')} for a product."
        raise error(place, f"{quote(f'{name}({cursor.peek(1).text})')} is an undefined function", remedy)
