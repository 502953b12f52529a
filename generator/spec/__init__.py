"""YAML and expression text -> Spec, with positions. Nothing is evaluated here."""

from .files import find_specs
from .printer import format_expression
from .reader import read_spec, spec_from_expression, spec_from_mapping
from .schema import json_schema
from .types import Spec

__all__ = [
    "Spec",
    "find_specs",
    "format_expression",
    "json_schema",
    "read_spec",
    "spec_from_expression",
    "spec_from_mapping",
]
