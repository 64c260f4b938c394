"""Keep a simulation from real boats and other simulations: on loopback, in its own domain."""

import os
import socket
from collections.abc import Mapping

from marine_psf_ros.base.errors import InputError, SetupError

_LAST_DOMAIN = 101  # the ports of higher domains run into Linux's ephemeral range
_CANDIDATES = range(_LAST_DOMAIN, 0, -1)  # from the top, as people number their robots from 0

# Each of these can name another host, whatever the discovery range says.
WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "ROS_SUPER_CLIENT",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "CYCLONEDDS_URI",
    "ZENOH_SESSION_CONFIG_URI",
    "ZENOH_CONFIG_OVERRIDE",
)

# RTPS gives each domain 250 UDP ports. Participant i listens at 10 + 2 i, so the last is spare.
_PARTICIPANT_PORTS = range(10, 74, 2)
_CLAIM_PORT = 249


def loopback_switch(distro: str | None) -> str:
    """The assignment that keeps a release of ROS on this machine. Humble knows only the older."""
    if distro == "humble":
        return "ROS_LOCALHOST_ONLY=1"
    return "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"


def _bind(domain: int, offset: int) -> socket.socket | None:
    """One of the domain's ports on loopback, unless it is taken. Nothing is ever sent on it."""
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        port.bind(("127.0.0.1", 7400 + 250 * domain + offset))
    except OSError:
        port.close()
        return None
    return port


def _has_participants(domain: int) -> bool:
    for offset in _PARTICIPANT_PORTS:
        port = _bind(domain, offset)
        if port is None:
            return True
        port.close()
    return False


def _claim(domain: int) -> socket.socket | None:
    claim = _bind(domain, _CLAIM_PORT)
    if claim and _has_participants(domain):
        claim.close()
        return None
    return claim


def _is_usual(domain: int) -> bool:
    return os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0") == str(domain)


class PrivateDomain:
    """A claim on a ROS domain. It lasts until `release`, or until this process ends in any way.

    It is always a domain that nothing on this machine uses, and never 0 or the one in
    `ROS_DOMAIN_ID`: that is where the user's boat is.
    """

    def __init__(self, wanted: int | None = None) -> None:
        self.id, self._claim = self._claim_free() if wanted is None else self._claim_one(wanted)

    def __enter__(self) -> "PrivateDomain":
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    @staticmethod
    def _claim_one(domain: int) -> tuple[int, socket.socket]:
        if domain not in _CANDIDATES:
            raise InputError(
                f"'domain' is {domain}. Use 1 to {_LAST_DOMAIN}, or leave it out; "
                "0 is ROS's default, where a real boat may be listening."
            )
        if _is_usual(domain):
            raise InputError(
                f"Domain {domain} is this shell's ROS_DOMAIN_ID, where a real boat may be. "
                "Choose another, or unset the variable."
            )
        claim = _claim(domain)
        if claim is None:
            raise InputError(
                f"Domain {domain} is in use on this machine. Choose another, or end what runs "
                "there ('ros2 daemon stop' too)."
            )
        return domain, claim

    @staticmethod
    def _claim_free() -> tuple[int, socket.socket]:
        for domain in _CANDIDATES:
            if not _is_usual(domain) and (claim := _claim(domain)):
                return domain, claim
        raise SetupError(
            "No ROS domain is free. Bring up the loopback interface, or end some nodes."
        )

    def environment(self, inherited: Mapping[str, str]) -> dict[str, str]:
        """`inherited`, changed so that a node meets only this domain on this machine."""
        kept = {name: value for name, value in inherited.items() if name not in WAYS_OUT}
        kept.update(
            ROS_DOMAIN_ID=str(self.id),
            ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
            SKIP_DEFAULT_XML_FILE="1",  # Fast DDS would read profiles from the working directory
        )
        # Humble knows only the older switch; later releases let it override the range, and warn.
        kept.pop("ROS_LOCALHOST_ONLY", None)
        if inherited.get("ROS_DISTRO") == "humble":
            kept["ROS_LOCALHOST_ONLY"] = "1"
        return kept

    def invitation(self) -> str:
        """What the user types in another terminal to reach the simulation."""
        return f"export ROS_DOMAIN_ID={self.id} {loopback_switch(os.environ.get('ROS_DISTRO'))}"

    def release(self) -> None:
        """Let another simulation take the domain."""
        self._claim.close()
