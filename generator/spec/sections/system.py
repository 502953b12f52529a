"""The second pass turns an outline into a system."""

from dataclasses import replace

from ...choices import Form, MethodName
from ...errors import error
from ...support.suggest import count
from ..document.nodes import DocNode, Items, TextNode
from ..document.read_report import AlreadyReported
from ..expression.lists import read_vector
from ..expression.name_resolver import NameResolver, Quantity
from ..expression.parser import is_number, parse
from ..expression.tokens import read_number
from ..expression.walk import walk
from ..syntax import DIGITAL_FUNCTIONS, Expression, NonlinearCall, Sum
from ..types import Diagram, Matrices, MethodChoice, Pid, System, TransferEntries
from .connections import read_signals
from .declarations import Outline
from .equations import read_equations
from .fields import Fields, read_choice, read_fields
from .keys import BOOLEAN, FORM, METHOD, MODEL_KEYS, PID
from .parameters import Declaration, Namespace
from .ports import Ports, labels, read_ports, reject_shared
from .state_matrices import descriptor_equations, read_matrices
from .transfer import read_transfer

_QUANTITIES: dict[str, Quantity] = {
    **dict.fromkeys(("delay", "filter", "tracking"), "time"),
    "prewarp": "angular frequency",
}
METHOD_OPTIONS = {"prewarp": MethodName.TUSTIN, "alpha": MethodName.GBT}


def read_system(outline: Outline, outer: NameResolver) -> System:
    """Parse a spec's or a block's system. Raise a SpecError if errors leave none to return."""
    scope = replace(outer, parameters=outline.names)
    if outline.beside is None:
        return _with_own_dt(_read(outline, outline.fields, scope), outline, scope, is_asked="dt" in outline.fields)
    kept = {key: node for key, node in outline.fields.items() if key in ("delay", "minimal")}
    system = _read(outline, kept, scope)
    if system.domain == "z":
        if outline.dt and _repeats_the_diagram(outline.dt, outer):
            # Then `dt` in the block is simply the diagram's, and no parameter of its own.
            scope.report.mentioned.discard(outline.names.declared.pop("dt").key)
            system = _read(outline, kept, scope)
        system = _with_options(system, {key: node for key, node in outline.fields.items() if key == "form"}, scope)
    is_asked = "dt" in outline.beside
    if not is_asked and _is_sampled(system):
        return _with_options(_with_dt(system, outline, scope), outline.beside, outer)
    return _with_own_dt(_with_options(system, outline.beside, outer), outline, scope, is_asked=is_asked)


def _repeats_the_diagram(own: Declaration, outer: NameResolver) -> bool:
    """Tell whether a used spec's sample time is the same number as the diagram's, or the diagram has none."""
    declared = outer.parameters.declared.get("dt") if isinstance(outer.parameters, Namespace) else None
    if declared is None:
        return True
    nodes = [each.fields["value"][0] for each in (own, declared) if "value" in each.fields]
    numbers = [read_number(n.text.lstrip("-"), n.place) for n in nodes if isinstance(n, TextNode) and is_number(n)]
    return len(numbers) == 2 and numbers[0] == numbers[1]


def _with_own_dt(system: System, outline: Outline, scope: NameResolver, *, is_asked: bool) -> System:
    """Make a block digital, by default under zoh, if it is given a `dt`."""
    if not (is_asked and outline.dt):
        return system
    if system.method is None and system.domain != "z":
        system = replace(system, method=MethodChoice(outline.dt.place))
    return _with_dt(system, outline, scope)


def _with_dt(system: System, outline: Outline, scope: NameResolver) -> System:
    if not (outline.dt and "value" in outline.dt.fields):
        return system
    node, names = outline.dt.fields["value"]
    return replace(system, dt=parse(node, replace(scope, parameters=names, role="`dt`", quantity="time")))


