"""Which of an ArduPilot boat's parameters to change."""

import contextlib
import time
from collections.abc import Iterator, Mapping

from marine_psf_ros.ardupilot.link import Link
from marine_psf_ros.ardupilot.parameters import ASSUMED, Parameters, advice
from marine_psf_ros.nodes.configuration.boat import Boat
from marine_psf_ros.nodes.diagnosis.finding import Finding

_ASKING = 0.1  # s


def read_parameters(connection: str, seconds: float) -> dict[str, float]:
    """Ask the autopilot itself. That needs the connection, so mavlink_node must not have it."""
    with contextlib.closing(Link(connection)) as link:
        parameters, end = Parameters(link), time.monotonic() + seconds
        while parameters.missing and time.monotonic() < end:
            if link.boat is None:
                link.beat()
            parameters.ask()
            time.sleep(_ASKING)
            for packet in link.take():
                if packet.get_type() == "PARAM_VALUE":
                    parameters.take(packet)
    return parameters.read


def parameter_findings(boat: Boat, read: Mapping[str, float]) -> Iterator[Finding]:
    """What is wrong with those that have been `read`."""
    vessel, known = boat.vessel(), [name for name in ASSUMED if name in read]
    if not known:
        text = f"told no parameter on {boat.connection}. Check 'connection', and SYSID_ENFORCE."
        yield Finding("problem", "autopilot", text)
    elif vessel.autopilot:
        yield Finding("ok", "autopilot", f"told {len(known)} of {len(ASSUMED)} parameters")
        for name, vital, text in advice(read, vessel.autopilot, vessel.safety.d_safe):
            yield Finding("problem" if vital else "note", name, text)
