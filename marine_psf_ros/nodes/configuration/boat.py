"""A boat's configuration: the one file that the launch file, `replay` and `doctor` all read."""

import contextlib
import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from marine_psf_ros.base.errors import InputError, suggest
from marine_psf_ros.base.folders import cache_dir, find_config
from marine_psf_ros.base.settings import check_format, text_names, validate
from marine_psf_ros.base.yaml_file import parse_list, parse_yaml, read_yaml
from marine_psf_ros.nodes.configuration import deadman_settings
from marine_psf_ros.nodes.configuration.drive import (
    ACTUATORS,
    COMMAND_TOPICS,
    PROPOSAL_TOPICS,
    Drive,
    read_drive,
)
from marine_psf_ros.nodes.configuration.settings import (
    TOPIC_NAME,
    Connection,
    MavlinkSettings,
    PsfSettings,
)

FORMAT = 1
TRIAL = "trial"
FILTERED = "psf/"  # before a command's topic, on its way from the filter to the deadman
_COMMANDS = (*PROPOSAL_TOPICS, *COMMAND_TOPICS.values())
TOPICS = (
    "odom",
    "scan",
    "cloud",
    "fix",
    "targets",
    "path",
    "emergency_stop",
    "override",
    *_COMMANDS,
)


def _topic(name: str, what: str) -> Any:
    return Field(name, description=f"The topic of {what}.")


class Boat(PsfSettings):
    """Every parameter of the nodes on a boat, and how they are wired to it."""

    deadman_timeout: float | None = Field(
        None,
        gt=0.0,
        le=deadman_settings.LONGEST_TIMEOUT,
        description=deadman_settings.PARAMETERS["deadman_timeout"].description,
    )
    namespace: str = Field("", description="Of all nodes, and of topics without a /.")
    use_sim_time: bool = Field(False, description="Take the time from /clock.")
    policy: str = Field("", description="A policy to propose commands; by default none is started.")
    record: str = Field(
        "", description="Record a bag in this new folder; true for one under runs/."
    )
    rviz: bool = Field(False, description="Open rviz2 with the shipped layout.")
    connection: Connection = Field(
        "", description="An ArduPilot boat, as a pymavlink address. It starts mavlink_node."
    )
    rc_switch: int = MavlinkSettings.model_fields["rc_switch"]  # type: ignore[assignment]
    range_sensors: bool = MavlinkSettings.model_fields["range_sensors"]  # type: ignore[assignment]
    odom: str = _topic("odom", "the odometry")
    scan: str = _topic("scan", "the lidar")
    cloud: str = _topic("cloud", "a 3D lidar")
    fix: str = _topic("fix", "the satellite fix")
    targets: str = _topic("targets", "the reported ships")
    path: str = _topic("path", "the route that the policy follows")
    emergency_stop: str = _topic("emergency_stop", "the emergency stop")
    override: str = _topic("override", "the switch that lets proposals pass unchecked")
    cmd_wrench_proposed: str = _topic("cmd_wrench_proposed", "the controller's wrench")
    cmd_wrench: str = _topic("cmd_wrench", "the wrench that the thrust allocator obeys")
    cmd_actuators_proposed: str = _topic("cmd_actuators_proposed", "the controller's actuators")
    cmd_actuators: str = _topic(ACTUATORS, "the checked thrusts and steering angles")
    cmd_vel_proposed: str = _topic("cmd_vel_proposed", "the controller's twist")
    cmd_vel: str = _topic("cmd_vel", "the twist that the autopilot obeys")
    actuator_topics: dict[str, str] = Field(
        {}, description="{name: topic} of each actuator's Float64; by default cmd_actuators/NAME."
    )

    @model_validator(mode="before")
    @classmethod
    def _suit_autopilot(cls, given: Any) -> Any:
        """What `mavlink_node` publishes is known, and so need not be said."""
        if not (isinstance(given, dict) and given.get("connection")):
            return given
        usual = {name: MavlinkSettings.model_fields[name].default for name in ("profile", "period")}
        return {**usual, "odom_smooth": True, "autopilot_fence": True, **given}

    @model_validator(mode="after")
    def _check_wiring(self) -> "Boat":
        deadman_settings.checked_timeout(self.deadman_timeout, self.period)
        if self.policy == TRIAL and not self.geofence:
            raise ValueError(
                "the trial uses full power, and needs a 'geofence'. Give the corners of open water."
            )
        if self.lockstep:
            raise ValueError("lockstep is for simulation only. Leave it out.")
        names = [(name, getattr(self, name)) for name in (*TOPICS, "namespace")]
        for name, given in [*names, *self.actuator_topics.items()]:
            if not (TOPIC_NAME.fullmatch(given) or (name == "namespace" and given in ("", "/"))):
                raise ValueError(
                    f"'{name}' is '{given}'. Write a topic's name with letters, digits, _ and /."
                )
        drive = None
        with contextlib.suppress(InputError):  # whoever loads the profile tells all that is wrong
            drive = self.drive
        if drive:
            self._check_commands(drive)
        return self

    def _check_commands(self, drive: Drive) -> None:
        if self.connection and drive.command != "velocity":
            raise ValueError(
                f"the profile has 'command: {drive.command}', and ArduPilot takes a velocity. "
                "Use blueboat_ardupilot, or one with 'command: velocity'."
            )
        own = (drive.proposal, *drive.outputs)
        for name in _COMMANDS:
            if name not in own and getattr(self, name) != name:
                raise ValueError(
                    f"'{name}' is set, but the profile has 'command: {drive.command}'. "
                    f"Set {' and '.join(own)}, or change the profile."
                )
        for name in self.actuator_topics.keys() - drive.actuators:
            remedy = suggest(name, drive.actuators) if drive.actuators else "Leave it out."
            raise ValueError(f"actuator_topics: the profile has no actuator '{name}'. {remedy}")
        drive.scales(self.actuator_scales)
        filtered = [FILTERED + topic for topic in drive.outputs]
        wires = [(name, self.topic(name)) for name in (*own, *filtered)]
        wires += self.wired_actuators(drive).items()
        wires += drive.actuator_topics(self.topic(FILTERED + ACTUATORS)).items()
        users: dict[str, str] = {}
        for name, topic in wires:
            if topic in users:
                raise ValueError(
                    f"{users[topic]} and {name} are one topic, {topic}, so a command could "
                    "bypass the filter or the deadman. Give each its own."
                )
            users[topic] = name

    @property
    def drive(self) -> Drive:
        """How the profile's vessel is commanded."""
        return read_drive(self.profile)

    def wired_actuators(self, drive: Drive) -> dict[str, str]:
        """The full name of the Float64 topic that each actuator obeys."""
        given = {name: self._in_namespace(topic) for name, topic in self.actuator_topics.items()}
        return {**drive.actuator_topics(self.topic(ACTUATORS)), **given}

    def topic(self, name: str) -> str:
        """The full name that one of the package's topics has on this boat."""
        return self._in_namespace(getattr(self, name) if name in TOPICS else name)

    def _in_namespace(self, own: str) -> str:
        if own.startswith("/"):
            return own
        return "/" + "/".join(filter(None, [self.namespace.strip("/"), own]))

    def parameters(self, taken: Iterable[str]) -> dict[str, Any]:
        """What a node whose parameters are named in `taken` must be told."""
        names = {*taken, "use_sim_time"} & self.model_fields_set
        values = self.model_dump(mode="json", include=names)
        return {name: value for name, value in values.items() if value not in (None, [])}