def model_key(outline: Outline) -> str:
    """Return the one key that holds the model: `tf`, `ode`, `ss`, `blocks` or `pid`."""
    fields = outline.fields
    given = [key for key in fields if key in MODEL_KEYS]
    if "signals" in fields and not given:  # A diagram of static terms needs no blocks.
        return "blocks"
    if sorted(given) == ["blocks", "tf"] and "signals" not in fields:
        return "tf"
    if ("blocks" in fields) != ("signals" in fields):
        has, lacks = ("blocks", "signals") if "blocks" in fields else ("signals", "blocks")
        raise error(fields[has].place, f"`{has}` needs `{lacks}` beside it", f"Add `{lacks}`.")
    if not given:
        raise error(outline.place, "there is no model", "Give one of `tf`, `ode`, `ss`, or `blocks` with `signals`.")
    if len(given) > 1:
        cause = f"there are two models, `{given[0]}` and `{given[1]}`"
        raise error(fields[given[1]].place, cause, "Keep one, or join them as `blocks`.")
    return given[0]


def _read(outline: Outline, options: Fields, scope: NameResolver) -> System:
    system = None
    with scope.report.collect():
        system = _model(outline, scope)
    if system is None:
        # The options may have errors of their own.
        _with_options(System(outline.place, TransferEntries(()), None, (), (), False), options, scope)
        raise AlreadyReported
    return _with_options(system, options, scope)


def _model(outline: Outline, scope: NameResolver) -> System:
    key = model_key(outline)
    node = outline.fields["signals" if key == "blocks" else key]
    if key == "pid":
        return _pid(node, scope)
    ports: dict[str, Ports] = {}
    for side in ("inputs", "outputs"):
        with scope.report.collect():
            ports[side] = read_ports(outline.fields, side, scope.report)
    if len(ports) < 2 and key in ("ode", "blocks"):
        raise AlreadyReported
    inputs, outputs = ports.get("inputs", {}), ports.get("outputs", {})
    if key == "blocks":
        return _diagram(outline, scope, inputs, outputs)
    if key == "ode":
        equations, domain, roles = read_equations(node, scope, inputs, outputs)
        return System(node.place, equations, domain, roles.inputs, roles.outputs, minimal=False)
    body, domain, saved_dt = (
        (*read_transfer(node, scope, outline.fields.get("blocks")), None) if key == "tf" else read_matrices(node, scope)
    )
    rows = body.D if isinstance(body, Matrices) else body.rows
    input_names, output_names = labels(inputs, "u", len(rows[0])), labels(outputs, "y", len(rows))
    reject_shared(input_names, output_names, inputs | outputs)
    system = System(node.place, body, domain, input_names, output_names, minimal=key == "tf")
    if isinstance(body, Matrices) and body.E:
        system = replace(system, body=descriptor_equations(node.place, body, input_names, output_names))
    return replace(system, saved_dt=saved_dt)


def _diagram(outline: Outline, scope: NameResolver, inputs: Ports, outputs: Ports) -> System:
    blocks: dict[str, System | None] = dict.fromkeys(outline.blocks)
    for name, block in outline.blocks.items():
        with scope.report.collect():
            blocks[name] = read_system(block, scope) if block else None
    signals, input_names, output_names = read_signals(outline.fields["signals"], blocks, scope, inputs, outputs)
    diagram = Diagram({name: block for name, block in blocks.items() if block}, signals)
    return System(
        outline.fields.get("blocks", outline.fields["signals"]).place,
        diagram,
        None,
        input_names,
        output_names,
        minimal=False,
    )


def _pid(node: DocNode, scope: NameResolver) -> System:
    fields = read_fields(node, PID, scope.report)
    settings = {
        key: parse(value, replace(scope, role=f"`{key}`", quantity=_QUANTITIES.get(key)))
        for key, value in fields.items()
        if key != "limits"
    }
    if not settings.keys() & {"kp", "ki", "kd"}:
        raise error(node.place, "`pid` has no gain", "Give at least one of `kp`, `ki` and `kd`.")
    limits = _limits(fields["limits"], scope) if "limits" in fields else ()
    return System(node.place, Pid(settings), "s", ("r", "y"), ("u",), minimal=True, limits=limits)


