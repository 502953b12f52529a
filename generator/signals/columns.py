"""This module decides which column of a table is time, and which is each input."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..errors import Place, SpecError, error
from .headings import fold, is_x_axis, matching, seconds_per, split_unit, time_rank

Note = Callable[[str], None]

MAX_COLUMNS = 20_000


@dataclass(frozen=True, slots=True)
class Header:
    """This holds what a file says about its columns. They count from 0 here, and from 1 for the user."""

    place: Place
    names: Sequence[str]  # one for each column; empty where it has none
    units: Sequence[str]  # from a row of units, likewise
    filled: Sequence[int]  # the columns that hold numbers or timestamps
    timestamps: Sequence[int] = ()

    def unit(self, column: int) -> str:
        """Return a column's unit, from its heading or the row of units."""
        name = self.names[column]
        return split_unit(name)[1] or self.units[column] or (name if seconds_per(name) else "")

    def label(self, column: int) -> str:
        """Name a column for a message."""
        return f"column {column + 1}" + (f" ({self.names[column][:40]!r})" if self.names[column] else "")

    def error(self, cause: str, remedy: str, column: int = 0) -> SpecError:
        """Build an error that points at a column of the header."""
        return error(replace(self.place, column=column + 1), cause, remedy)

    def listing(self) -> str:
        """Word a sentence that lists the columns with data."""
        more = ", ..." if len(self.filled) > 20 else ""
        return f"The file has {', '.join(map(self.label, self.filled[:20]))}{more}."


@dataclass(frozen=True, slots=True)
class Selection:
    """These are the columns to read."""

    time: int | None
    inputs: tuple[int, ...]
    is_time_chosen: bool  # by the user, who may also choose none


def select(header: Header, inputs: Sequence[str], mapping: Mapping[str, str], note: Note) -> Selection:
    """Find each column by the mapping, else by name, else by position where only one reading is left."""
    wanted, time_text = _split_mapping(mapping, inputs)
    found = {name: _mapped(header, text) for name, text in wanted.items()}
    time = _mapped(header, time_text) if time_text and time_text.lower() != "none" else None
    for name in inputs:
        if name not in found and (column := _named(header, name, inputs)) is not None and column != time:
            found[name] = column
    if time_text is None:
        time = _time_column(header, [*found.values()], len(inputs), note)
    if missing := [name for name in inputs if name not in found]:
        spare = [
            column
            for column in header.filled
            if column not in (time, *found.values(), *header.timestamps) and time_rank(header.names[column]) is None
        ]
        if len(spare) != len(missing) or (len(inputs) > 1 and any(header.names)):
            raise header.error(
                f"no column is named {' or '.join(missing)}",
                f"{header.listing()}\nChoose by header or by number, as in --column {missing[0]}=COLUMN "
                "and --column t=COLUMN.",
            )
        for name, column in zip(missing, spare, strict=True):
            found[name] = column
            if len(header.filled) > 1 or header.names[column]:
                note(f"{name} is read from {header.label(column)}")
    return Selection(time, tuple(found[name] for name in inputs), time_text is not None)


def _split_mapping(mapping: Mapping[str, str], inputs: Sequence[str]) -> tuple[dict[str, str], str | None]:
    """Return the mapping's entries for inputs, and its entry for time."""
    wanted, time = {}, None
    for key, text in mapping.items():
        if key not in inputs and key in ("t", "time"):
            time = text
        elif len(found := matching(key, inputs)) == 1:
            wanted[inputs[found[0]]] = text
        elif fold(key) in ("t", "time"):
            time = text
        else:
            raise error(None, f"--column names {key!r}, which is not an input", f"Use one of t, {', '.join(inputs)}.")
    return wanted, time


def _mapped(header: Header, text: str) -> int:
    if text.isdecimal() and len(text) < 10:
        column = int(text) - 1 if 1 <= int(text) <= len(header.names) else None
        if column is not None and text in header.names and header.names[column] != text:
            raise header.error(
                f"{text} could mean column {text}, or column {header.names.index(text) + 1} with that header",
                f"Write 0{text} for the column number, or [{text}] for the header.",
            )
    else:
        column = _named(header, text)
    if column is None:
        raise header.error(f"there is no column {text!r}", f"{header.listing()}\nColumns count from 1.")
    return column


def _named(header: Header, name: str, inputs: Sequence[str] = ()) -> int | None:
    """Return the column called `name`, leaving out those that are exactly another input's, or time's."""
    others = {*inputs, "t"} - {name} if inputs else set()
    found = matching(name, ["" if split_unit(text)[0] in others else text for text in header.names])
    if len(found) > 1:
        raise header.error(
            f"{name!r} fits both {header.label(found[0])} and {header.label(found[1])}",
            f"Choose one by number, as in --column {name if inputs else 'NAME'}={found[0] + 1}.",
            found[1],
        )
    return found[0] if found else None


def _time_column(header: Header, taken: Sequence[int], inputs: int, note: Note) -> int | None:
    free = [column for column in range(len(header.names)) if column not in taken]
    ranked = sorted((rank, column) for column in free if (rank := time_rank(header.names[column])) is not None)
    if len(ranked) == 1 and ranked[0][0] == 0:
        return ranked[0][1]
    candidates = [column for _, column in ranked] + [column for column in header.timestamps if column in free]
    first = header.filled[0]
    by_position = not any(header.names) and len(header.filled) == inputs + 1
    is_abscissa = first == 0 and len(header.filled) > inputs and is_x_axis(header.names[0])
    # Beside a Y, or with a unit of its own, X is a quantity.
    is_abscissa &= not header.unit(0) and "y" not in (fold(split_unit(name)[0]) for name in header.names)
    if first in free and (by_position or is_abscissa or seconds_per(header.unit(first))):
        candidates.append(first)
    if not candidates:
        return None
    # Where each channel has its own times, they stand before it under the same heading.
    name = header.names[time := candidates[0]]
    own = (k for k in range(time, min(taken, default=0)) if name and k in header.filled and header.names[k] == name)
    note(f"time is read from {header.label(time := max(own, default=time))}")
    return time
