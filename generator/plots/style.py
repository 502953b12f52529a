"""Give all pictures one look, and fit the user's text into them."""

import textwrap
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..codegen.discrete_model import DiscreteModel, Quantity
from ..support.text import mask_unprintable

# The exact model is a broad pale line, so that it shows from under the simulator's where the two agree.
EXACT: dict[str, Any] = {"color": "#f2b36b", "linewidth": 3.5}
BLUE, GREY, RED = "#14508c", "#666666", "#b3261e"

_SETTINGS = {
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "font.size": 9,
    "grid.color": "#e4e4e4",
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "savefig.dpi": 110,
    "svg.hashsalt": "ltigen",
}


def styled() -> AbstractContextManager[None]:
    """Apply the shared style in place of the user's matplotlibrc, which might send names through TeX."""
    return matplotlib.style.context(["default", _SETTINGS])


def printable(text: str, width: int) -> str:
    """Reduce a text to one printable line of at most `width` characters."""
    line = " ".join(mask_unprintable(text).split())
    return line if len(line) <= width else f"{line[: width - 1]}…"


def label(quantity: Quantity) -> str:
    """Name a quantity, with its unit in brackets."""
    return f"{quantity.name} [{quantity.unit}]" if quantity.unit else quantity.name


def label_y(axes: Axes, *lines: str) -> None:
    """Label the vertical axis with the user's text, wrapped and never read as mathematics."""
    axes.set_ylabel("\n".join(textwrap.fill(printable(line, 56), 28) for line in lines), parse_math=False)


def set_title(figure: Figure, discrete_model: DiscreteModel, detail: str) -> None:
    """Title a figure with the model's name and description, and a line of detail."""
    width = int(11 * figure.get_figwidth())
    heading = (
        f"{discrete_model.name}: {discrete_model.description}" if discrete_model.description else discrete_model.name
    )
    figure.suptitle(f"{printable(heading, width)}\n{printable(detail, width)}", parse_math=False, fontsize=11)


def remark(axes: Axes, text: str) -> None:
    """Write a text in the middle of a panel that has no curve."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY, backgroundcolor="white")


def sample_marker(samples: int) -> str:
    """Choose dots for samples that are few enough to be told apart."""
    return "." if samples <= 150 else ""


def time_limits(samples: int, dt: float) -> tuple[float, float]:
    """Give the time axis a margin, so that the frame does not hide what happens at t = 0."""
    end = max(samples - 1, 1) * dt
    return -0.02 * end, 1.02 * end
