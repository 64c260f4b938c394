"""Keep a copy of the autopilot's mission or fence, by MAVLink's mission protocol."""

import math

from marine_psf_ros.ardupilot.dialect import Packet
from marine_psf_ros.ardupilot.link import COMPONENT, Link

_PATIENCE, _TRIES = 0.5, 5  # s for an answer, and how often it is asked for


class Download:
    """`kind` is a MAV_MISSION_TYPE. No change is announced, so it is read anew `every` s."""

    def __init__(self, link: Link, kind: int, every: float) -> None:
        self._link, self._kind, self._every = link, kind, every
        self.items: list[Packet] | None = None  # the last whole copy
        self._partial: list[Packet] = []
        self._count, self._tries, self._asked = -1, 0, -math.inf

    def refresh(self) -> None:
        """Read it again at once."""
        self._tries, self._asked = 0, -math.inf

    def ask(self, now: float) -> None:
        """Begin a copy if one is due, or repeat a request that was lost."""
        if 0.0 <= now - self._asked < (_PATIENCE if self._tries else self._every):
            return
        if not self._tries:
            self._count, self._partial = -1, []
        self._request(now, (self._tries + 1) % (_TRIES + 1))

    def take(self, now: float, packet: Packet) -> None:
        """Note a MISSION_COUNT or a MISSION_ITEM_INT."""
        ours = packet.mission_type == self._kind and packet.target_component in (0, COMPONENT)
        if not (ours and self._tries and self._link.boat):
            return
        if packet.get_type() == "MISSION_COUNT":
            self._count, self._partial = packet.count, []
        elif self._count > 0 and packet.seq == len(self._partial):
            self._partial.append(packet)
        else:
            return
        if len(self._partial) < self._count:
            self._request(now, 1)
        else:
            self.items, self._tries, self._asked = self._partial, 0, now
            self._link.mav.mission_ack_send(*self._link.boat, 0, self._kind)

    def _request(self, now: float, tries: int) -> None:
        if (boat := self._link.boat) is None:
            return
        self._tries, self._asked = tries, now
        if tries and self._count < 0:
            self._link.mav.mission_request_list_send(*boat, self._kind)
        elif tries:
            self._link.mav.mission_request_int_send(*boat, len(self._partial), self._kind)
