"""A column's heading holds a name and perhaps a unit, as in `Time (s)`, `Voltage [V]`, `t/ms` or `speed_rpm`."""

import re
import unicodedata
from collections.abc import Sequence

from ..support.time_units import exact_seconds

_TIME_NAMES = ("time", "t", "timestamp", "elapsedtime", "elapsed", "datetime", "zeit", "temps", "tiempo", "xaxis")
_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?: in |[ _/,]+|(?<=[a-z])(?=[A-Z]))([^ _,]+)")
_UNIT = re.compile(
    r"(?:[pnuμmckM]?(?:V|A|W|N|Nm|Pa|Hz|m|g|l|L|J|bar|rad|Ω)|K|°?[CF]|%|°"
    r"|(?i:m?v|volts?|amps?|amperes?|ohms?|watts?|rpm|deg[CF]?|degrees?|psi|dB|counts?|percent))(?:/\S+)?"
)
_LONGEST = 200  # Longer text is prose, and would make the patterns slow.


def fold(text: str) -> str:
    """Return the text without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def seconds_per(unit: str) -> float | None:
    """Return the length of a unit of time, or None for anything else."""
    seconds = exact_seconds(unicodedata.normalize("NFKC", unit).strip("()[]{} .").casefold())
    return float(seconds) if seconds else None


def is_unit(text: str) -> bool:
    """Tell whether a cell holds only a unit."""
    name, unit = split_unit(text)
    return bool(unit and not name) or _is_known_unit(text)


def split_unit(heading: str) -> tuple[str, str]:
    """Return the name and the unit. Outside brackets, only a well-known unit counts: `u_ref` is all name."""
    text = " ".join(unicodedata.normalize("NFKC", heading[:_LONGEST]).split())
    if match := _BRACKETED.fullmatch(text):
        return match[1].strip(), match[2].strip()
    # Only time has units of time: `u_min` and `i_d` are whole names.
    if (match := _SUFFIXED.fullmatch(text)) and _is_known_unit(match[2]):
        return (match[1], match[2]) if seconds_per(match[2]) is None or _names_time(match[1]) else (text, "")
    return text, ""


def matching(name: str, headings: Sequence[str]) -> list[int]:
    """Return the positions of the headings that fit `name` best. Case and units count only to tell headings apart."""
    bare = [split_unit(heading)[0] for heading in headings]
    for form in (str, fold):
        for texts in (headings, bare):
            if found := [index for index, text in enumerate(texts) if form(text) == (form(name) or name)]:
                return found
    return []


def time_rank(heading: str) -> int | None:
    """Rank how surely a heading means time, 0 being surest, or return None if it does not."""
    name, unit = split_unit(heading)
    if name == "T":  # as often a temperature
        return 2 if not unit or seconds_per(unit) else None
    if fold(name) in _TIME_NAMES:
        return 0
    return 1 if _names_time(name) else None


def is_x_axis(heading: str) -> bool:
    """Tell whether a heading is an instrument's name for the horizontal axis."""
    return split_unit(heading)[0] == "X" or fold(split_unit(heading)[0]) == "xvalue"


def _names_time(name: str) -> bool:
    return fold(name) in _TIME_NAMES or not {"time", "timestamp"}.isdisjoint(re.split(r"[\W_]+", name.casefold()))


def _is_known_unit(text: str) -> bool:
    return seconds_per(text) is not None or _UNIT.fullmatch(text) is not None
