"""Specs and recordings spell the units of time in the same ways."""

from fractions import Fraction
from unicodedata import normalize

_SECONDS = {
    spelling: Fraction(seconds)
    for seconds, spellings in {
        "1e-12": "ps picosecond picoseconds",
        "1e-9": "ns nsec nanos nanosecond nanoseconds",
        "1e-6": "us μs usec μsec micros microsecond microseconds",
        "1e-3": "ms msec msecs millis millisecond milliseconds",
        "1": "s sec secs second seconds",
        "60": "min mins minute minutes",
        "3600": "h hr hrs hour hours",
        "86400": "d day days",
    }.items()
    for spelling in spellings.split()
}


def exact_seconds(unit: str) -> Fraction | None:
    """Return the length of a unit of time, or None for anything else. Case counts, so `H` is no hour."""
    return _SECONDS.get(normalize("NFKC", unit))
