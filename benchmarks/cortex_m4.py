"""C code is cross-compiled for a Cortex-M4 by ziglang, and run under unicorn, which counts its instructions."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import unicorn
import ziglang
from elftools.elf.elffile import ELFFile
from unicorn import arm_const

_DATA, _STACK, _END = 0x2000_0000, 0x2100_0000, 0x1000
# No runtime library is linked, so a call of a double-precision helper is an error. These few may be called.
_SUPPORT = """
void __aeabi_memclr4(volatile char *to, unsigned n) { while (n--) *to++ = 0; }
void __aeabi_memclr8(volatile char *to, unsigned n) { while (n--) *to++ = 0; }
void __aeabi_memcpy4(volatile char *to, const char *from, unsigned n) { while (n--) *to++ = *from++; }
float floorf(float x) { const float whole = (float)(int)x; return whole > x ? whole - 1 : whole; }
"""
_RUN = """
#include "NAME.h"
void run(const float *u, float *y, int samples)
{
    static NAME_state state;
    NAME_init(&state, INPUT);
    for (; samples; samples--, u += NAME_INPUTS)
        *y++ = NAME_step(&state, INPUT);
}
"""


class Firmware:
    """The files define NAME_init and NAME_step, with one output. Linking fails if those need a helper for doubles."""

    def __init__(self, files: Mapping[str, str], name: str, inputs: int, folder: Path) -> None:
        run = _RUN.replace("NAME", name).replace(" INPUT)", " *u)" if inputs == 1 else " u)")
        sources = {**files, "run.c": run, "support.c": _SUPPORT}
        for file, text in sources.items():
            (folder / file).write_text(text, encoding="utf-8")
        headers = Path(ziglang.__file__).parent / "lib" / "libc" / "include"
        command = [
            *(
                sys.executable,
                "-m",
                "ziglang",
                "cc",
                "-target",
                "thumb-freestanding-eabihf",
                "-mcpu=cortex_m4+vfp4d16sp",
            ),
            *("-O2", "-std=c99", "-fno-unwind-tables", "-nostdlib", "-rtlib=none", "-ffunction-sections"),
            *(f"-isystem{headers / each}" for each in ("arm-linux-musl", "generic-musl")),
            *("-Wl,--gc-sections", "-Wl,-e,run", "-o", "firmware.elf", *(f for f in sources if f.endswith(".c"))),
        ]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        with (folder / "firmware.elf").open("rb") as stream:
            image = ELFFile(stream)
            self._segments = [(each["p_vaddr"], each.data()) for each in image.iter_segments("PT_LOAD")]
            self._entry = image["e_entry"]
            (step,) = image.get_section_by_name(".symtab").get_symbol_by_name(f"{name}_step")
        self._step = step["st_value"] & ~1, (step["st_value"] & ~1) + step["st_size"] - 1

    def simulate(self, u: np.ndarray) -> np.ndarray:
        """Return the outputs from the initial condition on."""
        return self._run(self._core(), u)

    def instructions(self, u: np.ndarray) -> float:
        """Count the instructions that a step takes on average, within its own function."""
        core, counted = self._core(), []
        core.hook_add(unicorn.UC_HOOK_CODE, lambda *_: counted.append(None), None, *self._step)
        self._run(core, u)
        return len(counted) / len(u)

    def _core(self) -> unicorn.Uc:
        core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        core.mem_map(0, 1 << 24)
        core.mem_map(_DATA, _STACK - _DATA)
        for address, data in self._segments:
            core.mem_write(address, data)
        return core

    def _run(self, core: unicorn.Uc, u: np.ndarray) -> np.ndarray:
        given = np.ascontiguousarray(u, np.float32).tobytes()
        core.mem_write(_DATA, given)
        values = {"R0": _DATA, "R1": _DATA + len(given), "R2": len(u), "SP": _STACK, "LR": _END + 1}
        for register, value in values.items():
            core.reg_write(getattr(arm_const, f"UC_ARM_REG_{register}"), value)
        core.emu_start(self._entry, _END)
        return np.frombuffer(core.mem_read(_DATA + len(given), 4 * len(u)), np.float32).astype(np.float64)
