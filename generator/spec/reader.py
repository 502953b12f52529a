"""This module reads a file, a mapping or an expression into a Spec."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

from ..choices import Precision
from ..errors import Place, error
from ..support.activity import working_on
from ..support.suggest import did_you_mean, quote
from .document.nodes import DocNode, SourceText, TextNode, render, render_entry
from .document.python_values import to_node
from .document.read_report import AlreadyReported, ReadReport
from .document.spec_files import load
from .document.yaml_text import compose
from .expression.name_resolver import NameResolver
from .expression.parser import parse
from .sections.declarations import Outline, Outliner, spec_fields
from .sections.fields import Fields, read_choice, read_name, read_text, read_words
from .sections.initial import read_initial
from .sections.keys import METHOD, PRECISION, SPEC, TARGET, fold
from .sections.module_name import module_name
from .sections.parameters import Declaration, in_dependency_order, parameter_pairs, read_parameter, read_tunable
from .sections.ports import read_ports
from .sections.requirements import measuring, read_requirements
from .sections.suspicions import warn_of_dropped_methods, warn_of_gains, warn_of_shifts, warn_of_time_labels
from .sections.system import METHOD_OPTIONS, model_key, read_system
from .sections.transfer import LABEL
from .syntax import Expression
from .types import Equations, InitialState, Parameter, Requirement, Spec

_NO_KEYS: Mapping[str, object] = MappingProxyType({})


def read_spec(path: Path, keys: Mapping[str, object] = _NO_KEYS) -> Spec:
    """Read a spec file. `keys` replace its top-level keys, but `parameters` and `dt` merge by name and field."""
    report = ReadReport()
    with working_on(f"reading {path}"), report.reading():
        spec = _read(compose(load(path, report), report), keys, path, NameResolver(report, {}))
    return spec


def spec_from_mapping(
    mapping: Mapping[str, object], keys: Mapping[str, object] = _NO_KEYS, *, symbols: bool = False
) -> Spec:
    """Read a spec from Python values. A float stands for its shortest decimal, so 0.1 is one tenth."""
    return _from_python(mapping, keys, symbols)


def spec_from_expression(text: str, keys: Mapping[str, object] = _NO_KEYS, *, symbols: bool = False) -> Spec:
    """Read a transfer function or an equation. `symbols` lets a `Name` stand that has no parameter."""
    return _from_python({"ode" if _is_equation(text) else "tf": text}, keys, symbols)


def read_measure(text: str, spec: Spec, file: str) -> Expression:
    """Parse an expression of a spec's measures and parameters. An error is placed in `file`."""
    report = ReadReport()
    with report.reading():
        scope = measuring(spec.system, NameResolver(report, {name: name for name in spec.parameters}))
        expression = parse(TextNode(SourceText(file, text), 0, text, text), scope)
    return expression


def _from_python(mapping: Mapping[str, object], keys: Mapping[str, object], symbols: bool) -> Spec:
    report = ReadReport()
    with report.reading():
        spec = _read(to_node(mapping, report), keys, None, NameResolver(report, {}, symbols))
    return spec


def _is_equation(text: str) -> bool:
    """Tell an equation, such as `y = 2*u`, from a labelled transfer function, such as `G(s) = ...` or `G = 1/s`."""
    if (label := LABEL.match(text)) is None:
        return "=" in text
    return not label[2] and not re.search(r"(?<![^\W\d])[sz](?![^\W\d²³⁴-⁹])", text[label.end() :])


def _read(root: DocNode, keys: Mapping[str, object], file: Path | None, scope: NameResolver) -> Spec:
    report = scope.report
    overrides = spec_fields(to_node(keys, report), report) if keys else {}
    fields = _overridden(spec_fields(root, report), overrides)
    outline = Outliner(report).spec(root.place, fields, file)
    added = _override_parameters(outline, overrides, report)
    scope = replace(scope, parameters=outline.names)
    spec = _assemble(outline, file, scope)
    # In a file, a new parameter that nothing mentions is a slip in the name of one that was to be replaced.
    for key in added if file else ():
        if key.value not in report.mentioned:
            others = [name for name in outline.names if name != key.value]
            is_rate = SPEC.spellings.get(fold(key.value)) == "rate"
            remedy = "Set `dt` instead, as in dt=1/48000." if is_rate else "Set only parameters that the spec has."
            remedy = did_you_mean(key.value, others, remedy)
            report.add(key.place, f"the spec has no parameter {quote(key.value)}", remedy)
    given = {key: node.place for key, node in (fields | overrides).items()}
    return replace(spec, places=given, warnings=tuple(dict.fromkeys(report.warnings)))


