"""Parameters are declared first, so that every name is known, and parsed afterwards."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError
from keyword import iskeyword
from unicodedata import normalize

from ...errors import Place, error
from ...support.graphs import topological_order
from ...support.suggest import did_you_mean, quote
from ..document.nodes import DocNode, Pairs, TextNode
from ..document.read_report import ReadReport
from ..expression.name_resolver import NameResolver
from ..expression.parser import parse
from ..expression.quantities import reject_other_unit
from ..expression.units import in_si, size_of, split_quantity
from ..expression.walk import walk
from ..syntax import Name
from ..types import Parameter
from .fields import Fields, read_fields, read_name, read_pairs, read_scalar, read_text, read_words
from .keys import PARAMETER


@dataclass(eq=False)
class Declaration:
    """This holds a parameter's unparsed fields, each with the names it sees. `key` is its name in the whole spec."""

    place: Place
    key: str
    fields: dict[str, tuple[DocNode, "Namespace"]] = field(default_factory=dict)

    def update(self, node: DocNode, names: "Namespace", report: ReadReport) -> None:
        """Take a value, or a mapping of fields. Those that it leaves out stay."""
        partial = "value" in self.fields
        fields = read_fields(node, PARAMETER, report, partial) if isinstance(node, Pairs) else {"value": node}
        self.fields |= {key: (value, names) for key, value in fields.items()}


@dataclass(eq=False)
class Namespace(Mapping[str, str]):
    """This maps the names that one file or block can write to their keys in the whole spec."""

    declared: ChainMap[str, Declaration] = field(default_factory=ChainMap)

    def __getitem__(self, name: str) -> str:
        return self.declared[name].key

    def __iter__(self) -> Iterator[str]:
        return iter(self.declared)

    def __len__(self) -> int:
        return len(self.declared)

    @property
    def own(self) -> dict[str, Declaration]:
        """Return the declarations of this level, without those of enclosing diagrams."""
        return dict(self.declared.maps[0])

    def declare(self, name: str, place: Place, node: DocNode, report: ReadReport) -> None:
        """Add a parameter, without parsing its value."""
        self.declared[name] = Declaration(place, name)
        with report.collect():
            self.declared[name].update(node, self, report)

    def declare_all(self, fields: Fields, report: ReadReport) -> None:
        """Add `dt` and each entry of `parameters`."""
        if "dt" in fields:
            self.declare("dt", fields["dt"].place, fields["dt"], report)
        for key, value in parameter_pairs(fields, report):
            with report.collect():
                self.declare(read_name(key, "a parameter"), key.place, value, report)


def parameter_pairs(fields: Fields, report: ReadReport) -> tuple[tuple[TextNode, DocNode], ...]:
    """Return the entries of `parameters`, or none if it is left out or is no mapping."""
    with report.collect():
        return read_pairs(fields["parameters"], "`parameters`") if "parameters" in fields else ()
    return ()


def read_parameter(declaration: Declaration, report: ReadReport, symbols: bool) -> Parameter | None:
    """Parse a declaration, or return None if it was in error."""
    if "value" not in declaration.fields:
        return None
    given, names = declaration.fields["value"]
    if isinstance(given, TextNode) and declaration.key != "dt":
        reject_other_unit(given, declaration.key, NameResolver(report, names, symbols))
    values = {
        key: parse(
            node,
            NameResolver(
                report,
                names,
                symbols,
                role=f"the {key} of {quote(declaration.key)}",
                quantity="time" if declaration.key == "dt" else None,
            ),
        )
        for key, (node, names) in declaration.fields.items()
        if key in ("value", "min", "max")
    }
    nodes = {key: node for key, (node, _) in declaration.fields.items()}
    unit, description = read_text(nodes, "unit"), read_text(nodes, "description")
    if isinstance(given, TextNode) and size_of(word := split_quantity(given.text)[1]) and word not in names:
        unit = in_si(unit)  # The value has been converted, so a label such as `min` would now be false.
    return Parameter(declaration.place, values["value"], values.get("min"), values.get("max"), unit, description)


def in_dependency_order(parameters: dict[str, Parameter]) -> dict[str, Parameter]:
    """Keep the order as written, except that each parameter comes after those that its value needs."""

    def needs(name: str) -> Iterator[Name]:
        return (node for node in walk(parameters[name].value) if isinstance(node, Name) and node.name in parameters)

    try:
        order = topological_order(parameters, lambda name: (node.name for node in needs(name)))
    except CycleError as caught:
        cycle = caught.args[1]
        place = next(node.place for node in needs(cycle[-2]) if node.name == cycle[-1])
        cause = f"`{cycle[0]}` depends on itself, in the cycle {quote(' -> '.join(cycle), 200)}"
        raise error(place, cause, "Give one of these parameters a number.") from None
    return {name: parameters[name] for name in order}


def read_tunable(node: DocNode, scope: NameResolver) -> tuple[str, ...]:
    """Read the names in `tunable`, which must be parameters and give distinct Python arguments."""
    arguments: dict[str, str] = {}
    for entry in read_words(node):
        name = scope.spelling(read_scalar(entry, "a name in `tunable`").value.strip())
        argument = normalize("NFKC", name)
        argument += "_" if iskeyword(argument) else ""
        if name not in scope.parameters:
            remedy = "Give `dt` a value." if name == "dt" else "Define it under `parameters`."
            cause = f"{quote(name)} is tunable, but is not a parameter"
            scope.report.add(entry.place, cause, did_you_mean(name, scope.parameters, remedy))
        elif arguments.get(argument) == name:
            scope.report.add(entry.place, f"`{name}` stands twice in `tunable`", "Keep one of the two.")
        elif argument in arguments:
            cause = f"`{arguments[argument]}` and `{name}` would both be the Python argument `{argument}`"
            scope.report.add(entry.place, cause, "Rename one of the two.")
        else:
            arguments[argument] = name
    return tuple(arguments.values())
