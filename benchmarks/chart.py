"""The README's chart."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

_COLOURS = {
    "ltigen": "#1f5fa8",
    "scipy sosfilt": "#8c8c8c",
    "ltigen with out=": "#5fa8e8",
    "Intel IPP, best": "#d98c3f",
}


def draw(path: Path, orders: Sequence[int], times: Mapping[str, Sequence[float]]) -> None:
    figure = Figure(figsize=(7.5, 3.2), layout="constrained")
    axes, width = figure.subplots(), 0.85 / len(times)
    for index, (label, values) in enumerate(times.items()):
        positions = np.arange(len(orders)) + (index - (len(times) - 1) / 2) * width
        axes.bar_label(axes.bar(positions, values, width, label=label, color=_COLOURS[label]), fmt="%.1f", fontsize=8)
    axes.set_xticks(range(len(orders)), [f"order {order}" for order in orders])
    axes.set_ylabel("ns per sample (less is better)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, ncols=2, loc="upper left")
    figure.savefig(path, dpi=110)
