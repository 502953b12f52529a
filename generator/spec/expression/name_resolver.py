"""What a name in an expression means depends on where the expression stands."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple
from unicodedata import normalize

from ...errors import Place
from ...support.suggest import closest, did_you_mean, listing, quote, suggest
from ..document.nodes import Items
from ..document.read_report import ReadReport
from ..syntax import FUNCTIONS, MEASURES, UNBOUNDED, Constant, Expression, Function, Name, Number, Signal, Variable
from .tokens import EULER
from .units import size_of
from .walk import walk

Quantity = Literal["time", "rate", "angular frequency", "coefficient"]
FUNCTION_NAMES = {name: name for name in FUNCTIONS} | {"ln": "log"}
RESERVED = frozenset({"s", "z", "dt", "pi", "π", *FUNCTION_NAMES})


class MeasuredSignals(NamedTuple):
    """A measure may name any of a model's signals, which are all in `names`."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    names: tuple[str, ...]


@dataclass(frozen=True)
class NameResolver:
    """This gives names their meaning. `parameters` maps each, as written here, to its key in `Spec.parameters`.

    `role` says in messages what is being read. `symbols` allows unknown names, `variables` allows `s` and `z`, and
    `imaginary` allows `i` and `j`. In an `equation`, an unknown name is a signal. As a `bound`, `inf` is allowed.
    """

    report: ReadReport
    parameters: Mapping[str, str]
    symbols: bool = False
    role: str = "a number"
    quantity: Quantity | None = None  # which limits its units
    variables: bool = False
    imaginary: bool = False
    equation: bool = False
    bound: bool = False
    signals: Collection[str] = ()
    blocks: Collection[str] = ()
    named: Mapping[str, Expression] = field(default_factory=dict)  # the transfer functions that `tf` may use
    measured: MeasuredSignals | None = None  # where measures may stand
    notations: dict[str, Place] = field(default_factory=dict)  # The first `s`, `z`, prime, `[k]` and so on.

    def defines(self, name: str) -> bool:
        """Tell whether a name is a parameter or a signal here."""
        return name in self.parameters or name in self.signals or name in self.named

    def spelling(self, name: str) -> str:
        """Return the name that is meant: a word processor's `𝑠` is `s`, and the micro sign is `μ`."""
        if name.isascii() or self.defines(name) or name in self.blocks:
            return name
        plain = normalize("NFKC", name)
        twin = plain.replace("μ", "µ")
        return "pi" if plain == "π" else twin if self.defines(twin) else plain

    def resolve(self, name: str, place: Place) -> Expression:
        """Return the node that a name stands for, and report a name that cannot stand here."""
        if name in self.signals:
            return Signal(place, name)
        if name in self.named and self.variables:
            self.repeat(self.named[name], place)
            return self.named[name]
        if name in self.parameters or name == "dt":
            key = self.parameters.get(name, name)
            self.report.mentioned.add(key)
            return Name(place, key)
        if name == "pi":
            return Constant(place, "pi")
        if name == EULER:
            return Function(place, "exp", Number(place, Fraction(1)))
        if name in ("s", "z"):
            return self._variable(name, place)
        if name in ("i", "j") and self.imaginary:
            return Constant(place, "j")
        if name in ("inf", "Inf") and self.bound:
            return Number(place, Fraction(UNBOUNDED))
        if name in ("inf", "Inf", "nan", "NaN"):
            self.report.add(place, f"`{name}` is not a finite number", "Give a finite value, or leave a bound out.")
        elif self.equation:
            return Signal(place, name)
        else:
            self.unknown(name, place)
        return Name(place, name)

    def repeat(self, expression: Expression, place: Place) -> None:
        """Count an expression once more towards the limit on a spec's size."""
        self.report.grow(sum(1 for _ in walk(expression)), Items(place, ()))

    def unknown(self, name: str, place: Place) -> None:
        """Report a name that nothing defines."""
        if not self.symbols:
            what = "signal or parameter" if self.blocks or (self.measured and self.signals) else "name"
            self.report.add(place, f"undefined {what} {quote(name)}", self._remedy(name))
        elif len(name) > 1 and name[-1] in "sz" and name not in self.report.mentioned:
            remedy = f"If you mean a product, write {quote(f'{name[:-1]}*{name[-1]}')}."
            self.report.warn(place, f"{quote(name)} is taken as one symbol", remedy)
        self.report.mentioned.add(name)

    def _variable(self, name: str, place: Place) -> Expression:
        if self.variables:
            self.notations.setdefault(name, place)
        else:
            if self.blocks:
                remedy = "Put the transfer function under `blocks`, and call it here."
            elif self.equation:
                remedy = "Write `y'` for a derivative and `y[k-1]` for a past sample. Give a signal another name."
            else:
                remedy = "Give a constant here, without a unit. Only `tf` and `blocks` have `s` or `z` in them."
            self.report.add(place, f"`{name}` cannot stand in {self.role}", remedy)
        return Variable(place, "s" if name == "s" else "z")

    def _remedy(self, name: str) -> str:
        if name in self.blocks:
            return f"{quote(name)} is a block: call it on a signal, as in {quote(name + '(u)')}."
        if self.measured and (name in MEASURES or name in self.measured.names):
            return "A measure is called, and a signal stands only in such a call, as in `phase_margin(u)`."
        if self.measured and self.signals:
            return did_you_mean(name, [*self.signals, *self.parameters], f"The signals are {listing(self.signals)}.")
        if name == "e" and not self.blocks:
            return "Write `exp(1)` for Euler's number, or `1e-3` for a power of ten, with no spaces."
        if name in ("i", "j") and not self.blocks:
            return f"`{name}` is the imaginary unit only in `zeros` and `poles`. Or define it under `parameters`."
        define = "To use a new name, define it under `parameters`."
        if self.blocks:
            define = "To use a new name, define it under `signals` or `parameters`, or list it under `inputs`."
        if self.variables:
            define += " A transfer function is named under `blocks`."
        if name in ("fs", "Fs", "rate"):
            return f"The sample rate is `1/dt`.\n{define}"
        if name == "Ts":
            return f"Did you mean `T*s`, or the sample time `dt`?\n{define}"
        if name == "t":
            return f"A model's coefficients cannot depend on time; a `tunable` parameter can change.\n{define}"
        if self.quantity == "rate" and re.fullmatch("(?i)[kmg]?(hz|s|sps|sa)", name):
            return "A rate's unit is `Hz`, `kHz` or `MHz`, as in `48 kHz`."
        variables = ("s", "z") if self.variables else ()
        near = closest(name, [*self.parameters, *self.signals, *self.blocks, *variables, "pi", *FUNCTION_NAMES])
        if guesses := [guess for guess in (self._split(name), near) if guess]:
            return suggest(guesses, define)
        if len(name) > 1 and (size_of(name) or name in ("rad", "deg", "dB")):
            return f"A unit stands only in a whole value, such as `T: 10 ms`. Elsewhere write `10e-3`.\n{define}"
        return define

    def _split(self, name: str) -> str | None:
        """Return the product or power that the name may have been meant as."""
        if self.variables and re.fullmatch("[sz][0-9]+", name):
            return f"{name[0]}^{name[1:]}"
        built_in = ("pi", *(("s", "z") if self.variables else ()), *(("i", "j") if self.imaginary else ()))
        for cut in range(1, len(name)):
            left, right = name[:cut], name[cut:]
            if all(self.defines(part) or part in built_in for part in (left, right)):
                return f"{left}*{right}"
            if left in built_in and right.isdigit():
                return f"{left}*{right}"
        return f"{name[0]}*s" if self.variables and name[1:] == "s" else None
