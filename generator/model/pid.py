"""A `pid` block is written out as a diagram, with back-calculation against windup:

    v = kp·(b·r - y) + I + kd·s/(filter·s + 1)·(c·r - y),   u = clip(v),   I' = ki·(r - y) + (u - v)/tracking

Every method turns 1/s into T·(α + 1/(z - 1)). A digital controller thus has one integrator, which takes the tracking
term by the forward Euler method. Two would run away from each other while the output is at its limit.
"""

from collections.abc import Sequence

from flint import fmpq

from ..algebra.linear import combined
from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, ZERO, Scalar, is_zero, nearest_float
from ..choices import MethodName
from ..errors import Problem, error
from ..spec.types import Pid, System
from .diagram_parts import DiagramParts, single_path
from .methods import Method
from .signal_expressions import Signal, constant_signal
from .signal_ids import SignalId, SignalKind
from .terms import Condition, Nonlinearity
from .transfer_functions import UnreducedTF

_ALPHAS = {MethodName.FOH: fmpq(1, 2), MethodName.IMPULSE: ONE}  # beside those of the substitutions


def add_pid(
    parts: DiagramParts, name: str, block: System, inputs: Sequence[SignalId], method: Method | None, period: int
) -> SignalId:
    """Add a controller that is fed by (r, y), or by the error alone, and return its output."""
    assert isinstance(block.body, Pid)
    place, given = block.place, {key: parts.parameters.scalar(node) for key, node in block.body.settings.items()}
    kp, ki, kd, lag = (given.get(key, ZERO) for key in ("kp", "ki", "kd", "filter"))
    if len(inputs) == 1 and (weights := sorted(given.keys() & {"b", "c"})):
        remedy = f"Call it as `{name}(r, y)`, or leave `{weights[0]}` out."
        raise error(block.body.settings[weights[0]].place, "a set-point weight needs r and y apart", remedy)
    parts.require(Condition(lag, ">=", "the derivative's `filter` is negative", "Give its time constant."), place)

    def weighted_error(weight: Scalar) -> Signal:
        return combined([weight, -ONE], [{each: ONE} for each in inputs]) if len(inputs) > 1 else {inputs[0]: ONE}

    v, u = SignalId(f"{name}.v", SignalKind.TERM), SignalId(name, SignalKind.BLOCK_OUTPUT, ("u",))
    rate = _tracking_rate(parts, block, given) if block.limits and not (parts.linearized or is_zero(ki)) else ZERO
    dt = parts.parameters.parameter("dt") * period
    T, h = (method.warped_step(dt), dt) if method else (ONE, ONE)
    alpha = _ALPHAS.get(method.name, method.alpha) if method else ZERO

    if method and not parts.parameters.lacks_values([h * rate]) and parts.parameters.nominal(h * rate) >= 2:
        step, tracking = (nearest_float(parts.parameters.nominal(value)) for value in (h, 1 / rate))
        cause = f"the anti-windup is unstable: `tracking` is {tracking:g}, and not above half the block's dt"
        parts.warnings.append(
            Problem(place, cause, f"Give `tracking: {step:g}` or more, or `dt: {tracking:g}` or less.")
        )

    direct = combined([kp, alpha * T * ki], [weighted_error(given.get("b", ONE)), weighted_error(ONE)])
    summands: list[Signal] = [{parts.sampled(direct, name, period, place): ONE} if method else direct]
    if not is_zero(ki):
        excess: Signal = {u: ONE, v: -ONE}
        integrand = combined([T * ki, h * rate], [weighted_error(ONE), excess])
        tf = UnreducedTF(Polynomial([ONE]), Polynomial([-ONE if method else ZERO, ONE]))
        integrator = single_path(place, tf, discrete=method is not None)
        summands.append({parts.single(f"{name}.integral", integrator, integrand, None, period): ONE})
    if not is_zero(kd):
        derivative = single_path(place, UnreducedTF.of(Polynomial([ZERO, kd]), Polynomial([ONE, lag])))
        differentiated = weighted_error(given.get("c", ZERO))
        summands.append({parts.single(f"{name}.derivative", derivative, differentiated, method, period): ONE})
    value: Signal = {parts.wire(v, combined([ONE] * len(summands), summands), place): ONE}
    if bounds := [constant_signal(parts.parameters.scalar(bound)) for bound in block.limits]:
        value = parts.term(Nonlinearity.CLIP, "limits", f"{name}.limits", [value, *bounds], block.limits[0].place)
    parts.has_continuous_time = True
    return parts.wire(u, value, place)


def _tracking_rate(parts: DiagramParts, block: System, given: dict[str, Scalar]) -> Scalar:
    """Return 1/tracking, which by default is ki/kp."""
    remedy = "Give `tracking`, the time in which the integral follows the limit, as a positive number."
    if "tracking" in given:
        parts.require(Condition(given["tracking"], ">", "`tracking` is not positive", remedy), block.place)
        return 1 / given["tracking"]
    kp, cause = given.get("kp", ZERO), "the default `tracking`, kp/ki, is not positive"
    parts.require(Condition(kp * kp, ">", cause, remedy), block.place)
    parts.require(Condition(kp * given["ki"], ">=", cause, remedy), block.place)
    return given["ki"] / kp
