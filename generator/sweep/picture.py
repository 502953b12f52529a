"""A sweep keeps what its picture needs of the rows: one column, over the parameters that vary."""

import numpy as np

from ..errors import error
from ..support.arrays import Flags, Floats
from ..support.suggest import count
from .job import METRICS
from .measured import MeasuredColumns
from .study import Study
from .values import ValueGrid

_MOST_RUNS = 2_000_000


class SweepPicture:
    """The column is the first measure, or else the first overshoot."""

    def __init__(self, study: Study, title: str, measured: MeasuredColumns | None) -> None:
        plan = study.plan
        ranges = {name: values.extremes() for name, values in plan.parameters.items()}
        self._names = [name for name, (low, high) in ranges.items() if low != high]
        if len(self._names) not in (1, 2):
            cause = (
                f"--plot draws over one parameter or two, but the sweep varies {count(len(self._names), 'parameter')}"
            )
            raise error(None, cause, "Give a grid to one or two, and a single value to any other.")
        if plan.runs > _MOST_RUNS:
            raise error(None, f"--plot is past its limit of {_MOST_RUNS:,} runs", "Use a coarser grid.")
        stable = len(plan.parameters)
        column = len(study.columns) - len(measured.texts) if measured else stable + 1 + METRICS.index("overshoot")
        self._title, self._label = title, study.columns[column]
        self._is_open_loop = measured is not None and measured.is_of_open_loop
        self._columns = [*map(list(plan.parameters).index, self._names), stable, column]
        grids = (plan.parameters[name] for name in self._names)
        self._logs = [isinstance(grid, ValueGrid) and grid.logarithmic for grid in grids]
        self._rows: list[Floats] = []

    def add(self, rows: Floats) -> None:
        """Take in a chunk of rows."""
        self._rows.append(rows[:, self._columns])

    def contents(self) -> tuple[str, list[str], Floats, str, Floats, Flags, list[bool]]:
        """Return the arguments of `sweep_figure`."""
        rows = np.vstack(self._rows)
        # The measure of a model that is itself the loop has a value where that is stable when closed.
        stable = ~np.isnan(rows[:, -1]) | ((rows[:, -2] > 0) & (not self._is_open_loop))
        return self._title, self._names, rows[:, :-2], self._label, rows[:, -1], stable, self._logs
