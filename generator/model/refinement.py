"""A diagram can be given another step while its digital parts keep their rates."""

import math
from dataclasses import replace

from ..algebra.polynomials import Polynomial
from ..algebra.scalars import ONE, ZERO
from ..errors import Place
from .diagram_parts import single_path
from .methods import ZOH
from .model import Model
from .network import Instance, Network, Wire
from .signal_ids import SignalId, SignalKind
from .terms import Nonlinearity, Term
from .transfer_functions import UnreducedTF


def refined(model: Model, factor: int) -> Model:
    """Divide a diagram's step by a whole number. What ran at every sample now needs a hold."""
    network = model.structure
    assert isinstance(network, Network)
    wires, holds = list(network.wires), list[Term]()

    def held(signal: SignalId, place: Place) -> SignalId:
        """Put a hold before a signal, and return the signal that is to feed it."""
        fresh, argument = (SignalId(f"{signal} unheld", kind, (1,)) for kind in (SignalKind.TERM, SignalKind.ARGUMENT))
        wires.append(Wire(argument, {fresh: ONE}, place))
        holds.append(Term(Nonlinearity.HOLD, "hold", signal, (argument,), place, factor))
        return fresh

    limits = {block.limit: block.period for block in network.digital if block.limit}
    renamed: dict[SignalId | None, SignalId] = {}
    terms = []
    for term in network.terms:
        period = term.period if term.function.is_digital else limits.get(term.signal)
        renamed[term.signal] = held(term.signal, term.place) if period == 1 else term.signal
        terms.append(
            replace(term, signal=renamed[term.signal], period=term.period * (factor if term.function.is_digital else 1))
        )
    digital = []
    for block in network.digital:
        needs_hold, place = block.period == 1 and not block.limit, block.system.declared.place
        outputs = tuple(held(signal, place) if needs_hold else signal for signal in block.outputs)
        digital.append(replace(block, outputs=outputs, period=block.period * factor, limit=renamed.get(block.limit)))
    slower = replace(network, digital=tuple(digital), wires=tuple(wires), terms=(*terms, *holds))
    return replace(model, structure=slower, sample_time=model.dt / factor)


def coarsened(model: Model) -> Model:
    """Give a linear diagram under zoh the longest step at which its digital parts all keep their rates."""
    network = model.structure
    assert isinstance(network, Network)
    factor = math.gcd(*network.periods)
    if factor <= 1 or model.method != ZOH:
        return model
    digital = [replace(block, period=block.period // factor) for block in network.digital]
    # A hold that is left at every step still has to sample what is continuous.
    unit = single_path(network.declared.place, UnreducedTF(Polynomial([ONE])), discrete=True)
    digital += [
        Instance(str(h.signal), tuple(h.signals), (h.signal,), unit) for h in network.terms if h.period == factor
    ]
    holds = tuple(replace(hold, period=hold.period // factor) for hold in network.terms if hold.period > factor)
    return replace(
        model, structure=replace(network, digital=tuple(digital), terms=holds), sample_time=model.dt * factor
    )


def without_quantizers(model: Model) -> Model:
    """Let each quantizer pass its samples through. One that flips would hide a smaller error in the rest."""
    network = model.structure
    assert isinstance(network, Network)
    terms = (
        replace(term, function=Nonlinearity.BACKLASH, arguments=(term.arguments[0], ZERO))
        if term.function is Nonlinearity.QUANTIZE
        else term
        for term in network.terms
    )
    return replace(model, structure=replace(network, terms=tuple(terms)))
