"""FMUs for other platforms, built by ziglang."""

import os
import re
import struct
import zipfile
from io import BytesIO
from pathlib import Path

import fmpy
import numpy as np
import pefile
import pytest
from elftools.elf.elffile import ELFFile

from ltigen.simulate import toolchain

pytestmark = pytest.mark.slow

HEADER = Path(fmpy.__path__[0], "c-code", "fmi2Functions.h").read_text()
FUNCTIONS = set(re.findall(r"FMI2_Export fmi2\w+TYPE +(fmi2\w+);", HEADER))


@pytest.fixture(autouse=True)
def lag(project):
    project(lag="tf: 2/(s + 1)\ndt: 0.1\ntargets: [c]\nprecision: float32")


def of_elf(binary):
    image = ELFFile(BytesIO(binary))
    symbols = image.get_section_by_name(".dynsym").iter_symbols()
    return image["e_machine"], {symbol.name for symbol in symbols if symbol["st_shndx"] != "SHN_UNDEF"}


def of_pe(binary):
    image = pefile.PE(data=binary)
    names = {symbol.name.decode() for symbol in image.DIRECTORY_ENTRY_EXPORT.symbols}
    return pefile.MACHINE_TYPE[image.FILE_HEADER.Machine], names


def of_mach_o(binary):
    """Read the CPU's type, and the external symbols that are defined in a section."""
    _, cpu, _, _, commands = struct.unpack_from("<5I", binary)
    offset = 32
    for _ in range(commands):
        kind, size, table, count, strings = struct.unpack_from("<5I", binary, offset)
        if kind == 2:
            entries = (struct.unpack_from("<IB", binary, table + 16 * k) for k in range(count))
            return cpu, {binary[strings + at + 1 :].partition(b"\0")[0].decode() for at, bits in entries if bits == 0xF}
        offset += size
    return cpu, set()


PLATFORMS = {
    "win64": ("dll", of_pe, "IMAGE_FILE_MACHINE_AMD64"),
    "linux64": ("so", of_elf, "EM_X86_64"),
    "darwin64": ("dylib", of_mach_o, 0x1000007),
    "aarch64-darwin": ("dylib", of_mach_o, 0x100000C),
    "aarch64-linux": ("so", of_elf, "EM_AARCH64"),
}


def check_response(path):
    """The FMU is in float64, whatever the C target's precision."""
    found = fmpy.simulate_fmu(path, stop_time=2, output_interval=0.1, start_values={"u": 1}, fmi_type="CoSimulation")
    np.testing.assert_allclose(found["y"], -2 * np.expm1(-found["time"]), atol=1e-14)


def test_each_binary_has_its_format_and_all_the_functions(command):
    assert command("fmu", "specs/lag.yaml", *(f"--platform={name}" for name in PLATFORMS)).exit_code == 0
    with zipfile.ZipFile("lag.fmu") as archive:
        for name, (extension, read, machine) in PLATFORMS.items():
            found, exported = read(archive.read(f"binaries/{name}/lag.{extension}"))
            assert found == machine and {each for each in exported if each.startswith(("fmi", "lag"))} == FUNCTIONS
    assert len(FUNCTIONS) > 40
    if fmpy.platform in PLATFORMS:
        check_response("lag.fmu")


def test_without_a_compiler_verify_and_fmu_use_ziglang(command, monkeypatch):
    monkeypatch.setattr(toolchain, "_COMPILERS", ())
    monkeypatch.delitem(os.environ, "CC", raising=False)
    command("generate")
    assert command("verify", "--strict").exit_code == command("fmu", "specs/lag.yaml").exit_code == 0
    check_response("lag.fmu")


def test_refusals(command, monkeypatch):
    assert "Did you mean `win64`" in command("fmu", "specs/lag.yaml", "--platform", "win46").stderr
    monkeypatch.setattr(toolchain, "find_spec", lambda name: None)
    assert "needs ziglang" in command("fmu", "specs/lag.yaml", "--platform", "win64").stderr
    assert not Path("lag.fmu").exists()


def test_a_stack_frame_of_several_pages_links_for_windows(project, command):
    A = [["-a" if i == j else int(i == j + 1) for j in range(24)] for i in range(24)]
    project(chain=f"ss: {{A: {A}, B: {[1] * 24}, C: {[1] * 24}}}\nparameters: {{a: 2}}\ntunable: [a]\ndt: 0.1")
    assert command("fmu", "specs/chain.yaml", "--platform=win64").exit_code == 0
    with zipfile.ZipFile("chain.fmu") as archive:
        assert of_pe(archive.read("binaries/win64/chain.dll"))[1] >= FUNCTIONS
