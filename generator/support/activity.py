"""Long work says what it is, so that a command can show that on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Observer = Callable[[str], None]  # takes the present activity, which is empty when there is none

observer: ContextVar[Observer | None] = ContextVar("observer", default=None)
_present: ContextVar[str] = ContextVar("activity", default="")


@contextmanager
def working_on(activity: str) -> Iterator[None]:
    """Name what a block of code does, as in "verifying motor"."""
    tell, token = observer.get() or (lambda _: None), _present.set(activity)
    try:
        tell(activity)
        yield
    finally:
        _present.reset(token)
        tell(_present.get())
