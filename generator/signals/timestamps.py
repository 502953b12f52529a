"""Dates and times of day are counted in whole nanoseconds, so that none of their digits is lost."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..support.arrays import Integers
from .rows import Cells

_SECOND = 10**9
_DAY = 86400 * _SECOND
_PARTS = (
    r"^(?P<date>[^:]*?)(?:[T_,\s]*(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d))?"
    r"(?:[.,](?P<fraction>\d{1,9})\d*)?[\s\x{202f}]?(?P<half>[AaPp][Mm])?"
    r"\s?(?:Z|UTC|GMT|(?P<zone_hour>[-+]\d\d):?(?P<zone_minute>\d\d)?)?)?$"
)
_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_ORDERED_DATES = {"dmy": ("%d %m %Y", "%d %m %y"), "mdy": ("%m %d %Y", "%m %d %y")}
_REMEDY = "Write every time alike, as in 2024-01-31 13:45:00.250 or 13:45:00.250."


class Timestamps:
    """This reads a column of timestamps, block by block.

    Both orders of day and month are followed until a date rules one out. They matter only if they disagree
    on the time elapsed, which they cannot within one day.
    """

    def __init__(self, first: str, date_order: str | None) -> None:
        dotted = re.match(r"\d\d?\.\d\d?\.", first)  # No locale puts the month first with dots.
        self._orders = [date_order] if date_order else ["dmy"] if dotted else ["dmy", "mdy"]
        self._dated = not re.match(r"\d+:", first)
        self._origins: dict[str, int] = {}
        self._previous = self._midnights = 0

    def elapsed(self, cells: Cells) -> Integers:
        """Return nanoseconds since the first row of the file."""
        readings = self._readings(cells)
        self._orders = list(readings)
        first, *others = (
            moments - self._origins.setdefault(order, int(moments[0])) for order, moments in readings.items()
        )
        if others and (differ := first != others[0]).any():
            raise cells.error(
                int(differ.argmax()), "could have the day or the month first", "Pass --date-order dmy or mdy."
            )
        return first if self._dated else self._past_midnight(first)

    def _readings(self, cells: Cells) -> dict[str, Integers]:
        """Return nanoseconds since 1970, for each order of day and month that fits."""
        for zone in (None, "UTC"):
            # A cast that fails is slow, so it is tried on one cell first.
            with suppress(pa.ArrowInvalid):
                pc.cast(cells.text[:1], pa.timestamp("ns", zone))
                moments = pc.cast(pc.cast(cells.text, pa.timestamp("ns", zone)), pa.int64())
                return dict.fromkeys(self._orders, np.asarray(moments))
        parts = pc.extract_regex(cells.text, _PARTS)
        if parts.null_count:
            raise cells.error(pc.index(parts.is_null(), True).as_py(), "is not a timestamp", _REMEDY)
        clock = self._clock(cells, parts)
        dates = parts.field("date").dictionary_encode()
        readings, valid_rows = {}, 0
        for order in self._orders:
            days = np.array([self._day(text, order) for text in dates.dictionary.to_pylist()])[dates.indices]
            if (bad := np.isnan(days)).any():
                valid_rows = max(valid_rows, int(bad.argmax()))
            else:
                readings[order] = days.astype(np.int64) * _DAY + clock
        if not readings:
            raise cells.error(valid_rows, "is not a timestamp", _REMEDY)
        return readings

    def _clock(self, cells: Cells, parts: pa.StructArray) -> Integers:
        """Return nanoseconds since midnight in UTC."""
        hour, minute, second = (_integers(parts.field(name)) for name in ("hour", "minute", "second"))
        short, fractional = ~_given(parts.field("second")), _given(parts.field("fraction"))
        half = pc.utf8_lower(parts.field("half"))
        if not self._dated and (unclear := short & ~fractional & ~_given(half)).any():
            index = int(unclear.argmax())
            fault = "could be hours and minutes, or minutes and seconds" if cells[index] else "is not a timestamp"
            raise cells.error(index, fault, _REMEDY)
        hour = np.where(_given(half), hour % 12 + 12 * np.asarray(pc.equal(half, "pm")), hour)
        # Spreadsheets show 12 min 34.5 s as 12:34.5.
        seconds = np.where(short & fractional, 60 * hour + minute, 3600 * hour + 60 * minute + second)
        zone = parts.field("zone_hour")
        offset = 3600 * _integers(pc.utf8_ltrim(zone, "+-")) + 60 * _integers(parts.field("zone_minute"))
        seconds -= np.where(np.asarray(pc.starts_with(zone, "-")), -offset, offset)
        return np.asarray(seconds * _SECOND + _integers(pc.utf8_rpad(parts.field("fraction"), 9, "0")), np.int64)

    def _day(self, text: str, order: str) -> float:
        """Return days since 1970, or NaN."""
        if not self._dated:
            return np.nan if text else 0.0
        for pattern in (*_DATES, *_ORDERED_DATES[order]):
            with suppress(ValueError):
                date = datetime.strptime(re.sub(r"[-/., ]+", " ", text), pattern)
                if 1700 < date.year < 2250:  # the span of 64 bits of nanoseconds
                    return float((date - datetime(1970, 1, 1)).days)
        return np.nan

    def _past_midnight(self, elapsed: Integers) -> Integers:
        """Add a day wherever the time of day falls by nearly one, and so has passed midnight."""
        midnights = self._midnights + np.cumsum(np.diff(elapsed, prepend=self._previous) < -_DAY * 23 // 24)
        self._previous, self._midnights = int(elapsed[-1]), int(midnights[-1])
        return elapsed + midnights * _DAY


def _integers(text: pa.Array) -> Integers:
    return np.asarray(pc.cast(pc.utf8_lpad(text, 1, "0"), pa.int64()))


def _given(text: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(pc.binary_length(text)) > 0
