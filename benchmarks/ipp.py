"""Intel IPP's IIR filters, from the package `ipp` if it is installed, or from the folder in $IPP_LIBRARIES."""

import ctypes
import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

Filter = Callable[[np.ndarray, np.ndarray], None]


def has_flag(flag: str) -> bool:
    info = Path("/proc/cpuinfo")
    return info.exists() and flag in info.read_text().split()


class Ipp:
    def __init__(self, folder: Path, avx2_only: bool) -> None:
        ctypes.CDLL(str(folder / "libippcore.so.12"), ctypes.RTLD_GLOBAL)
        # IPP's own dispatcher looks for file names that the package lacks, so its choice is made here.
        code = "k0" if has_flag("avx512dq") and not avx2_only else "l9" if has_flag("avx2") else "y8"
        self._library = ctypes.CDLL(str(folder / f"libipps{code}.so.12"))

    @staticmethod
    def find(avx2_only: bool = False) -> "Ipp | None":
        folder = Path(os.environ.get("IPP_LIBRARIES") or Path(sys.prefix, "lib"))
        return Ipp(folder, avx2_only) if (folder / "libippcore.so.12").exists() else None

    def biquads(self, sos: np.ndarray) -> Filter:
        return self._filter("_BiQuad", np.ascontiguousarray(sos), len(sos))

    def direct(self, b: np.ndarray, a: np.ndarray) -> Filter:
        return self._filter("", np.concatenate([b, a]), len(a) - 1)

    def _call(self, name: str, *arguments: object) -> None:
        function = getattr(self._library, f"ipps{name}_64f")
        if status := function(*(a.ctypes if isinstance(a, np.ndarray) else a for a in arguments)):
            raise RuntimeError(f"ipps{name}_64f returned {status}")

    def _filter(self, kind: str, taps: np.ndarray, count: int) -> Filter:
        size, state = ctypes.c_int(), ctypes.c_void_p()
        self._call(f"IIRGetStateSize{kind}", count, ctypes.byref(size))
        memory = np.zeros(size.value, np.uint8)

        def run(u: np.ndarray, y: np.ndarray) -> None:
            self._call(f"IIRInit{kind}", ctypes.byref(state), taps, count, None, memory)
            self._call("IIR", u, y, len(u), state)

        return run
