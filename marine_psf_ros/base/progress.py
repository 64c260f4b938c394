"""Tell that a first start is compiling, so that it is not taken for a hang."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from numba.core import event

_EVERY = 10.0  # s


class _Counter(event.Listener):
    def __init__(self, tell: Callable[[str], object]) -> None:
        self._tell, self._count = tell, 0
        self._began = self._told = time.monotonic()

    def on_start(self, _: event.Event) -> None:
        """Only what has ended is counted."""

    def on_end(self, _: event.Event) -> None:
        self._count, now = self._count + 1, time.monotonic()
        if now - self._told >= _EVERY:
            self._told = now
            self._tell(
                f"Compiling, which takes minutes and is done once: {self._count} functions in "
                f"{now - self._began:.0f} s so far."
            )


@contextlib.contextmanager
def telling_progress(tell: Callable[[str], object] | None = None) -> Iterator[None]:
    """Meanwhile, `tell` gets a line every few seconds of compiling. By default it is printed."""
    counter = _Counter(tell or (lambda line: print(line, file=sys.stderr, flush=True)))
    with event.install_listener("numba:compile", counter):
        yield
