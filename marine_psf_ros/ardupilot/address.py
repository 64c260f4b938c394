"""Where an autopilot is, as pymavlink writes it."""

import re

_NETWORK = re.compile(r"(udp|udpin|udpout|tcp|tcpin):(?://)?([\w.-]+):(\d{1,5})", re.IGNORECASE)
_DEVICE = re.compile(r"/dev/[^,]+(,\d{3,7})?")


def checked_address(text: str) -> str:
    """Raises `ValueError` with the remedy. pymavlink would take any other text for a file."""
    if (found := _NETWORK.fullmatch(text.strip())) and 0 < int(found[3]) < 65_536:
        return f"{found[1].lower()}:{found[2]}:{found[3]}"
    if _DEVICE.fullmatch(text.strip()):
        return text.strip()
    raise ValueError(
        f"'connection' is {text[:80]!r}. Write udpin:HOST:PORT to listen, udpout:HOST:PORT or "
        "tcp:HOST:PORT to connect, or a serial device such as /dev/ttyAMA0,921600."
    )
