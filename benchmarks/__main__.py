"""Run the benchmarks and print Markdown: python -m benchmarks [SECTION ...]"""

import os
import platform
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from . import commands, filters, firmware, kernels, loops, margins, plants, saturation, scaling, tuning, waiting
from .measuring import markdown

SECTIONS = {
    "filters": filters.tables,
    "kernels": kernels.tables,
    "loops": loops.tables,
    "plants": plants.tables,
    "saturation": saturation.tables,
    "margins": margins.tables,
    "firmware": firmware.tables,
    "scaling": scaling.tables,
    "tuning": tuning.tables,
    "waiting": waiting.tables,
    "commands": commands.tables,
}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    processor = names[0].partition(":")[2].strip() if names else platform.processor()
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numba", "numpy", "scipy", "control", "pandas")
    )
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}"


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no section {', '.join(unknown)}. Choose from {', '.join(SECTIONS)}.")
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LTIGEN_CACHE"] = scratch
        for section in sys.argv[1:] or SECTIONS:
            for table in SECTIONS[section](Path(scratch)):
                print(f"\n{markdown(table)}", flush=True)
