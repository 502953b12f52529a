"""Specs and trees as plain values with no places, for comparison."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import pytest

from ltigen.errors import Problem, SpecError
from ltigen.spec import Spec, format_expression
from ltigen.spec.syntax import Expression

Read = Callable[..., Spec]


def shape(value: Any) -> Any:
    if is_dataclass(value):
        parts = (shape(getattr(value, field.name)) for field in fields(value) if field.name != "place")
        return type(value).__name__, *parts
    if isinstance(value, Mapping):
        return {key: shape(item) for key, item in value.items()}
    return [shape(item) for item in value] if isinstance(value, tuple) else value


def meaning(spec: Spec) -> Any:
    return shape((spec.system, spec.parameters, spec.tunable, spec.initial, spec.targets, spec.units))


def printed(value: Any) -> Any:
    """An expression's text, or lists of such texts."""
    return format_expression(value) if isinstance(value, Expression) else [printed(item) for item in value]


def values(spec: Spec) -> dict[str, str]:
    return {name: printed(parameter.value) for name, parameter in spec.parameters.items()}


def problems(read: Callable[..., object], *arguments: object, **keys: object) -> tuple[Problem, ...]:
    with pytest.raises(SpecError) as caught:
        read(*arguments, **keys)
    assert all(problem.cause and problem.remedy for problem in caught.value.problems)
    return caught.value.problems
