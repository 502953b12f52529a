"""The vector kernels write their LLVM instructions through this class."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from .model_stub import FINGERPRINT
from .processor import _LANES

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.types import Type


class _Emitter:
    """An emitter writes LLVM vector instructions, as wide as the CPU's registers."""

    def __init__(self, context: "BaseContext", builder: "IRBuilder") -> None:
        from llvmlite import ir
        from numba.core import cgutils

        self.context, self.builder, self.ir, self.cgutils = context, builder, ir, cgutils
        self.double, self.int32 = ir.DoubleType(), ir.IntType(32)
        self.vector = ir.VectorType(self.double, _LANES)
        # An alloca has the kind of pointer that this llvmlite uses, be that typed or opaque.
        self.vector_pointer = self.variable(self.vector(None)).type
        self.byte_pointer = self.variable(ir.IntType(8)(0)).type

    def variable(self, value: "Value") -> "Value":
        return self.cgutils.alloca_once_value(self.builder, value)

    def array(self, kind: "Type", value: "Value") -> "Callable[..., Value]":
        """Return a function from indices to an element's address. A signal of one channel ignores the channel."""
        array = self.context.make_array(kind)(self.context, self.builder, value)

        def address(*indices: "int | Value") -> "Value":
            values = [self.cgutils.intp_t(i) if isinstance(i, int) else i for i in indices[: kind.ndim]]
            return self.cgutils.get_item_pointer(self.context, self.builder, kind, array, values)

        return address

    def constants(self, vectors: Sequence[Sequence[float]]) -> "list[Value]":
        """Store vectors in an aligned table, and address each. It is opaque to LLVM, which would hoist every load."""
        numbers = [number for vector in vectors for number in vector]
        kind = self.ir.ArrayType(self.double, len(numbers))
        table = self.cgutils.add_global_variable(self.builder.module, kind, f"table_{FINGERPRINT}")
        table.initializer, table.linkage, table.align = kind(numbers), "linkonce", 64
        first = self.builder.bitcast(table, self.variable(self.double(0)).type)
        offsets = range(0, len(numbers), _LANES)
        return [self.builder.gep(first, [self.int32(offset)], source_etype=self.double) for offset in offsets]

    def offset(self, index: "Value", count: int) -> "Value":
        return self.builder.add(index, index.type(count))

    def load(self, pointer: "Value") -> "Value":
        return self.builder.load(self.builder.bitcast(pointer, self.vector_pointer), align=8, typ=self.vector)

    def prefetch(self, pointer: "Value") -> None:
        kind = self.ir.FunctionType(self.ir.VoidType(), [self.byte_pointer, *[self.int32] * 3])
        function = self.builder.module.declare_intrinsic("llvm.prefetch", [self.byte_pointer], kind)
        to_every_data_cache = map(self.int32, (0, 3, 1))
        self.builder.call(function, [self.builder.bitcast(pointer, self.byte_pointer), *to_every_data_cache])

    def gather(self, pointers: "Sequence[Value]") -> "Value":
        vector = self.vector(None)
        for lane, pointer in enumerate(pointers):
            vector = self.builder.insert_element(vector, self.builder.load(pointer, typ=self.double), self.int32(lane))
        return vector

    def store(self, vector: "Value", pointers: "Sequence[Value]", adjacent: bool) -> None:
        if adjacent:
            self.builder.store(vector, self.builder.bitcast(pointers[0], self.vector_pointer), align=8)
        else:
            for lane, pointer in enumerate(pointers):
                self.builder.store(self.builder.extract_element(vector, self.int32(lane)), pointer)

    def shuffle(self, vector: "Value", lanes: Sequence[int]) -> "Value":
        return self.builder.shuffle_vector(vector, vector, self.ir.VectorType(self.int32, _LANES)(list(lanes)))

    def total(self, vectors: "Sequence[Value]") -> "Value":
        result = vectors[0]
        for vector in vectors[1:]:
            result = self.builder.fadd(result, vector, flags=["contract"])
        return result

    def has_no_nan(self, vectors: "Sequence[Value]") -> "Value":
        half = len(vectors) // 2  # One unordered comparison tests two vectors.
        unordered = self.builder.fcmp_unordered("uno", self.total(vectors[:half]), self.total(vectors[half:]))
        lanes = self.builder.bitcast(unordered, self.ir.IntType(_LANES))
        return self.builder.icmp_unsigned("==", lanes, lanes.type(0))
