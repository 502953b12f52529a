"""What the processor allows."""

import ctypes
from pathlib import Path
from types import ModuleType

from .measuring import best, compile_c

_ROUNDS, _CHAINS = 10**6, 12
_SOURCE = f"""
#ifdef __AVX512F__
#define BYTES 64
#else
#define BYTES 32
#endif
typedef double vector __attribute__((vector_size(BYTES)));
const int lanes = BYTES / 8;
double spin(double a, double b) {{
    vector x[{_CHAINS}], total = {{0}};
    for (int i = 0; i < {_CHAINS}; i++) x[i] = total + (double)i;
    for (int k = 0; k < {_ROUNDS}; k++)
        for (int i = 0; i < {_CHAINS}; i++) x[i] = x[i] * a + b;
    for (int i = 0; i < {_CHAINS}; i++) total += x[i];
    return total[0];
}}
"""


def seconds_per_multiply_add(scratch: Path) -> float:
    """At the core's peak rate: independent chains of full vectors, with nothing to load."""
    library = compile_c(scratch / "peak.so", _SOURCE)
    (seconds,) = best(lambda: library.spin(ctypes.c_double(0.5), ctypes.c_double(1)))
    return seconds / (_ROUNDS * _CHAINS * ctypes.c_int.in_dll(library, "lanes").value)


def multiply_adds_per_sample(module: ModuleType) -> float:
    """Count the block kernel's multiply-adds per sample, with every lane of a vector."""
    return module._LANES * len(module._terms()) / module._BLOCK
