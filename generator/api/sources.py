"""Whatever a user calls a model -> Spec."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from sympy.physics import control as sympy_control

from ..algebra.scalars import nearest_float
from ..errors import Place, error
from ..presentation.printers import SourcePrinter
from ..spec import Spec, read_spec, spec_from_expression, spec_from_mapping
from ..systems.scope import Scope

_PLACE = Place("<spec>")


def read_source(source: object, keys: Mapping[str, object], *, symbols: bool) -> Spec:
    """With `symbols`, a name that an expression leaves undefined is a symbol."""
    keys = {key: _written(value) for key, value in keys.items()}
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _is_path(source)):
        return read_spec(Path(source), keys)
    if isinstance(source, str):
        return spec_from_expression(source, keys, symbols=symbols)
    if isinstance(source, Mapping):
        return spec_from_mapping(_written(source), keys)
    # Told apart by their classes' packages, so that neither library is imported.
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "sympy" in packages:
        return spec_from_mapping(_from_sympy(source), keys, symbols=symbols)
    if "control" in packages and (hasattr(source, "num") or hasattr(source, "A")):
        return _sampled(_from_control(source), source, keys)
    if "scipy" in packages and hasattr(source, "to_ss"):
        return _sampled(_from_scipy(source), source, keys)
    remedy = "Give a path, a mapping, an expression, or a linear system of python-control, scipy.signal or sympy."
    raise error(_PLACE, f"a value of type {type(source).__name__} is not a model", remedy)


def _is_path(text: str) -> bool:
    return text.lower().endswith((".yaml", ".yml")) or (not set(text) & set("\0\n(*^=") and os.path.isfile(text))


def _written(value: Any) -> Any:
    """With sympy's objects as text, which the spec's own parser then reads."""
    if isinstance(value, Mapping):
        return {_written(key): _written(item) for key, item in value.items()}
    if isinstance(value, list | tuple | sympy.MatrixBase):
        return [_written(item) for item in (value.tolist() if isinstance(value, sympy.MatrixBase) else value)]
    if isinstance(value, sympy.Basic):
        return SourcePrinter().doprint(value.xreplace({sympy.I: sympy.Symbol("j")}))
    return value


def _from_sympy(source: Any) -> dict[str, Any]:
    if isinstance(source, sympy.Eq):
        return {"ode": _written(source)}
    if isinstance(source, sympy.MatrixBase | sympy.Expr):
        return {"tf": _written(source)}
    source = source.doit() if hasattr(source, "doit") else source
    if isinstance(source, sympy_control.StateSpace):
        return {"ss": dict(zip("ABCD", _written(source.args), strict=True))}

    def entry(system: Any) -> str:
        if not isinstance(system, sympy_control.TransferFunction):
            raise error(_PLACE, f"sympy's {type(system).__name__} is not a model", "Give a TransferFunction.")
        variable = system.var if system.var.name == "z" else sympy.Symbol("s")
        num, den = (_written(part.xreplace({system.var: variable})) for part in (system.num, system.den))
        return f"({num})/({den})"

    is_matrix = isinstance(source, sympy_control.TransferFunctionMatrix)
    return {"tf": [list(map(entry, row)) for row in source.args[0]] if is_matrix else entry(source)}


def _variable(system: Any) -> str:
    return "z" if system.dt else "s"


def _state_space(system: Any) -> dict[str, Any]:
    if not len(system.A):
        return {"tf": np.atleast_2d(system.D)}
    return {"ss": {"A": system.A, "B": system.B, "C": system.C, "D": system.D, "variable": _variable(system)}}


def _from_control(system: Any) -> dict[str, Any]:
    labels = {"inputs": system.input_labels, "outputs": system.output_labels}
    names = {key: value for key, value in labels.items() if all(label.isidentifier() for label in value)}
    if hasattr(system, "A"):
        return _state_space(system) | names
    rows = [zip(nums, dens, strict=True) for nums, dens in zip(system.num, system.den, strict=True)]
    return {"tf": [[{"num": n, "den": d, "variable": _variable(system)} for n, d in row] for row in rows]} | names


def _from_scipy(system: Any) -> dict[str, Any]:
    if hasattr(system, "A"):
        return _state_space(system)
    if hasattr(system, "gain"):
        zeros, poles = _paired(system.zeros), _paired(system.poles)
        return {"tf": {"zeros": zeros, "poles": poles, "gain": system.gain, "variable": _variable(system)}}
    return {
        "tf": [[{"num": num, "den": system.den, "variable": _variable(system)}] for num in np.atleast_2d(system.num)]
    }


def _paired(roots: Any) -> list[complex]:
    """Computed conjugates can differ in their last bits, and a computed real root can have a trace of a partner."""
    waiting, paired = [complex(root) for root in np.ravel(roots)], []
    while waiting:
        root = waiting.pop(0)
        noise = 100 * np.finfo(float).eps * abs(root)
        partner = next((other for other in waiting if abs(other - root.conjugate()) <= noise), None)
        if abs(root.imag) <= noise:
            paired.append(complex(root.real))
        elif partner is None:
            paired.append(root)
        else:
            waiting.remove(partner)
            paired += [root, root.conjugate()]
    return paired


def _sampled(mapping: dict[str, Any], system: Any, keys: Mapping[str, object]) -> Spec:
    """A discrete system brings its sample time, unless that is just `True`."""
    if not system.dt or system.dt is True:
        return spec_from_mapping(mapping, keys)
    spec = spec_from_mapping(mapping | {"dt": system.dt}, keys)
    given = Scope(spec, {}).number("dt")
    if nearest_float(given) != system.dt:
        cause = f"the system is discrete with dt = {system.dt:g}, but dt = {float(given):g} was given"
        raise error(_PLACE, cause, "Leave `dt` out, or resample the system first.")
    return spec
