"""A looped `step` keeps its vectors on the stack, so that it allocates nothing. If it cannot, it uses the heap."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numba
import numpy as np
from numba import types

from ....support.arrays import Floats
from .jit import _compiled_form, _jitable
from .model_stub import _SCRATCH_SIZE, STATE_SIZE
from .rehearsal import _can_emit, _intrinsic

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.typing import Signature


def _emit_scratch(builder: "IRBuilder", arguments: object) -> "Value":
    from llvmlite import ir

    with builder.goto_entry_block():
        return builder.alloca(ir.DoubleType(), _SCRATCH_SIZE)


@_intrinsic
def _on_stack(typing_context: object) -> "tuple[Signature, Callable[..., Value]]":
    """Return a pointer to a vector on the caller's stack."""
    return types.CPointer(types.float64)(), lambda context, builder, signature, values: _emit_scratch(builder, values)


@_jitable
def _on_heap() -> Floats:
    return np.empty(_SCRATCH_SIZE)


_scratch = _on_stack if not numba.config.DISABLE_JIT and _can_emit("the stack", _emit_scratch, []) else _on_heap


def _as_state(scratch: object) -> Floats:
    """View the start of a scratch vector as a state."""
    return np.asarray(scratch)[:STATE_SIZE]


@_compiled_form(_as_state)
def _(scratch: types.Type) -> Callable[..., Floats]:
    if isinstance(scratch, types.CPointer):
        return lambda scratch: numba.carray(scratch, STATE_SIZE)
    return lambda scratch: scratch[:STATE_SIZE]
