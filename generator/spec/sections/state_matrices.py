"""This module reads the `ss` key."""

from dataclasses import replace
from fractions import Fraction

from ... import limits
from ...errors import Place, error
from ..document.data_files import names_a_file
from ..document.model_files import read_model_file
from ..document.nodes import DocNode
from ..document.read_report import AlreadyReported
from ..expression.lists import CellGrid, read_grid
from ..expression.name_resolver import NameResolver
from ..expression.parser import parse
from ..syntax import Expression, Negation, Number, Product, Signal, Sum
from ..types import Domain, Equations, Matrices, Rows
from .fields import read_fields, read_scalar
from .keys import MATRICES, MODEL_FILE
from .transfer import read_domain


def read_matrices(node: DocNode, scope: NameResolver) -> tuple[Matrices, Domain, float | None]:
    """Parse A, B, C and D, orient flat lists, and check that the sizes agree. A file may add its sample time."""
    fields = read_fields(node, MODEL_FILE if names_a_file(node) else MATRICES, scope.report)
    period = None
    if "file" in fields:
        matrices, period = read_model_file(file := read_scalar(fields["file"], "`file`"), scope.report)
        fields |= matrices
        if period and "variable" not in fields:
            remedy = "Add `variable: z` beside `file` for a discrete model, or `variable: s`."
            scope.report.warn(
                file.place, "this file has a sample time, but its matrices are read as continuous", remedy
            )
    scope = replace(scope, role="a matrix entry", quantity="coefficient")
    grids: dict[str, CellGrid] = {}
    for key in "ABCDE":
        with scope.report.collect():
            if key in fields:
                grids[key] = read_grid(fields[key])
    rows = {key: _parsed(grid, scope) for key, grid in grids.items()}
    if any(key in fields and key not in grids for key in "ABCDE"):
        raise AlreadyReported
    states = len(rows["A"])
    if _shape(rows["A"]) != (states, states):
        remedy = "Give one row and one column per state, as in `[0 1; -6 -5]`."
        raise error(fields["A"].place, f"A is {_size(rows['A'])}, but must be square", remedy)
    if "E" in rows and _shape(rows["E"]) != (states, states):
        raise error(fields["E"].place, f"E is {_size(rows['E'])}, but A is {_size(rows['A'])}", "Give E the size of A.")
    # A flat list lies along the states; with one state, along the ports.
    b = _column(rows["B"]) if grids["B"].flat and states > 1 and _shape(rows["B"])[1] == states else rows["B"]
    c = _column(rows["C"]) if grids["C"].flat and states == 1 else rows["C"]
    for key, found, part in (("B", len(b), "row"), ("C", _shape(c)[1], "column")):
        if found != states:
            cause = f"{key} is {_size(rows[key])}, but A is {_size(rows['A'])}"
            scope.report.add(fields[key].place, cause, f"Give {key} one {part} per state.")
    if len(b) != states or _shape(c)[1] != states:
        raise AlreadyReported
    zero = ((Number(node.place, Fraction(0)),),)
    d = rows.get("D") or zero
    if states:
        d = _feedthrough(d, "D" in grids and grids["D"].flat, b, c)
    return (
        Matrices(rows["A"], b, c or ((),) * len(d), d, rows.get("E", ())),
        read_domain(fields.get("variable")),
        period,
    )


def descriptor_equations(
    place: Place, matrices: Matrices, inputs: tuple[str, ...], outputs: tuple[str, ...]
) -> Equations:
    """Write E x' = A x + B u and y = C x + D u as equations, whose elimination copes with a singular E."""
    stem = next(
        x
        for x in ("x" + "_" * k for k in range(limits.NAME_LENGTH + 1))
        if not any(name.rstrip("0123456789") == x for name in (*inputs, *outputs))
    )
    states = tuple(f"{stem}{k + 1}" for k in range(len(matrices.A)))

    def weighted(row: tuple[Expression, ...], names: tuple[str, ...], order: int = 0) -> Expression:
        pairs = ((c, name) for c, name in zip(row, names, strict=True) if not (isinstance(c, Number) and c.value == 0))
        terms = tuple(Product(c.place, (c, Signal(c.place, name, order))) for c, name in pairs)
        return Sum(place, terms) if terms else Number(place, Fraction(0))

    left = [*(weighted(row, states, 1) for row in matrices.E), *(Signal(place, name) for name in outputs)]
    rows = zip((*matrices.A, *matrices.C), (*matrices.B, *matrices.D), strict=True)
    right = (Negation(place, weighted(a + b, states + inputs)) for a, b in rows)
    return Equations(tuple(Sum(place, sides) for sides in zip(left, right, strict=True)), states + outputs)


def _parsed(grid: CellGrid, scope: NameResolver) -> Rows:
    return tuple(tuple([parse(cell.node, scope, cell.tokens) for cell in row]) for row in grid.rows if row)


def _feedthrough(d: Rows, flat: bool, b: Rows, c: Rows) -> Rows:
    outputs, inputs = len(c), len(b[0])
    first = d[0][0]
    if _shape(d) == (1, 1) and isinstance(first, Number) and first.value == 0:
        return ((first,) * inputs,) * outputs
    if flat and _shape(d) == (inputs, outputs) and inputs == 1:
        return _column(d)
    if _shape(d) != (outputs, inputs):
        cause = f"D is {_size(d)}, but must be {outputs}×{inputs}, since C is {_size(c)} and B is {_size(b)}"
        raise error(first.place, cause, "Give D one row per output and one column per input, or leave it out.")
    return d


def _column(rows: Rows) -> Rows:
    return tuple((value,) for row in rows for value in row)


def _shape(rows: Rows) -> tuple[int, int]:
    return len(rows), len(rows[0]) if rows else 0


def _size(rows: Rows) -> str:
    return "{}×{}".format(*_shape(rows))
