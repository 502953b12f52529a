"""This convolution is written in LLVM vector instructions. Where those cannot be written, it adds nothing.

Taps that lie one vector apart weigh the same vectors of samples, so four of them share each load.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from numba import types

from .emitter import _Emitter
from .model_stub import _DELAYS
from .processor import _LANES
from .rehearsal import _can_emit, _intrinsic

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.core.typing import Signature
    from numba.types import Type

_LONGEST = int(_DELAYS.max()) | 7  # The lags are taken at least eight at a time.
_SUM_VECTORS, _SHARING_TAPS = 8, 4
_VECTOR_LAGS = _LONGEST + 1 - (_LONGEST + 1) % (_SHARING_TAPS * _LANES)


@_intrinsic
def _add_vectors(
    typing_context: object, response: "Type", past: "Type", sums: "Type", count: "Type"
) -> "tuple[Signature, Callable[..., Value]]":
    """Add the terms of the first _VECTOR_LAGS lags to as many sums as fill whole vectors, and return that number."""

    def emit(context: "BaseContext", builder: "IRBuilder", signature: "Signature", values: "list[Value]") -> "Value":
        def kernel(builder: "IRBuilder", values: "Sequence[Value]") -> "Value":
            return _emit_convolution(_Emitter(context, builder), signature.args, values)

        works = _can_emit("the vector kernel", kernel, [value.type for value in values])
        return kernel(builder, values) if works else values[3].type(0)

    return types.intp(response, past, sums, types.intp), emit


def _emit_convolution(emit: "_Emitter", kinds: "Sequence[Type]", values: "Sequence[Value]") -> "Value":
    builder, loop, integer = emit.builder, emit.cgutils.for_range_slice, values[3].type
    response, past, sums = (emit.array(kinds[i], values[i]) for i in range(3))
    width = integer(_SUM_VECTORS * _LANES)
    stop = builder.sub(values[3], builder.srem(values[3], width))
    with loop(builder, integer(0), stop, width) as (k, _):
        places = [sums(emit.offset(k, i * _LANES)) for i in range(_SUM_VECTORS)]
        variables = [emit.variable(emit.load(place)) for place in places]
        with (
            loop(builder, integer(0), integer(_VECTOR_LAGS), integer(_SHARING_TAPS * _LANES)) as (group, _),
            loop(builder, group, emit.offset(group, _LANES), integer(1)) as (lag, _),
        ):
            taps = (emit.gather([response(emit.offset(lag, t * _LANES))]) for t in range(_SHARING_TAPS))
            weights = [emit.shuffle(tap, [0] * _LANES) for tap in taps]
            for shift in range(1 - _SHARING_TAPS, _SUM_VECTORS):
                samples = emit.load(past(emit.offset(builder.sub(k, lag), _LONGEST + shift * _LANES)))
                for t in range(max(-shift, 0), min(_SUM_VECTORS - shift, _SHARING_TAPS)):
                    term, variable = builder.fmul(weights[t], samples, flags=["contract"]), variables[shift + t]
                    builder.store(emit.total([builder.load(variable, typ=emit.vector), term]), variable)
        for place, variable in zip(places, variables, strict=True):
            emit.store(builder.load(variable, typ=emit.vector), [place], adjacent=True)
    return stop
