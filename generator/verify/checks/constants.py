"""Load a numba module from its text, and check its plain facts."""

import hashlib
from pathlib import Path

from ...algebra.scalars import as_rational, nearest_float
from ...codegen.discrete_model import DiscreteModel
from ...codegen.numba import python
from ...simulate.cached_modules import cached_module
from ...simulate.protocols import NumbaModule
from ..target_under_test import Fault, NumbaUnderTest, require_equal

_STATED = "_ltigen_stated"


def load(path: Path, discrete_model: DiscreteModel) -> NumbaModule:
    """Import a module under the hash of its actual text, and keep its stated fingerprint for `check_fingerprint`."""
    text = path.read_text(encoding="utf-8")
    compile(text, path, "exec")  # A syntax error is to name this file, and not its copy in the cache.
    module = cached_module(text)
    vars(module).setdefault(_STATED, (getattr(module, "FINGERPRINT", None), python.fingerprint_of(text)))
    # Modules with one fingerprint share compiled constants within a process, and an edited file keeps its old one.
    vars(module)["FINGERPRINT"] = hashlib.sha256(text.encode()).hexdigest()[:16]
    return module


def check_facts(tested: NumbaUnderTest) -> None:
    """Require the module's sample time and names to be the spec's."""
    module, model = tested.module, tested.point.model
    require_equal("DT", module.DT, nearest_float(as_rational(model.dt)))
    require_equal("INPUTS", module.INPUTS, model.inputs)
    require_equal("OUTPUTS", module.OUTPUTS, model.outputs)
    require_equal("TUNABLE", getattr(module, "TUNABLE", ()), tested.point.spec.tunable)


def check_feedthrough(tested: NumbaUnderTest) -> None:
    """Compare FEEDTHROUGH with the recurrence, since no finite set of points shows it for all tunable values."""
    require_equal("FEEDTHROUGH", tested.module.FEEDTHROUGH, tested.discrete_model.recurrence.feedthrough)


def check_fingerprint(tested: NumbaUnderTest) -> None:
    """Require FINGERPRINT to be the hash of the text, or the generated one, which a formatter leaves in place."""
    stated, of_text = vars(tested.module)[_STATED]
    if stated is None or (stated != of_text and stated != python.fingerprint_of(python.render(tested.discrete_model))):
        raise Fault("FINGERPRINT", "is not the hash of the module's text, so cached callers can go stale")


def check_cache_key(tested: NumbaUnderTest) -> None:
    """Require a function's qualified name, by which numba keys its cache, to follow the fingerprint."""
    module, own, names = tested.module, tested.module.FINGERPRINT, set()
    try:
        for module.FINGERPRINT in ("1" * len(own), "2" * len(own)):

            def function() -> None: ...

            if module.cache_key(function) is not function:
                raise Fault("cache_key", "does not return the function")
            names.add(function.__qualname__)
    finally:
        module.FINGERPRINT = own
    if len(names) < 2:
        raise Fault("cache_key", "does not make numba's cache depend on FINGERPRINT")