def parse_assignments(words: Iterable[str]) -> dict[str, str]:
    """`name:=value` words, as `ros2 launch` takes them."""
    pairs = {}
    for word in words:
        name, sign, value = word.partition(":=")
        if not sign:
            raise InputError(f"'{word}' is no setting. Write it as name:=value.")
        pairs[name] = value
    return pairs


def load_boat(config: str | None, overrides: Mapping[str, str]) -> Boat:
    """A shipped name or a YAML file, or else the defaults, with `overrides` typed as text."""
    overrides = dict(overrides)
    config = overrides.pop("config", config)
    values, source = {}, "arguments"
    if config:
        path = find_config(config, "hardware", "configuration")
        values, source = _read(path), f"{path}{' or arguments' * bool(overrides)}"
    for name, text in overrides.items():
        if name == "actuator_topics":
            values[name] = parse_yaml(text, f"'{name}'")
        else:
            values[name] = parse_list(text, name) if text.lstrip().startswith("[") else text
    boat = validate(Boat, values, source)
    return _for_trial(boat) if boat.policy == TRIAL else boat


def _for_trial(boat: Boat) -> Boat:
    """The boat with a profile that the nodes can load: a sketch is filled in with guesses."""
    from marine_psf_ros.guidance.trial_area import TrialArea
    from marine_psf_ros.identification.profile_file import write_profile
    from marine_psf_ros.identification.sketch import load_sketch
    from marine_psf_ros.vessel.profile import load_profile

    guess = load_sketch(boat.profile)
    TrialArea(boat.geofence, guess.limit)  # a fence with no room is refused before a node starts
    with contextlib.suppress(InputError):
        load_profile(boat.profile)
        return boat
    digest = hashlib.sha256(guess.model_dump_json().encode()).hexdigest()[:16]
    path = cache_dir() / f"sketch-{digest}.yaml"
    write_profile(guess, path, [f"Guessed from {boat.profile}, for the trial only."])
    return boat.model_copy(update={"profile": str(path)})


def _read(path: Path) -> dict[str, Any]:
    values = read_yaml(path, text_names(Boat))
    check_format(values.pop("format", FORMAT), FORMAT, path)
    if blocks := list(_ros_parameters(values)):
        values = {name: value for block in blocks for name, value in block.items()}
    for name in ("profile", "policy"):  # a file beside the configuration is found from anywhere
        if isinstance(values.get(name), str) and (path.parent / values[name]).is_file():
            values[name] = str((path.parent / values[name]).resolve())
    charts = values.get("charts")
    if isinstance(charts, str | list):
        names = [charts] if isinstance(charts, str) else charts
        values["charts"] = [str((path.parent / Path(str(n)).expanduser()).resolve()) for n in names]
    for name, value in values.items():
        if value is None:  # a fence left blank must not pass for no fence
            raise InputError(f"{path}: '{name}' has no value. Give it one, or remove the line.")
    return values


def _ros_parameters(values: Mapping[str, Any]) -> Iterable[Mapping[str, Any]]:
    """The blocks of a ROS parameter file, whichever nodes they name."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from [value] if name == "ros__parameters" else _ros_parameters(value)
