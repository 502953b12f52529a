"""The first pass finds a spec's tree of blocks and used files, and gives every parameter a key."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ... import limits
from ...errors import Place, SpecError, error
from ...support.suggest import did_you_mean, listing, quote
from ..document.nodes import DocNode, Pairs, Period, TextNode, is_empty
from ..document.read_report import AlreadyReported, ReadReport
from ..document.spec_files import load
from ..document.yaml_text import compose
from ..expression.name_resolver import RESERVED
from .fields import Fields, read_fields, read_name, read_pairs, read_text
from .keys import BLOCK, MODEL_KEYS, SPEC, VERSION, fold
from .parameters import Declaration, Namespace, parameter_pairs
from .ports import read_ports
from .transfer import is_entry


@dataclass
class Outline:
    """An outline is a spec or a block that is not yet parsed. A block that could not be outlined is None.

    For a used spec, `fields` are its file's, and `beside` those next to `use`. `dt` is a block's own.
    """

    place: Place
    fields: Fields
    names: Namespace
    blocks: dict[str, "Outline | None"] = field(default_factory=dict)
    beside: Fields | None = None
    dt: Declaration | None = None


def spec_fields(root: DocNode, report: ReadReport) -> Fields:
    """Check a document's version, and return its top-level fields."""
    if is_empty(root):
        raise error(root.place, "the spec is empty", "Write a model, such as `tf: 1/(s + 1)`.")
    # Another version may have other keys, so it is rejected before they are.
    for key, value in read_pairs(root, "a spec"):
        if fold(key.value) == "version" and not (isinstance(value, TextNode) and _is_our_version(value)):
            remedy = f"This ltigen reads version {VERSION} of the spec format. Upgrade it, or remove the key."
            raise error(value.place, "unknown spec version", remedy)
    return _with_dt(read_fields(root, SPEC, report))


def _with_dt(fields: Fields) -> Fields:
    """Put `dt` in the place of a `rate`."""
    if (rate := fields.get("rate")) is None:
        return fields
    if "dt" in fields:
        raise error(rate.place, "there are both `dt` and `rate`", "Keep one of the two.")
    if not isinstance(rate, TextNode) or ("," in rate.text and "(" not in rate.text):
        remedy = "Write it as in `48000` or `44.1 kHz`. For a `min` or a `max`, give `dt` instead."
        raise error(rate.place, "`rate` takes a single value", remedy)
    period = Period(rate.source, rate.start, "1/rate", "1/rate", rate=rate)
    return {key: value for key, value in fields.items() if key != "rate"} | {"dt": period}


def _is_our_version(value: TextNode) -> bool:
    return is_empty(value) or value.value in (f"{VERSION}", f"{VERSION}.0")


