"""Lines from an AIS receiver, by UDP, TCP or a serial port. A thread of its own waits for them."""

import contextlib
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

import serial

from marine_psf_ros.base.ais_source import AisSource
from marine_psf_ros.base.cause import Cause

MOST_LINES = 1000  # a second; what comes faster is dropped
LONGEST_LINE = 300  # characters

_CHUNK = 65_536  # bytes read at a time
_WAIT, _RETRY, _SILENCE = 0.5, 1.0, 60.0  # s: for bytes, between attempts, and before reconnecting
_NOTICE = 5.0  # s for which a flood is reported


class AisLink:
    """It never blocks its caller, and tries again for ever."""

    def __init__(self, source: AisSource) -> None:
        self._source, self._closing = source, threading.Event()
        self._lines: deque[str] = deque(maxlen=MOST_LINES)
        self._trouble, self._flooded = "", -_NOTICE
        self._thread = threading.Thread(target=self._run, name="ais", daemon=True)
        self._thread.start()

    def take(self, most: int) -> list[str]:
        """The oldest lines that wait."""
        return [self._lines.popleft() for _ in range(min(most, len(self._lines)))]

    @property
    def cause(self) -> Cause | None:
        """What is wrong with the link. It stops nothing, as the lidar still looks out."""
        if self._trouble:
            text = f"cannot be heard on {self._source}: {self._trouble}. Check the receiver."
            return Cause("ais", "link", text, stops=False)
        if time.monotonic() - self._flooded < _NOTICE:
            text = f"sends over {MOST_LINES} lines a second, so some are lost. Narrow its area."
            return Cause("ais", "flood", text, stops=False)
        return None

    def close(self) -> None:
        """Stop listening."""
        self._closing.set()
        self._thread.join(2.0 * _WAIT)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with self._opened() as read:
                    self._trouble = ""
                    self._listen(read)
            except (OSError, ValueError) as error:
                self._trouble = getattr(error, "strerror", None) or str(error)
            self._closing.wait(_RETRY)

    def _listen(self, read: Callable[[], bytes]) -> None:
        rest, heard = b"", time.monotonic()
        due = heard  # by when the lines so far may have been taken
        while not self._closing.is_set():
            data, now = read(), time.monotonic()
            heard = now if data else heard
            if now - heard > _SILENCE and self._source.kind == "tcp":  # it may be half open
                raise TimeoutError(f"it has been silent for {_SILENCE:g} s")
            *lines, rest = (rest + data).replace(b"\r", b"\n").split(b"\n")
            rest, lines = rest[-LONGEST_LINE:], [line for line in lines if line]
            if len(lines) + len(self._lines) > MOST_LINES or due > now + _WAIT:
                self._flooded = now
            self._lines.extend(
                line[-LONGEST_LINE:].decode("ascii", "replace") for line in lines[-MOST_LINES:]
            )
            due = max(due, now - 1.0) + max(len(lines), len(data) / LONGEST_LINE, 1) / MOST_LINES
            self._closing.wait(min(due - now, 1.0))

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Callable[[], bytes]]:
        """What reads the bytes that have come, or none after `_WAIT`."""
        kind, place, number = self._source
        if kind == "serial":
            with serial.Serial(place, number, timeout=_WAIT) as port:
                yield lambda: bytes(port.read(min(max(port.in_waiting, 1), _CHUNK)))
            return
        if kind == "tcp":
            link = socket.create_connection((place, number), 4.0 * _WAIT)
        else:
            family, *_, address = socket.getaddrinfo(place, number, type=socket.SOCK_DGRAM)[0]
            link = socket.socket(family, socket.SOCK_DGRAM)
        with link:
            if kind == "udp":
                link.bind(address)
            link.settimeout(_WAIT)
            yield lambda: _receive(link, kind)


def _receive(link: socket.socket, kind: str) -> bytes:
    try:
        data = link.recv(_CHUNK)
    except TimeoutError:
        return b""
    if kind == "udp":  # a datagram ends its line
        return data + b"\n"
    if not data:
        raise ConnectionError("it has closed the connection")
    return data
