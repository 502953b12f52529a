"""A diagram can be given a shorter step while its digital parts keep their rates, to see what the step costs."""

from dataclasses import replace

from ..algebra.scalars import ONE, ZERO
from ..errors import Place
from .model import Model
from .network import Network, Wire
from .signal_ids import SignalId, SignalKind
from .terms import Nonlinearity, Term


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