class Outliner:
    """This outlines a spec and the files that it uses, within the limits on blocks."""

    def __init__(self, report: ReadReport) -> None:
        self.report = report
        self.documents: dict[str, tuple[Fields, Place, int] | None] = {}
        self.block_count = 0

    def spec(self, place: Place, fields: Fields, file: Path | None) -> Outline:
        """Outline a whole spec, and give each parameter its key."""
        outline = self._outline(place, fields, Namespace(), (file,) if file else (), 0)
        for key, declaration in outline.names.own.items():
            declaration.key = key
        return outline

    def _outline(self, place: Place, fields: Fields, names: Namespace, files: tuple[Path, ...], depth: int) -> Outline:
        """Outline one system. `files` is the chain of specs that leads here."""
        names.declare_all(fields, self.report)
        outline = Outline(place, fields, names)
        if "blocks" not in fields:
            return outline
        if depth >= limits.BLOCK_DEPTH:
            raise self.report.halt(place, f"diagrams nest past the limit of {limits.BLOCK_DEPTH}", "Flatten some.")
        taken = _other_names(fields, self.report)
        for key, node in read_pairs(fields["blocks"], "`blocks`"):
            self.block_count += 1
            if self.block_count > limits.BLOCKS:
                cause = f"the spec is past the limit of {limits.BLOCKS} blocks"
                raise self.report.halt(key.place, cause, "Use fewer. A used spec counts each time it is used.")
            outline.blocks[key.value.strip()] = None
            with self.report.collect():
                name = read_name(key, "a block", RESERVED - {"pi"})
                outline.blocks[name] = block = self._block(node, names, files, depth + 1)
                _adopt(name, block, names, taken)
        return outline

    def _block(self, node: DocNode, outer: Namespace, files: tuple[Path, ...], depth: int) -> Outline:
        if isinstance(node, TextNode) and node.value.lower().endswith((".yaml", ".yml")):
            raise error(node.place, "a block cannot be a bare file name", f"Write {quote(f'{{use: {node.value}}}')}.")
        fields = _with_dt(read_fields(node, BLOCK, self.report)) if _has_block_keys(node) else {"tf": node}
        if "use" not in fields:
            block = self._outline(node.place, fields, Namespace(outer.declared.new_child()), files, depth)
            self._set_own_dt(block, fields, outer)
            return block
        if extra := [key for key in (*MODEL_KEYS, "signals") if key in fields]:
            raise error(fields[extra[0]].place, f"the block has both `use` and `{extra[0]}`", "Keep one of the two.")
        file = _used_file(fields, files)
        used, place = self._document(file, fields["use"])
        ports = {key: fields[key] for key in ("inputs", "outputs") if key in fields}
        block = self._outline(place, used | ports, Namespace(), (*files, file), depth)
        block.beside, block.dt = fields, block.names.declared.get("dt")
        self._set_own_dt(block, fields, outer)
        for key, value in parameter_pairs(fields, self.report):
            if declaration := block.names.declared.get(key.value):
                declaration.update(value, outer, self.report)
            else:
                known = f"Its parameters are {listing(block.names)}." if block.names else "It has none."
                cause = f"{file.name} has no parameter {quote(key.value)}"
                self.report.add(key.place, cause, did_you_mean(key.value, block.names, known))
        return block

    def _set_own_dt(self, block: Outline, fields: Fields, outer: Namespace) -> None:
        """Declare a block's `dt`. Its value sees the diagram's names, so that it may be `10*dt`."""
        if "dt" in fields:
            block.dt = block.names.declared["dt"] = Declaration(fields["dt"].place, "dt")
            block.dt.update(fields["dt"], outer, self.report)

    def _document(self, file: Path, use: DocNode) -> tuple[Fields, Place]:
        """Load a used file once, but count its size each time."""
        key = os.path.realpath(file)
        if key not in self.documents:
            source, before = load(file, self.report, use.place), self.report.size
            self.documents[key] = None
            root = compose(source, self.report)
            fields = spec_fields(root, self.report)
            self.documents[key] = fields, root.place, self.report.size - before
            return fields, root.place
        if (document := self.documents[key]) is None:
            raise AlreadyReported
        self.report.grow(document[2], use)
        return document[:2]


def _has_block_keys(node: DocNode) -> bool:
    if not isinstance(node, Pairs):
        return False
    return not is_entry(node) or any(
        BLOCK.spellings.get(fold(key.value)) in ("use", *MODEL_KEYS) for key, _ in node.pairs
    )


def _used_file(fields: Fields, files: tuple[Path, ...]) -> Path:
    written = read_text(fields, "use").replace("\\", "/")
    if not written.isprintable():
        raise error(fields["use"].place, "the path has a control character in it", "Write it with `/`, unquoted.")
    file = (files[-1].parent if files else Path()) / written
    chain = [os.path.realpath(other) for other in files]
    if (real := os.path.realpath(file)) in chain:
        cycle = " -> ".join(other.name for other in (*files[chain.index(real) :], file))
        raise error(fields["use"].place, f"`use` forms a cycle: {cycle}", "A spec cannot contain itself.")
    return file


def _other_names(fields: Fields, report: ReadReport) -> set[str]:
    """Collect the names that already mean something in a diagram, or would if it left them undefined."""
    names = {"e", "i", "j", "u", *RESERVED}
    for key in ("blocks", "signals"):
        if isinstance(node := fields.get(key), Pairs):
            names.update(word for name, _ in node.pairs for word in re.findall(r"\w+", name.value))
    # Errors in the inputs are reported when the diagram is read.
    with suppress(SpecError):
        names.update(read_ports(fields, "inputs", report))
    return names


def _adopt(block_name: str, block: Outline, names: Namespace, taken: set[str]) -> None:
    """Add a block's parameters to its diagram's, each under its own name where that is free."""
    for name, declaration in block.names.own.items():
        while name in taken or name in names.declared:
            name = f"{block_name}_{name}"
        names.declared[name] = declaration
