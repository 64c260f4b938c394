"""A MAVLink connection to one ArduPilot boat. It opens by itself, and again after any failure."""

import contextlib
import select
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from marine_psf_ros.ardupilot.dialect import Packet, mavlink, mavutil

COMPONENT = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
_BOATS = mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.MAV_TYPE_GROUND_ROVER
_BACKLOG = 2000  # packets; the oldest are dropped
_RETRY, _POLL = 1.0, 0.2  # s
_CHUNK = 4096  # bytes


class Link:
    """A thread reads `address`, and calls `wake` when there is something to `take`.

    The boat is the first ArduPilot Rover that is heard. We then speak as a part of it.
    """

    def __init__(self, address: str, wake: Callable[[], None] = lambda: None) -> None:
        self._address, self._wake = address, wake
        self.boat: tuple[int, int] | None = None  # its system and its autopilot's component
        self.trouble = ""  # why the connection cannot be opened
        self.mav = mavlink.MAVLink(self, srcSystem=1, srcComponent=COMPONENT)
        self._packets: deque[Packet] = deque(maxlen=_BACKLOG)
        self._port: Any = None
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)
        self._reader.start()

    def take(self) -> Iterator[Packet]:
        """What has come from the boat, and the sticks of a ground station."""
        while self._packets:
            packet = self._packets.popleft()
            kind, system = packet.get_type(), packet.get_srcSystem()
            if self.boat is None and kind == "HEARTBEAT" and _is_boat(packet):
                self.boat, self.mav.srcSystem = (system, packet.get_srcComponent()), system
            if self.boat and (
                (system, packet.get_srcComponent()) == self.boat
                or (kind == "MANUAL_CONTROL" and packet.target == self.boat[0])
                or (kind in ("DISTANCE_SENSOR", "OBSTACLE_DISTANCE") and system == self.boat[0])
            ):
                yield packet

    def write(self, data: bytes) -> None:
        """For `mav`. What cannot be sent is lost, as on any radio."""
        if (port := self._port) is not None:
            with contextlib.suppress(OSError):
                port.write(data)

    def command(self, command: int, *parameters: float) -> None:
        """Send a COMMAND_LONG to the autopilot."""
        if self.boat:
            self.mav.command_long_send(*self.boat, command, 0, *(*parameters, *[0.0] * 7)[:7])

    def beat(self) -> None:
        """Send a heartbeat. The autopilot forwards to us, and from us, only once it has had one."""
        kind, none = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
        self.mav.heartbeat_send(kind, none, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def close(self) -> None:
        """End the thread and the connection."""
        self._closing.set()
        self._reader.join(2.0 * _POLL)

    def _keep_reading(self) -> None:
        while not self._closing.is_set():
            try:
                with contextlib.closing(
                    mavutil.mavlink_connection(self._address, retries=1)
                ) as port:
                    port.handle_eof = port.handle_disconnect = _hung_up
                    self._port, self.trouble = port, ""
                    self._read(port)
            except (OSError, ValueError) as error:
                self.trouble = getattr(error, "strerror", None) or str(error)
            self._port = None
            self._closing.wait(_RETRY)

    def _read(self, port: Any) -> None:
        parser = mavlink.MAVLink(None)
        parser.robust_parsing = True
        while not self._closing.is_set():
            if select.select([port.fd], [], [], _POLL)[0] and (data := port.recv(_CHUNK)):
                self._packets.extend(parser.parse_buffer(data) or ())
                self._wake()


def _is_boat(heartbeat: Packet) -> bool:
    return heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA and heartbeat.type in _BOATS


def _hung_up() -> None:
    raise ConnectionError("the other end hung up")
