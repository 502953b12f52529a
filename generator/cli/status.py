"""A command that runs for long shows what it is working on, in one line of a terminal that is erased again."""

import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..support.activity import observer
from ..support.text import mask_unprintable

QUIET_SECONDS = 1.5  # With the start of Python, that makes less than two.


class _StatusLine:
    def __init__(self) -> None:
        self._lock, self._activity, self._shown, self._is_due = threading.Lock(), "", "", False

    def __call__(self, activity: str) -> None:
        with self._lock:
            self._activity = activity
            self._draw()

    def become_due(self) -> None:
        with self._lock:
            self._is_due = True
            self._draw()

    def _draw(self) -> None:
        line = f"{mask_unprintable(self._activity)} ..." if self._is_due and self._activity else ""
        line = line[: shutil.get_terminal_size().columns - 1]
        if line != self._shown:
            sys.stderr.write(f"\r{' ' * len(self._shown)}\r{line}")
            sys.stderr.flush()
            self._shown = line


@contextmanager
def showing_status() -> Iterator[None]:
    """Show the activities within the block, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    line = _StatusLine()
    timer, token = threading.Timer(QUIET_SECONDS, line.become_due), observer.set(line)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        observer.reset(token)
