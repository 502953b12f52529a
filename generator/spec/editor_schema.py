"""This module builds the JSON Schema of a spec, for editors."""

import re
from collections.abc import Iterable
from typing import Any

from .sections import keys
from .sections.keys import Choices, KeyTable

Schema = dict[str, Any]


def json_schema() -> Schema:
    """Return the JSON Schema (draft 7) of a spec."""
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ltigen spec",
        **_mapping(keys.SPEC),
        "definitions": _definitions(),
    }


def _definitions() -> dict[str, Schema]:
    # An editor's YAML reader takes the names `on` and `no` for booleans.
    scalar: Schema = {"type": ["string", "number", "boolean"]}
    return {
        "text": scalar,
        "expression": {**scalar},
        "vector": _ref("matrix"),
        "matrix": _any(_one_or_list(_one_or_list(_ref("expression"))), _ref("file")),
        "file": {
            "type": "object",
            "properties": {
                "file": {"description": "A .csv, .npy or .mtx file, relative to the spec.", "type": "string"}
            },
            "required": ["file"],
            "additionalProperties": False,
        },
        "entry": _any(_ref("expression"), _mapping(keys.COEFFICIENTS), _mapping(keys.ROOTS), _mapping(keys.SECTIONS)),
        "tf": _any(_one_or_list(_one_or_list(_ref("entry"))), _ref("file")),
        "equations": _one_or_list({"type": "string"}),
        "ss": _any(_mapping(keys.MATRICES), _mapping(keys.MODEL_FILE)),
        "pid": _mapping(keys.PID),
        "blocks": _named(_any(_ref("tf"), _mapping(keys.BLOCK))),
        "signals": _named(_ref("expression")),
        "requirements": _one_or_list(_any({"type": "string"}, _mapping(keys.REQUIREMENT))),
        "ranges": _named(_ref("vector")),
        "parameter": _any(_ref("expression"), _mapping(keys.PARAMETER)),
        "parameters": _named(_ref("parameter")),
        "ports": _one_or_list(_any(_ref("text"), _mapping(keys.PORT))),
        "names": _one_or_list(_ref("text")),
        "initial": {**_mapping(keys.INITIAL), "additionalProperties": _ref("expression")},
        "form": _choice(keys.FORM),
        "method": _choice(keys.METHOD),
        "targets": _one_or_list(_choice(keys.TARGET, several=True)),
        "precision": _choice(keys.PRECISION),
        "boolean": _any({"type": "boolean"}, _choice(keys.BOOLEAN)),
        "domain": _choice(keys.DOMAIN),
        "variable": _choice(keys.VARIABLE),
        "version": {"enum": [keys.VERSION, str(keys.VERSION)]},
    }


def _mapping(table: KeyTable) -> Schema:
    """Describe a mapping so that editors complete the canonical keys, and accept every spelling."""
    values = {
        name: _ref(key.shape) if key.required else _any(_ref(key.shape), {"type": "null"})
        for name, key in table.keys.items()
    }
    patterns = {
        name: "^" + _pattern(word for word, meaning in table.spellings.items() if meaning == name) + "$"
        for name in table.keys
    }
    schema: Schema = {
        "type": "object",
        "properties": {name: {"description": key.description, **values[name]} for name, key in table.keys.items()},
        "patternProperties": {patterns[name]: values[name] for name in table.keys} | {"^(x-|<<$)": {}},
        "additionalProperties": False,
    }
    # `required` knows one spelling only, so this says: not every key is other than the required one.
    if required := [patterns[name] for name, key in table.keys.items() if key.required]:
        schema["allOf"] = [{"not": {"propertyNames": {"not": {"pattern": pattern}}}} for pattern in required]
    return schema


def _choice(choices: Choices, several: bool = False) -> Schema:
    word = _pattern(choices.spellings)
    pattern = f"^{word}([, ]+{word})*$" if several else f"^{word}$"
    return _any({"enum": list(choices.synonyms)}, {"type": "string", "pattern": pattern})


def _pattern(words: Iterable[str]) -> str:
    """Build a pattern for all that `keys.fold` turns into one of the words. JSON Schema cannot ignore case."""

    def either_case(char: str) -> str:
        return f"[{char}{char.upper()}]" if char.isalpha() else re.escape(char)

    return "(" + "|".join("[ _-]*".join(map(either_case, word)) for word in words) + ")"


def _ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _any(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def _one_or_list(schema: Schema) -> Schema:
    return _any(schema, {"type": "array", "items": schema})


def _named(schema: Schema) -> Schema:
    return {"type": "object", "additionalProperties": schema}
