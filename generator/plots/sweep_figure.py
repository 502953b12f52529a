"""Draw one column of a sweep over one parameter, or as a map over two, with the unstable runs marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..support.arrays import Flags, Floats
from .style import BLUE, printable, styled

_UNSTABLE = "#f0c4bc"


def sweep_figure(
    title: str, names: Sequence[str], points: Floats, column: str, values: Floats, stable: Flags, logs: Sequence[bool]
) -> Figure:
    """Draw `values` at the `points`, which have a column for each of one or two parameters."""
    values = np.where(np.isfinite(values), values, np.nan)
    with styled():
        figure = Figure(figsize=(7.5, 5))
        figure.suptitle(printable(title, 80), parse_math=False, fontsize=11)
        axes = figure.subplots()
        if len(names) == 1:
            _draw_curve(axes, points[:, 0], values, stable, is_logarithmic=logs[0])
        else:
            _draw_map(axes, points, values, stable, printable(column, 60), logs)
        labels = [printable(text, 60) for text in (*names, column)]
        axes.set_xlabel(labels[0], parse_math=False)
        axes.set_ylabel(labels[1], parse_math=False)
        axes.set(xscale="log" if logs[0] else "linear", yscale="log" if logs[-1] and len(names) > 1 else "linear")
        if not stable.all():
            axes.legend(handles=[Patch(color=_UNSTABLE, label="not stable")])
    return figure


def _edges(centres: Floats, *, is_logarithmic: bool) -> Floats:
    """Put an edge halfway between each two values, and the first and the last at the ends."""
    between = np.sqrt(centres[1:] * centres[:-1]) if is_logarithmic else (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1], between, centres[-1:]])


def _draw_curve(axes: Axes, x: Floats, values: Floats, stable: Flags, *, is_logarithmic: bool) -> None:
    order = np.argsort(x, kind="stable")
    axes.plot(x[order], values[order], color=BLUE, marker="." if len(x) <= 60 else "")
    edges = _edges(x[order], is_logarithmic=is_logarithmic)
    for first, stop in np.flatnonzero(np.diff(~stable[order], prepend=False, append=False)).reshape(-1, 2):
        axes.axvspan(edges[first], edges[stop], color=_UNSTABLE, linewidth=0)
    axes.margins(x=0)


def _draw_map(axes: Axes, points: Floats, values: Floats, stable: Flags, column: str, logs: Sequence[bool]) -> None:
    (x, across), (y, up) = (np.unique(each, return_inverse=True) for each in points.T)
    if len(x) * len(y) > len(points):  # random draws, which lie on no grid
        axes.scatter(points[~stable, 0], points[~stable, 1], s=12, color=_UNSTABLE)
        colours: Collection = axes.scatter(points[stable, 0], points[stable, 1], s=12, c=values[stable])
    else:
        grid, unstable = np.full((2, len(y), len(x)), np.nan)
        grid[up, across], unstable[up, across] = values, np.where(stable, np.nan, 1)
        edges = [_edges(centres, is_logarithmic=log) for centres, log in zip((x, y), logs, strict=True)]
        colours = axes.pcolormesh(*edges, grid, rasterized=True)
        axes.pcolormesh(*edges, unstable, cmap=ListedColormap([_UNSTABLE]), rasterized=True)
        if min(len(x), len(y)) > 4 and np.isfinite(grid).any():
            axes.clabel(axes.contour(x, y, grid, 6, colors="white", linewidths=0.7), fontsize=8)
    axes.grid(False)
    axes.figure.colorbar(colours, ax=axes).set_label(column, parse_math=False)
