"""This block kernel is unrolled into LLVM vector instructions. Where those cannot be written, it advances nothing."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numba import types

from .block_table import _BLOCK, _READS, _TABLE, _TABLE_SHAPE
from .emitter import _Emitter
from .model_stub import _HAS_CONSTANT, _IS_TUNABLE, _M, _N, _P
from .processor import _LANES, _REGISTERS
from .rehearsal import _can_emit, _intrinsic

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.core.typing import Signature
    from numba.types import Type

    # A term adds weights times an operand to a vector of sums: (vector, operand, place, weights). The operand is a
    # read, or a group of states with the lane that each sum takes. Tunable weights have a place in the table, and in
    # place of their values a key that equal weights share.
    Term = tuple[int, int | tuple[int, ...], tuple[int, ...], tuple[float, ...]]

_AHEAD = 256  # how many numbers ahead to prefetch, which is harmless past the end of an array
_OUTPUT_VECTORS, _STATE_VECTORS = _BLOCK * _P // _LANES, -(-_N // _LANES)


@_intrinsic
def _blocks(
    typing_context: object, u: "Type", x: "Type", y: "Type", first: "Type", stop: "Type", table: "Type", lags: "Type"
) -> "tuple[Signature, Callable[..., Value]]":
    """Advance by whole blocks from sample `first`, and return the sample reached.

    A block with a NaN among its results is left to `step`, since here it may have come from a later input.
    """

    def emit(context: "BaseContext", builder: "IRBuilder", signature: "Signature", values: "list[Value]") -> "Value":
        def kernel(builder: "IRBuilder", values: "Sequence[Value]", every: int = 16) -> "Value":
            return _emit_blocks(_Emitter(context, builder), signature.args, values, terms[::every])

        # A few terms make every call that all of them do, and are written much sooner.
        terms = _terms()
        works = _can_emit("the vector kernel", kernel, [value.type for value in values])
        return kernel(builder, values, 1) if works else values[3]

    return types.intp(u, x, y, types.intp, types.intp, table, lags), emit


def _terms() -> "list[Term]":
    """List a block's multiply-adds. The states come last, so that the inputs' share need not wait for them."""
    vectors = range(_OUTPUT_VECTORS + _STATE_VECTORS)
    terms: list[Term] = []
    for read in range(len(_READS)):
        for vector in vectors:
            if _IS_TUNABLE:
                k = _READS[read][0]
                if (vector + 1) * _LANES > k * _P:  # An input has no weight in the outputs before it.
                    # The outputs' response to an input repeats a vector further on.
                    shift = min(k // _LANES, vector // _P) if vector < _OUTPUT_VECTORS else 0
                    row = _N + _READS.index((k - shift * _LANES, *_READS[read][1:]))
                    terms.append((vector, read, (_N + read, vector * _LANES), (row, vector - shift * _P)))
            else:
                if (weights := _TABLE[_N + read, vector * _LANES :][:_LANES]).any():
                    terms.append((vector, read, (), tuple(weights.tolist())))
    for group in range(_STATE_VECTORS):
        for vector in reversed(vectors):
            terms += _state_terms(group, vector)
    return terms


def _state_terms(group: int, vector: int) -> "list[Term]":
    """List the multiply-adds by which a group of states acts on a vector of sums."""
    rows = range(group * _LANES, min((group + 1) * _LANES, _N))
    if _IS_TUNABLE:
        return [(vector, (group, *[row % _LANES] * _LANES), (row, vector * _LANES), (row, vector)) for row in rows]
    else:
        weights = _TABLE[rows, vector * _LANES : (vector + 1) * _LANES]
        picks = [[lane] * _LANES for lane in np.flatnonzero(weights.any(axis=1)).tolist()]
        # In a sparse matrix each sum takes its own states (the ELLPACK format), so a modal pair needs one shuffle.
        sources = [sorted(np.flatnonzero(column).tolist(), key=i.__xor__) for i, column in enumerate(weights.T)]
        if (depth := max(map(len, sources))) < len(picks):
            picks = [[each[k] if k < len(each) else _LANES + i for i, each in enumerate(sources)] for k in range(depth)]
        padded = np.vstack([weights, np.zeros((2 * _LANES, _LANES))])
        return [
            (vector, (group, *(lane % _LANES for lane in lanes)), (), tuple(padded[lanes, range(_LANES)].tolist()))
            for lanes in picks
        ]


def _emit_blocks(emit: "_Emitter", kinds: "Sequence[Type]", values: "Sequence[Value]", terms: "list[Term]") -> "Value":
    builder, first, stop = emit.builder, values[3], values[4]
    u, x, y = (emit.array(kinds[i], values[i]) for i in range(3))
    if _IS_TUNABLE:
        table = emit.array(kinds[5], values[5])
        places = [table(*place) for _, _, place, _ in terms]
    else:
        places = emit.constants([weights for *_, weights in terms])
    # The most used weights stay in registers. Each other term reads its own as it goes, so that none is spilled.
    users: dict[tuple[float, ...], list[int]] = {}
    for i, (*_, weights) in enumerate(terms):
        users.setdefault(weights, []).append(i)
    spare = max(_REGISTERS - 2 * _OUTPUT_VECTORS - 3 * _STATE_VECTORS - 3, 0)
    kept: dict[int, Value] = {}
    for group_of_terms in sorted(users.values(), key=len, reverse=True)[:spare]:
        kept |= dict.fromkeys(group_of_terms, emit.load(places[group_of_terms[0]]))
    groups = [range(i, min(i + _LANES, _N)) for i in range(0, _N, _LANES)]
    state = [emit.variable(emit.gather([x(i) for i in group])) for group in groups]
    position = emit.variable(first)

    test, block, commit, done = (builder.append_basic_block(name) for name in ("test", "block", "commit", "done"))
    builder.branch(test)
    builder.position_at_end(test)
    k = builder.load(position, typ=first.type)
    builder.cbranch(builder.icmp_signed("<=", emit.offset(k, _BLOCK), stop), block, done)

    builder.position_at_end(block)
    old = [builder.load(variable, typ=emit.vector) for variable in state]
    sums: list[list[Value]] = [[] for _ in range(_TABLE_SHAPE[1] // _LANES)]
    chains = 2 if len(sums) <= 4 else 1  # With few sums, two halves of each keep the multipliers busy.
    operands: dict[object, Value] = {}
    if _HAS_CONSTANT:
        operands[_READS.index((0, -1, -1))] = emit.vector([1.0] * _LANES)
    for i, (vector, source, _, _) in enumerate(terms):
        if source not in operands and isinstance(source, int):
            sample, channel, lagged = _READS[source]
            start = k if lagged < 0 else builder.sub(k, builder.extract_value(values[6], lagged))
            operands[source] = emit.shuffle(emit.gather([u(emit.offset(start, sample), channel)]), [0] * _LANES)
        elif source not in operands and isinstance(source, tuple):
            operands[source] = emit.shuffle(old[source[0]], source[1:])
        term = builder.fmul(kept.get(i) or emit.load(places[i]), operands[source], flags=["contract"])
        sums[vector].append(emit.total([sums[vector].pop(0), term]) if len(sums[vector]) == chains else term)
    results = [emit.total(chain or [emit.vector(None)]) for chain in sums]
    new = [builder.fadd(vector, change) for vector, change in zip(old, results[_OUTPUT_VECTORS:], strict=True)]
    # LLVM would move a sum that is not tested past the branch, and spill all of its operands to get them there.
    builder.cbranch(emit.has_no_nan([*results[:_OUTPUT_VECTORS], *new]), commit, done)

    builder.position_at_end(commit)
    for array, channels in ((u, _M), (y, _P)):
        for i in range(_AHEAD, _AHEAD + _BLOCK * channels, 8):
            emit.prefetch(array(emit.offset(k, i // channels), i % channels))
    for start, vector in zip(range(0, _BLOCK * _P, _LANES), results, strict=False):
        pointers = [y(emit.offset(k, i // _P), i % _P) for i in range(start, start + _LANES)]
        emit.store(vector, pointers, adjacent=kinds[2].layout == "C")
    for vector, variable in zip(new, state, strict=True):
        builder.store(vector, variable)
    builder.store(emit.offset(k, _BLOCK), position)
    builder.branch(test)

    builder.position_at_end(done)
    for group, variable in zip(groups, state, strict=True):
        emit.store(builder.load(variable, typ=emit.vector), [x(i) for i in group], adjacent=False)
    return builder.load(position, typ=first.type)
