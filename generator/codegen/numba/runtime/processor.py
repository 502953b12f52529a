"""The kernels fit the vector registers of the CPU that numba compiles for. numba caches code for each CPU apart."""

import numba

from .jit import _do_without
from .model_stub import _N


def _vector_registers() -> tuple[int, int]:
    """Return the number of float64 lanes in a vector register, and the number of such registers."""
    features = numba.config.CPU_FEATURES
    if features is None:
        try:
            from llvmlite import binding

            features = binding.get_host_cpu_features().flatten() if numba.config.ENABLE_AVX else ""
        except Exception as error:  # noqa: BLE001, RUF100
            _do_without("the CPU's features", error)
            features = ""
    if "+avx512f" in features:
        # Few states leave wide vectors half empty, and AMD's cores, known by SSE4a, may take two turns for one.
        return 4 if 0 < _N <= 4 and "+sse4a" in features else 8, 32
    if "+avx" in features:
        return 4, 16
    # On ARM, the list may be empty.
    return 2, 16 if "+sse2" in features else 32


_LANES, _REGISTERS = _vector_registers()