def _overridden(fields: Fields, overrides: Fields) -> Fields:
    """Apply all overrides but those of parameters. Another method drops the old one's options."""
    if isinstance(method := overrides.get("method"), TextNode):
        name = METHOD.spellings.get(fold(method.value))
        fields = {key: node for key, node in fields.items() if METHOD_OPTIONS.get(key, name) == name}
    return fields | {key: node for key, node in overrides.items() if key not in ("parameters", "dt")}


def _override_parameters(outline: Outline, overrides: Fields, report: ReadReport) -> list[TextNode]:
    """Apply the overrides of parameters, and return the names that are new."""
    names, added = outline.names, []
    changes = [("dt", overrides["dt"].place, overrides["dt"])] if "dt" in overrides else []
    for key, node in parameter_pairs(overrides, report):
        name = NameResolver(report, names).spelling(key.value)
        if name != "dt" and name not in names:
            name = read_name(key, "a parameter")
            added.append(key)
        changes.append((name, key.place, node))
    for name, place, node in changes:
        names.declared.setdefault(name, Declaration(place, name)).update(node, names, report)
    return added


def _assemble(outline: Outline, file: Path | None, scope: NameResolver) -> Spec:
    report, fields = scope.report, outline.fields
    system, initial = None, None
    name, description, tunable, targets = "", "", tuple[str, ...](), tuple[str, ...](("numba",))
    with report.collect():
        system = read_system(outline, scope)
        if "initial" in fields:
            initial = read_initial(fields["initial"], system, scope)
        if isinstance(initial, InitialState) and isinstance(system.body, Equations) and "ss" in fields:
            remedy = "Give initial outputs, or write the model under `ode` with its states as outputs."
            raise error(initial.place, "a model with `E` does not keep its states as written", remedy)
    with report.collect():
        place = fields["name"].place if "name" in fields else Place(outline.place.file)
        name = module_name(read_text(fields, "name") or (file.stem if file else "model"), place, report)
    with report.collect():
        description = read_text(fields, "description")
    with report.collect():
        tunable = read_tunable(fields["tunable"], scope) if "tunable" in fields else ()
    with report.collect():
        targets = _targets(fields["targets"]) if "targets" in fields else targets
    precision = Precision.FLOAT64
    with report.collect():
        precision = Precision(read_choice(fields["precision"], PRECISION)) if "precision" in fields else precision
    if precision is Precision.FLOAT32 and "c" not in targets:
        report.warn(fields["precision"].place, "`precision` applies only to the C target", "Add `c` to `targets`.")
    tolerance = parse(fields["tolerance"], replace(scope, role="`tolerance`")) if "tolerance" in fields else None
    parameters = _parameters(outline, tunable, scope)
    requirements = tuple[Requirement, ...]()
    if system and "requirements" in fields:
        requirements = read_requirements(fields["requirements"], system, scope)
    if system is None or report.found:
        raise AlreadyReported
    warn_of_time_labels(outline.names.own, report)
    warn_of_gains(system, fields, report)
    warn_of_shifts(system, report)
    warn_of_dropped_methods(outline, system, report)
    source, text, units = file.name if file else "", _text(outline), _units(fields, report)
    spec = Spec(name, source, system, text, parameters, tunable, description, units, initial, tolerance, targets)
    return replace(spec, requirements=requirements, precision=precision)


def _targets(node: DocNode) -> tuple[str, ...]:
    if targets := tuple(dict.fromkeys(read_choice(word, TARGET) for word in read_words(node))):
        return targets
    raise error(node.place, "`targets` is empty", "List `numba`, `c` or both.")


def _parameters(outline: Outline, tunable: tuple[str, ...], scope: NameResolver) -> dict[str, Parameter]:
    """Parse the parameters. A used spec's `dt` is one only where something mentions it."""
    parameters: dict[str, Parameter] = {}
    own_dts = set(_used_dts(outline))
    declarations = outline.names.own
    for key in sorted(declarations, key=lambda key: declarations[key] in own_dts):
        if declarations[key] not in own_dts or key in scope.report.mentioned or key in tunable:
            with scope.report.collect():
                if parameter := read_parameter(declarations[key], scope.report, scope.symbols):
                    parameters[key] = parameter
    return in_dependency_order(parameters)


def _used_dts(outline: Outline) -> Iterator[Declaration]:
    for block in filter(None, outline.blocks.values()):
        if block.dt:
            yield block.dt
        yield from _used_dts(block)


def _text(outline: Outline) -> str:
    key = model_key(outline)
    if key == "blocks" or "blocks" in outline.fields:
        return "\n".join(
            render_entry(name, outline.fields[name]) for name in ("blocks", "signals", "tf") if name in outline.fields
        )
    return render(outline.fields[key])


def _units(fields: Fields, report: ReadReport) -> dict[str, str]:
    ports = [read_ports(fields, side, report) for side in ("inputs", "outputs")]
    return {name: port.unit for side in ports for name, port in side.items() if port.unit}
