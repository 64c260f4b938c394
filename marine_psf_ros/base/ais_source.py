"""Where an AIS receiver is, as users write it."""

import re
from typing import NamedTuple

_NETWORK = re.compile(r"(udp|tcp)://(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})/?", re.IGNORECASE)
_DEVICE = re.compile(r"(?:serial://)?(/[^@]+)(?:@(\d{3,7}))?")
_BAUD = 38_400  # of NMEA 0183 at high speed, which AIS uses


class AisSource(NamedTuple):
    """`kind` is udp, tcp or serial."""

    kind: str
    place: str  # a host or a device
    number: int  # a port or a baud rate

    def __str__(self) -> str:
        return self.place if self.kind == "serial" else f"{self.kind}://{self.place}:{self.number}"


def parse_source(text: str) -> AisSource:
    """Raises `ValueError` with the remedy."""
    if (found := _NETWORK.fullmatch(text.strip())) and 0 < int(found[4]) < 65_536:
        return AisSource(found[1].lower(), found[2] or found[3], int(found[4]))
    if found := _DEVICE.fullmatch(text.strip()):
        return AisSource("serial", found[1], int(found[2] or _BAUD))
    raise ValueError(
        f"'ais' is {text[:80]!r}. Write udp://HOST:PORT to listen, tcp://HOST:PORT to connect, or "
        "a serial device such as /dev/ttyUSB0 or /dev/ttyUSB0@4800."
    )
