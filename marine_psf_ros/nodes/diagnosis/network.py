"""Who can reach the nodes that a shell starts. When in doubt, the network counts as open."""

from collections.abc import Mapping
from pathlib import Path

from marine_psf_ros.nodes.diagnosis.finding import Finding
from marine_psf_ros.nodes.graphs.isolation import WAYS_OUT, loopback_switch

_READ_LOCALHOST_ONLY = ("humble", "iron", "jazzy")  # later releases ignore it
_OBEY_THE_SWITCHES = ("rmw_fastrtps", "rmw_cyclonedds")
_READ_UNASKED = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")  # by Fast DDS
_SEE = "docs/hardware.md tells how to close it."


def network_finding(env: Mapping[str, str], distro: str, middleware: str) -> Finding:
    """Judge `env` as the ROS release `distro` and its `middleware` read it."""
    domain = f"domain {env.get('ROS_DOMAIN_ID') or 0}"
    enabled = env.get("ROS_SECURITY_ENABLE") == "true"
    enforced = env.get("ROS_SECURITY_STRATEGY") == "Enforce"
    if not middleware.startswith(_OBEY_THE_SWITCHES):
        text = f"{domain} may be open: {middleware} has settings of its own. Check those."
        return Finding("note", "network", text)
    if enabled and enforced:
        return _ok(f"{domain} enforces the rules of its keystore")
    only = env.get("ROS_LOCALHOST_ONLY") == "1" and distro in _READ_LOCALHOST_ONLY
    ranged = env.get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF") and distro != "humble"
    if not (only or ranged):
        remedies = [loopback_switch(distro)]
        if enabled or enforced:
            remedies += ["both ROS_SECURITY_ENABLE=true and ROS_SECURITY_STRATEGY=Enforce"]
        text = f"{domain} is open: anyone on the network can command the boat."
        return Finding("note", "network", f"{text} Set {', or '.join(remedies)}; {_SEE}")
    ways = [name for name in WAYS_OUT if env.get(name)]
    if env.get("SKIP_DEFAULT_XML_FILE") != "1":
        ways += [name for name in _READ_UNASKED if Path(name).exists()]
    if ways:
        text = f"{domain} is open to whatever {' and '.join(ways)} lets in. Check that; {_SEE}"
        return Finding("note", "network", text)
    peers = "" if distro == "humble" else ", but for one that names this one as its peer"
    return _ok(f"{domain} is hidden from other computers{peers}")


def _ok(text: str) -> Finding:
    return Finding("ok", "network", f"{text}. That holds for nodes started as this shell would.")