def _limits(node: DocNode, scope: NameResolver) -> tuple[Expression, ...]:
    if isinstance(node, Items):  # YAML writes infinity as .inf.
        node = replace(node, items=tuple(map(_without_point, node.items)))
    if len(bounds := read_vector(node, replace(scope, role="`limits`", bound=True))) != 2:
        cause = f"`limits` has {count(len(bounds), 'value')}"
        raise error(node.place, cause, "Write `[low, high]`, with `inf` for a side that has no bound.")
    return bounds


def _without_point(node: DocNode) -> DocNode:
    if isinstance(node, TextNode) and node.text.lstrip("+-").lower() == ".inf":
        return replace(node, text=node.text.lower().replace(".", " "))
    return node


def _with_options(system: System, fields: Fields, scope: NameResolver) -> System:
    if "form" in fields:
        with scope.report.collect():
            system = replace(system, form=Form(read_choice(fields["form"], FORM)))
    if "minimal" in fields:
        with scope.report.collect():
            system = replace(system, minimal=read_choice(fields["minimal"], BOOLEAN) == "true")
    if "delay" in fields:
        with scope.report.collect():
            system = replace(system, delays=_delays(fields["delay"], system, scope))
    if "limits" in fields:
        with scope.report.collect():
            if system.limits:
                raise error(fields["limits"].place, "`limits` is given twice", "Keep the one inside `pid`.")
            system = replace(system, limits=_limits(fields["limits"], scope))
    with scope.report.collect():
        system = replace(system, method=_method(fields, system, scope))
    return system


def per_input(node: DocNode, key: str, system: System, scope: NameResolver) -> tuple[Expression, ...]:
    """Read one value for each input, or a single value that serves them all."""
    values = read_vector(node, replace(scope, role=f"`{key}`", quantity=_QUANTITIES.get(key)))
    if len(values) == 1 and isinstance(node, TextNode):
        return values * len(system.inputs)
    if system.inputs and len(values) != len(system.inputs):
        cause = f"`{key}` has {count(len(values), 'value')}, but the model has {count(len(system.inputs), 'input')}"
        raise error(node.place, cause, "Give one value per input, or a single value without brackets.")
    return values


def _delays(node: DocNode, system: System, scope: NameResolver) -> tuple[Expression, ...]:
    """Read the dead times. One beside `use` adds to the used spec's own."""
    delays = per_input(node, "delay", system, scope)
    if not system.delays:
        return delays
    return tuple(Sum(more.place, (own, more)) for own, more in zip(system.delays, delays, strict=True))


def _method(fields: Fields, system: System, scope: NameResolver) -> MethodChoice | None:
    name = MethodName(read_choice(fields["method"], METHOD)) if "method" in fields else MethodName.ZOH
    options = {}
    for key, owner in METHOD_OPTIONS.items():
        if key in fields:
            options[key] = parse(fields[key], replace(scope, role=f"`{key}`", quantity=_QUANTITIES.get(key)))
            if name != owner:
                remedy = f"Write `method: {owner}`, or remove `{key}`."
                scope.report.add(fields[key].place, f"`{key}` belongs to the method `{owner}`, not `{name}`", remedy)
    if "method" not in fields:
        return None
    place = fields["method"].place
    if system.domain == "z" and name != MethodName.ZOH:
        raise error(place, f"the model is discrete already, so `{name}` has nothing to do", "Remove `method`.")
    if name == MethodName.GBT and "alpha" not in options:
        raise error(place, "`gbt` needs `alpha`", "Add `alpha`: 0 is `euler`, 0.5 `tustin` and 1 `backward_euler`.")
    return MethodChoice(place, name, **options)


def _is_sampled(system: System) -> bool:
    """Tell whether a system is digital, or has a digital block or function within it."""
    if isinstance(body := system.body, Diagram):
        calls = (node for node in walk(*(each.value for each in body.signals)) if isinstance(node, NonlinearCall))
        if any(call.name in DIGITAL_FUNCTIONS for call in calls) or any(map(_is_sampled, body.blocks.values())):
            return True
    return system.domain == "z" or system.method is not None
