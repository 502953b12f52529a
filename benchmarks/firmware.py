"""The float32 C target: its error beside CMSIS-DSP's, and its instructions on a Cortex-M4 beside a biquad cascade's."""

import os
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import signal

from ltigen.pipeline import CompiledSpec, compile_spec
from ltigen.simulate import native
from ltigen.spec import spec_from_mapping

from .cortex_m4 import Firmware
from .measuring import Table, agree, noise

RATIOS, ORDERS = 10.0 ** -np.arange(1, 7), (2, 8)
_LEVELS = (1, -0.5, 0.25)
_BIQUADS = {
    "biquads.h": """
enum { biquads_INPUTS = 1 };
typedef struct { float d[SECTIONS][2]; } biquads_state;
void biquads_init(biquads_state *state, float u);
float biquads_step(biquads_state *state, float u);
""",
    "biquads.c": """
#include "biquads.h"
static const float c[SECTIONS][5] = {COEFFICIENTS};
void biquads_init(biquads_state *state, float u) {}
float biquads_step(biquads_state *state, float u)
{
    for (int k = 0; k < SECTIONS; k++) {
        const float y = c[k][0] * u + state->d[k][0];
        state->d[k][0] = c[k][1] * u + c[k][3] * y + state->d[k][1];
        state->d[k][1] = c[k][2] * u + c[k][4] * y;
        u = y;
    }
    return u;
}
""",
}


def tables(scratch: Path) -> Iterator[Table]:
    if find_spec("cmsisdsp"):
        errors = np.array([[_errors(order, ratio, scratch) for order in ORDERS] for ratio in RATIOS])
        heads = [f"order {order}: {name}" for order in ORDERS for name in ("ltigen", "CMSIS-DSP")]
        rows = [[f"{ratio:.0e}", *(f"{e:.1e}" for e in row.flat)] for ratio, row in zip(RATIOS, errors, strict=True)]
        yield Table("Error in float32, relative to the peak", ["cut-off / rate", *heads], rows)
        if path := os.environ.get("FLOAT32_CHART"):
            _draw(errors, path)
    heads = ["order", "cut-off / rate", "remainders", "ltigen", "biquad cascade", "times as many"]
    rows = [_instructions(order, ratio, scratch) for order in ORDERS for ratio in (0.1, 0.001)]
    yield Table("Cortex-M4 instructions per step", heads, rows)


def _low_pass(order: int, ratio: float) -> tuple[CompiledSpec, np.ndarray, np.ndarray]:
    """Return a Butterworth filter under tustin, its poles in z, and the same as biquads that each have unit DC gain."""
    cutoff = 2 * np.tan(np.pi * ratio)
    poles = signal.butter(order, cutoff, analog=True, output="zpk")[1]
    entry = {"poles": [str(pole).strip("()") for pole in poles.tolist()], "gain": float(cutoff**order)}
    keys = {"name": "low_pass", "tf": entry, "dt": 1, "method": "tustin", "targets": ["c"], "precision": "float32"}
    upper = sorted((pole for pole in poles if pole.imag > 0), key=lambda pole: pole.real)
    sections = [signal.bilinear([abs(p) ** 2], [1, -2 * p.real, abs(p) ** 2]) for p in upper]
    biquads = np.array(
        [
            [abs(p) ** 2 / abs(2 - p) ** 2 * k for k in (1, 2, 1)] + [-a[1], -a[2]]
            for p, (_, a) in zip(upper, sections, strict=True)
        ]
    )
    return compile_spec(spec_from_mapping(keys)), poles, biquads


def _errors(order: int, ratio: float, scratch: Path) -> tuple[float, float]:
    import cmsisdsp

    compiled, poles, biquads = _low_pass(order, ratio)
    for name, text in compiled.files.items():
        (scratch / name).write_text(text)
    hold = round(order / ratio / 2) + 20
    u, k = np.repeat(_LEVELS, hold), np.arange(0, hold * len(_LEVELS), max(hold // 500, 1))
    # The step response under tustin, by partial fractions.
    weights = [np.prod(-poles) / (p * np.prod(p - np.delete(poles, i))) * 2 / (2 - p) for i, p in enumerate(poles)]

    def step(k: np.ndarray) -> np.ndarray:
        modes = np.exp(np.outer(np.maximum(k, 0), 2 * np.arctanh(poles / 2)))
        return (k >= 0) * (1 + modes @ weights).real

    exact = sum(change * step(k - i * hold) for i, change in enumerate(np.diff(_LEVELS, prepend=0)))
    peer = cmsisdsp.arm_biquad_cascade_df2T_instance_f32()
    cmsisdsp.arm_biquad_cascade_df2T_init_f32(peer, len(biquads), biquads.ravel(), np.zeros(2 * len(biquads)))
    ours = native.load(scratch / "low_pass.c", compiled.discrete_model).simulate(u)
    runs = ours, cmsisdsp.arm_biquad_cascade_df2T_f32(peer, u)
    found, theirs = (float(np.abs(y[k] - exact).max() / np.abs(exact).max()) for y in runs)
    return found, theirs


def _instructions(order: int, ratio: float, scratch: Path) -> list:
    compiled, _, biquads = _low_pass(order, ratio)
    numbers = ", ".join(f"{{{', '.join(f'{value:.9e}f' for value in row)}}}" for row in biquads)
    files = {
        name: text.replace("SECTIONS", str(len(biquads))).replace("COEFFICIENTS", numbers)
        for name, text in _BIQUADS.items()
    }
    ours, theirs, u = (
        Firmware(compiled.files, "low_pass", 1, scratch),
        Firmware(files, "biquads", 1, scratch),
        noise(500),
    )
    agree(ours.simulate(u), theirs.simulate(u), 1e-2)
    counts = ours.instructions(u), theirs.instructions(u)
    return [
        order,
        str(ratio),
        len(compiled.discrete_model.single.program.carried),
        *map(round, counts),
        counts[0] / counts[1],
    ]


def _draw(errors: np.ndarray, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for index, (order, style) in enumerate(zip(ORDERS, ("o-", "s--"), strict=True)):
        axes.loglog(RATIOS, errors[:, index, 1], style, color="#c4500a", label=f"CMSIS-DSP, order {order}")
        axes.loglog(RATIOS, errors[:, index, 0], style, color="#14508c", label=f"ltigen, order {order}")
    axes.set(xlabel="cut-off / sample rate", ylabel="error / peak", title="Butterworth low-passes in float32")
    axes.set_ylim(top=min(axes.get_ylim()[1], 100))
    axes.invert_xaxis()
    axes.grid(color="#e4e4e4")
    axes.legend()
    figure.savefig(path, dpi=110)
