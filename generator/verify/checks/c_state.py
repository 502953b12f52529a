"""Check the macros of a C header, and what its functions promise about the state that they are given."""

import math

import numpy as np

from ...algebra.scalars import as_rational, nearest_float
from ...simulate.native import Native
from ...support.arrays import Floats
from ..target_under_test import Fault, TargetUnderTest, require_equal


def check_macros(tested: TargetUnderTest[Native]) -> None:
    """Require the header's DT, FEEDTHROUGH and ORDER to be the model's."""
    macros, discrete_model = tested.module.macros, tested.discrete_model
    dt = nearest_float(as_rational(tested.point.model.dt))
    require_equal("DT", macros["DT"], float(np.float32(dt)) if tested.is_single else dt)
    require_equal("FEEDTHROUGH", macros["FEEDTHROUGH"], float(discrete_model.recurrence.feedthrough))
    if discrete_model.has_derivative:
        require_equal("ORDER", macros["ORDER"], float(len(discrete_model.recurrence.nominal.realization[0])))


def check_reuse(tested: TargetUnderTest[Native]) -> None:
    """Require a used state to start afresh, keep its samples through tuning, and survive a rejected call."""
    native, u = tested.module, np.random.default_rng(0).uniform(-1, 1, (5, len(tested.discrete_model.inputs)))
    fresh = native.initial_state(u[0], *tested.c)

    def used() -> Floats:
        x = fresh.copy()
        native.simulate(u, x, c=tested.keywords.get("c"))
        return x

    def require_same(function: str, what: str, found: Floats, expected: Floats) -> None:
        if found.tobytes() != expected.tobytes():
            raise Fault(function, what)

    native.init(x := used(), u[0])
    require_same("init", "keeps something of an earlier run", x, native.initial_state(u[0]))
    unbounded = None if tested.discrete_model.recurrence.closure else tested.point.experiments.unbounded_input
    for level in (u[0], np.full_like(u[0], math.nan) if unbounded is None else unbounded):
        if native.steady_state_code(x := used(), level):
            require_same("steady_state", "changes the state although it fails", x, used())
        else:
            require_same("steady_state", "keeps something of an earlier run", x, native.steady_state(level, *tested.c))
    if tested.c:
        values = list(tested.point.values.values())
        native.restart(x := used(), u[0])
        require_same("restart", "keeps something of an earlier run", x, fresh)
        native.tune(x := used(), values)
        require_same("tune", "changes more than the coefficients", x, used())
        native.tune(x := used(), [*values[:-1], math.nan])
        require_same("tune", "changes the state although it fails", x, used())
