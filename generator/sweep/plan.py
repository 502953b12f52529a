"""Assign parameter values to each run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import Problem, error
from ..spec import Spec
from ..spec.document.read_report import ReadReport
from ..spec.expression.name_resolver import NameResolver
from ..support.arrays import Floats
from ..support.suggest import did_you_mean, listing, quote
from .notation import FLAG, Notation
from .values import RandomValues, SweptValues

DEFAULT_DRAWS = 100
_MOST_RUNS = 10**10


@dataclass(frozen=True)
class Plan:
    """A plan crosses all grids and lists, the last varying fastest, and gives each combination the same draws."""

    parameters: Mapping[str, SweptValues]
    warnings: tuple[Problem, ...] = field(default=(), repr=False)

    @property
    def runs(self) -> int:
        """Count the runs."""
        return math.prod(self._axes().values())

    def values(self, start: int, stop: int) -> Floats:
        """Return a row for each of these runs, and a column for each parameter."""
        axes = self._axes()
        indices = dict(zip(axes, np.unravel_index(np.arange(start, stop), tuple(axes.values())), strict=True))
        return np.column_stack(
            [values.at(indices.get(name, indices[None])) for name, values in self.parameters.items()]
        )

    def _axes(self) -> dict[str | None, int]:
        """Give each axis's length by its parameter. The last, None, is shared by all the distributions."""
        axes: dict[str | None, int] = {}
        draws = 1
        for name, values in self.parameters.items():
            if isinstance(values, RandomValues):
                draws = values.count
            else:
                axes[name] = values.count
        return axes | {None: draws}


def read_plan(spec: Spec, texts: Mapping[str, str], draws: int | None, seed: int | None) -> Plan:
    """Build a plan from `texts`, which has the values of each parameter as the user wrote them."""
    if not texts:
        raise error(None, "there is nothing to sweep", f"Give values, as in {FLAG} K=0.5:2:100. {_choices(spec)}")
    named = {_parameter(spec, name): text for name, text in texts.items()}
    if len(named) < len(texts):
        raise error(None, f"{FLAG} gives one parameter in two spellings", "Keep one of them.")
    notation = Notation(spec, named, draws or DEFAULT_DRAWS, seed or 0)
    plan = Plan({name: notation.read(name, text) for name, text in named.items()}, tuple(notation.warnings))
    if (draws, seed) != (None, None) and not any(
        isinstance(values, RandomValues) for values in plan.parameters.values()
    ):
        remedy = f"Leave them out, or give a distribution, as in {FLAG} 'K=uniform(0.5, 2)'."
        raise error(None, "--runs and --seed apply to random values, and there are none", remedy)
    if plan.runs > _MOST_RUNS:
        raise error(None, f"the sweep is past the limit of {_MOST_RUNS:,} runs", "Use coarser grids, or random values.")
    return plan


def _parameter(spec: Spec, written: str) -> str:
    name = NameResolver(ReadReport(), {key: key for key in spec.parameters}).spelling(written)
    if name not in spec.parameters:
        remedy = did_you_mean(name, spec.parameters, _choices(spec))
        raise error(None, f"{FLAG} names {quote(name)}, which is not a parameter of {spec.source}", remedy)
    return name


def _choices(spec: Spec) -> str:
    return f"The spec has {listing(spec.parameters) or 'no parameters'}."
