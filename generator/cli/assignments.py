"""Flags of the form --set NAME=VALUE."""

from collections.abc import Iterable

from ..errors import error


def split_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """The text of each value, by its name, in the order given."""
    values: dict[str, str] = {}
    for assignment in assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise error(None, f"--set {assignment} is not NAME=VALUE", "Write it with no spaces, as in --set K=2.")
        if name in values:
            raise error(None, f"--set gives {name} twice", "Keep one of them.")
        values[name] = value
    return values
