"""The topics on which a vessel is commanded. The deadman reads this, so it needs only PyYAML."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import find_config
from marine_psf_ros.base.yaml_file import read_yaml

if TYPE_CHECKING:
    from marine_psf_ros.vessel.profile import Profile

ACTUATORS = "cmd_actuators"
COMMAND_TOPICS = {"wrench": "cmd_wrench", "actuators": ACTUATORS, "velocity": "cmd_vel"}
PROPOSAL_TOPICS = tuple(f"{topic}_proposed" for topic in COMMAND_TOPICS.values())

_PLAIN_TYPES = {"cmd_wrench": "geometry_msgs/msg/Wrench", "cmd_vel": "geometry_msgs/msg/Twist"}


class Drive(NamedTuple):
    """A profile's `command` and `actuator_names`."""

    command: str = "wrench"
    actuators: tuple[str, ...] = ()

    @property
    def topic(self) -> str:
        """Of the checked command."""
        return COMMAND_TOPICS[self.command]

    @property
    def proposal(self) -> str:
        """The topic of the controller's command."""
        return f"{self.topic}_proposed"

    @property
    def outputs(self) -> tuple[str, ...]:
        """The topics that move the vessel: the command and, for a wrench, its allocation."""
        allocated = self.command == "wrench" and self.actuators
        return (self.topic, ACTUATORS) if allocated else (self.topic,)

    def actuator_topics(self, array: str) -> dict[str, str]:
        """The Float64 topic of each actuator, under the topic `array` that holds them all."""
        topics = {name: f"{array}/{_as_token(name)}" for name in self.actuators}
        if len(set(topics.values())) < len(self.actuators):
            raise InputError(
                f"Two of the actuators {', '.join(self.actuators)} would share a topic. "
                "Name them with letters, digits and _."
            )
        return topics

    def scales(self, given: Sequence[float]) -> tuple[float, ...]:
        """What multiplies each actuator's Float64, from the parameter `actuator_scales`."""
        if not given:
            return (1.0,) * len(self.actuators)
        if len(given) != len(self.actuators) or not all(0.0 < abs(x) < math.inf for x in given):
            wanted = f"Give one number, not 0, for each of {', '.join(self.actuators)}."
            remedy = wanted if self.actuators else "The profile has no thrusters, so leave it out."
            raise InputError(f"'actuator_scales' is {list(given)}. {remedy}")
        return tuple(given)


def command_type(topic: str, stamped: bool) -> str:
    """The message type of a command's topic or of a proposal's."""
    plain = _PLAIN_TYPES.get(topic.removesuffix("_proposed"))
    return plain + "Stamped" * stamped if plain else "std_msgs/msg/Float64MultiArray"


def drive_of(profile: "Profile") -> Drive:
    """The drive of a loaded profile."""
    return Drive(profile.command, profile.actuator_names)


def read_drive(profile: str) -> Drive:
    """The drive of a shipped name or a YAML path. The rest of the profile is not checked."""
    path = find_config(profile, "vessels", "profile")
    values = read_yaml(path)
    command = str(values.get("command", "wrench")).lower()
    if command not in COMMAND_TOPICS:
        raise InputError(f"{path}: 'command' is '{command}'. Use {', '.join(COMMAND_TOPICS)}.")
    if command == "velocity":
        return Drive(command)
    thrusters, rudders = values.get("thrusters") or (), values.get("rudders") or ()
    try:
        names: list[Any] = [part["name"] for part in thrusters]
        names += [f"{part['name']}_angle" for part in thrusters if float(part.get("steer", 0))]
        names += [part["name"] for part in rudders]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path}: the actuators cannot be read. List each with its 'name': see docs/vessels.md."
        ) from None
    return Drive(command, tuple(map(str, names)))


def _as_token(name: str) -> str:
    """A name as ROS allows it in a topic: 'bow thruster' is bow_thruster, and '1' is actuator_1."""
    token = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")
    return token if token[:1].isalpha() else f"actuator_{token}".rstrip("_")
