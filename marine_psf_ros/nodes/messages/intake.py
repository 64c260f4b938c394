"""From messages to the supervisor. It needs no rclpy, so a replay runs the node's own code."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import parse_json
from marine_psf_ros.base.settings import check_format, validate
from marine_psf_ros.nodes.configuration.drive import Drive, command_type, drive_of
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.decode import Message, UnusableMessage
from marine_psf_ros.nodes.messages.drive_status import drive_types, take_drive_status
from marine_psf_ros.nodes.messages.frames import WORLD_FRAME, Frames
from marine_psf_ros.nodes.messages.lidar_reader import NO_HEIGHT, LidarReader
from marine_psf_ros.nodes.messages.mounts import Mounts
from marine_psf_ros.nodes.messages.topics import (
    CHANGES,
    DIAGNOSTICS,
    DRIVE_STATUS,
    EMERGENCY_STOP,
    FENCE,
    FIX,
    OVERRIDE,
    SENTENCES,
)
from marine_psf_ros.onboard.consistency import Consistency
from marine_psf_ros.onboard.conventions import ConventionCheck
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.geofence import Geofence
from marine_psf_ros.onboard.lidars import CLOUD, SCAN, Lidars
from marine_psf_ros.onboard.odometry import LEVEL
from marine_psf_ros.onboard.sensors import CURRENT, FORCE, Perception
from marine_psf_ros.onboard.supervisor import Step, Supervisor
from marine_psf_ros.onboard.surroundings import Surroundings
from marine_psf_ros.perception.seen import SeenWater, room_for
from marine_psf_ros.perception.tracker import Tracker
from marine_psf_ros.safety.filter import SafetyFilter
from marine_psf_ros.safety.settings import SETTINGS
from marine_psf_ros.vessel.delay import CommandHistory
from marine_psf_ros.vessel.profile import Profile

CHANGEABLE = (*SETTINGS, "geofence", "geofence_lonlat")
_SCAN_TYPE, _CLOUD_TYPE = "sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud2"
_SWITCH_TYPE = "std_msgs/msg/Bool"
_CAPSIZED = math.radians(60.0)  # a roll or pitch beyond this is a mistake of frames


def cloud_topics(settings: PsfSettings) -> tuple[str, ...]:
    """Those of 3D lidars, whose messages may be very large."""
    return CLOUD, *settings.more_clouds


def lidar_types(settings: PsfSettings) -> dict[str, str]:
    """The type of each topic that a lidar may send on."""
    return {
        **dict.fromkeys((SCAN, *settings.more_scans), _SCAN_TYPE),
        **dict.fromkeys(cloud_topics(settings), _CLOUD_TYPE),
    }


def sensor_types(settings: PsfSettings) -> dict[str, str]:
    """The type of each sensor's topic."""
    return {
        "odom": "nav_msgs/msg/Odometry",
        **lidar_types(settings),
        **({FIX: "sensor_msgs/msg/NavSatFix"} if settings.is_geographic else {}),
        "targets": _CLOUD_TYPE,
        FORCE: "geometry_msgs/msg/WrenchStamped",
        CURRENT: "geometry_msgs/msg/Vector3Stamped",
    }


def topic_types(drive: Drive, settings: PsfSettings) -> dict[str, tuple[str, ...]]:
    """The types that each topic may have, the one that the settings ask for first.

    The messages of one instant are taken in this order.
    """
    switches = dict.fromkeys((EMERGENCY_STOP, OVERRIDE), _SWITCH_TYPE)
    inputs = {CHANGES: "std_msgs/msg/String", **sensor_types(settings), **switches}
    inputs |= {SENTENCES: inputs[CHANGES]} if settings.ais else {}
    inputs |= {FENCE: inputs[CHANGES]} if settings.autopilot_fence else {}
    inputs |= drive_types(settings)
    types: dict[str, tuple[str, ...]] = {topic: (kind,) for topic, kind in inputs.items()}
    for topic in (drive.proposal, drive.topic):
        stamped = settings.is_stamped(topic)
        types[topic] = command_type(drive.topic, stamped), command_type(drive.topic, not stamped)
    return types


def make_filter(settings: PsfSettings, *, timed: bool) -> SafetyFilter:
    """The filter that `settings` ask for. If not `timed`, no result depends on the machine."""
    return SafetyFilter(
        settings.vessel(),
        settings.period,
        formulation=settings.formulation,
        colregs=settings.colregs,
        assist=settings.assist,
        max_detour=settings.max_detour,
        time_budget=settings.time_budget if timed else math.inf,
    )


def geofence_of(settings: PsfSettings, profile: Profile) -> Geofence:
    """What `settings` forbid, in north and east."""
    frames, circles = (
        Frames(settings.frame_convention),
        np.reshape(settings.virtual_obstacles, (-1, 3)),
    )
    return Geofence(
        profile.limit,
        profile.lidar.range,
        frames.world(np.reshape(settings.geofence, (-1, 2))),
        np.column_stack([frames.world(circles[:, :2]), circles[:, 2]]),
        frames.world(np.reshape(settings.virtual_walls, (-1, 2))),
    )


class Intake:
    """The supervisor of `psf` that `settings` describe, fed with messages.

    An `onlooker` does not steer the boat, and learns of the thrust from the command's topic.
    """

    def __init__(self, settings: PsfSettings, psf: SafetyFilter, *, onlooker: bool = False) -> None:
        self._settings, self._profile = settings, psf.profile
        self.drive = drive_of(psf.profile)
        self.frames = frames = Frames(settings.frame_convention)
        self._acted = commands = CommandHistory(psf.profile, settings.delay(psf.profile))
        self._lidar_types = lidar_types(settings)
        declared = [frame.lstrip("/") for frame in settings.lidar_frames]
        tracker = Tracker(psf.profile, settings.period) if settings.tracker else None
        offset = complex(*frames.body(*settings.odom_offset, 0.0)[:2])
        self._perception = Perception(
            psf.profile,
            settings.track(psf.profile),
            Lidars(settings.scan_timeout, (*settings.more_scans, *settings.more_clouds), declared),
            Surroundings(psf.profile, SeenWater(psf.profile, psf.limit, room_for(psf)), tracker),
            Consistency(psf.profile, settings.odom_max_error, offset, settings.odom_smooth),
            ConventionCheck(psf.profile, frames.heading(0.0), commands),
            commands,
            targets_timeout=settings.targets_timeout,
            require_scan=settings.require_scan,
        )
        geofence = geofence_of(settings, psf.profile)
        sent = CommandHistory(psf.profile, settings.delay(psf.profile)) if onlooker else commands
        proposals = Feed(self.drive.proposal, settings.proposal_timeout, "proposal_timeout")
        acted = commands if onlooker else None
        self._geographic = geography = None
        if settings.is_geographic:
            from marine_psf_ros.nodes.messages.geographic import Geographic  # slow to load

            self._geographic = Geographic(settings, psf.profile, self._perception.track)
            geography = self._geographic.geography
        self.notes = self._geographic.notes if self._geographic else []  # on the charts
        self.supervisor = Supervisor(
            psf, self._perception, geofence, sent, proposals, acted, geography, settings.obedience()
        )
        self.mounts = Mounts(settings)
        self._reader = LidarReader(settings, psf.profile, self.mounts)
        self._capsized = False
        self.world_frame = WORLD_FRAME  # as the odometry names it
        self._body_frame = self._targets_frame = ""

    def receive(self, topic: str, message: Message, now: float) -> None:
        """Take a message of any topic but the proposal's."""
        self.supervisor.keep_time(now)
        if topic in self._lidar_types:
            self._take_sweep(topic, message, now)
            return
        try:
            self._route(topic, message, now)
        except UnusableMessage as error:
            self._perception.feeds[topic].refuse("invalid", str(error))

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Change some of the `CHANGEABLE` settings. A bad one raises, and then none changes."""
        for name, value in changes.items():
            if value is None:
                raise InputError(f"'{name}' has no value. Give it one.")
        given = self._settings.model_dump(include=self._settings.model_fields_set)
        settings = validate(type(self._settings), {**given, **changes}, "parameters")
        psf = self.supervisor.psf
        chosen = {name: getattr(settings, name) for name in changes if name in SETTINGS}
        fence, geographic = self.supervisor.geofence, self._geographic
        if changes.keys() & {"geofence", "d_safe"}:
            fence = geofence_of(settings, psf.profile.with_safety("parameters", **chosen))
        if settings.geofence_lonlat and not geographic:
            raise InputError("This node does not listen to a fix. Start it with geofence_lonlat.")
        charts = geographic.charts(settings) if geographic else []
        psf.configure(**chosen)
        self._settings, self.supervisor.geofence = settings, fence
        if geographic and changes.keys() & {"geofence_lonlat", "d_safe"}:
            geographic.geography.set_charts(charts, psf.profile)

    def receive_transforms(self, message: Message) -> None:
        """Take a message of /tf_static."""
        if self.mounts.add(message):
            self._perception.forget_scans()

    def answer(self, proposal: Message, now: float) -> Step:
        """The step that answers a message of the proposal's topic."""
        return self.supervisor.step(now, decode.command(proposal, self.frames))

    def causes(self, now: float) -> list[Cause]:
        """The supervisor's causes, and what the frames give away."""
        self.supervisor.keep_time(now)
        causes = self.supervisor.causes(now)
        for lidar in self._perception.lidars:
            planar = self._lidar_types[lidar.topic] == _SCAN_TYPE
            causes += self.mounts.causes(lidar.topic, lidar.frame, planar)
        if self._capsized:
            text = "has the boat on its side or upside down, so it is taken as level. Check frames."
            causes.append(Cause("odom", "capsized", text, stops=False))
        other = "ned" if self._settings.frame_convention == "enu" else "enu"
        for name in (self.world_frame, self._body_frame):
            if other in re.split(r"[^a-z]+", name.lower()):
                text = f"names the frame '{name}'. If it is so, set frame_convention to {other}."
                causes.append(Cause("odom", "frame name", text, stops=False))
                break
        if self._targets_frame.lstrip("/") not in ("", self.world_frame.lstrip("/")):
            text = f"is in '{self._targets_frame}'. Publish it in odom's '{self.world_frame}'."
            causes.append(Cause("targets", "frame name", text, stops=False))
        return causes

    def _take_sweep(self, topic: str, message: Message, now: float) -> None:
        lidars, frame = self._perception.lidars, message.header.frame_id.lstrip("/")
        planar = self._lidar_types[topic] == _SCAN_TYPE
        if topic == CLOUD and not self.mounts.has_heights:  # a driver may send both
            lidars.unused = Cause(topic, "no height", NO_HEIGHT)
        elif lidar := lidars.find(topic, frame, now):
            try:
                if not planar and frame == self.world_frame.lstrip("/"):
                    raise UnusableMessage(f"is in '{frame}'. Publish it in the lidar's own frame.")
                sweep = (self._reader.scan if planar else self._reader.cloud)(message)
            except UnusableMessage as error:
                lidar.feed.refuse("invalid", str(error))
            else:
                stamp = decode.stamp(message)
                self._perception.add_sweep(now, stamp and stamp + sweep.first, lidar, sweep)

    def _route(self, topic: str, message: Message, now: float) -> None:
        known, frames = self._perception, self.frames
        if topic == "odom":
            self.world_frame = message.header.frame_id or WORLD_FRAME
            self._body_frame = message.child_frame_id
            if self.mounts.set_body(self._body_frame):
                known.forget_scans()
            state = decode.centred_odometry(message, self._settings)
            tilt, error = decode.tilt(message, frames), decode.position_error(message)
            self._capsized = max(map(abs, tilt)) > _CAPSIZED
            tilt = LEVEL if self._capsized else tilt
            known.add_odometry(now, decode.stamp(message), state, tilt, error)
        elif topic == "targets":
            self._targets_frame = message.header.frame_id
            known.add_ships(now, decode.stamp(message), decode.targets(message, frames))
        elif topic == FORCE:
            known.add_estimate(topic, now, decode.wrench(message, frames))
        elif topic == CURRENT:
            known.add_estimate(topic, now, decode.current(message, frames))
        elif topic == self.drive.topic:
            self._acted.add(now, decode.command(message, frames))
        elif topic == FIX and self._geographic:
            self._geographic.take_fix(message, now)
        elif topic == SENTENCES and self._geographic:
            self._geographic.take_sentences(message, now)
        elif topic == FENCE and self._geographic:
            self._geographic.take_fence(message, self._settings, self.supervisor.psf.profile)
        elif topic in (DRIVE_STATUS, DIAGNOSTICS):
            take_drive_status(self.supervisor.obedience, topic, message, now)
        elif topic == CHANGES:
            self._follow_changes(message.data)
        elif topic == OVERRIDE:
            self.supervisor.override(now, bool(message.data))
        elif topic == EMERGENCY_STOP:
            self.supervisor.emergency_stop(now, bool(message.data))

    def _follow_changes(self, text: str) -> None:
        recorded = parse_json(text, CHANGES)
        if not isinstance(recorded, dict):
            raise InputError(f"{CHANGES} does not hold the filter's settings. Leave the topic out.")
        check_format(recorded.pop("format", 1), 1, CHANGES)
        now = self._settings.model_dump(mode="json")
        self.configure({k: v for k, v in recorded.items() if k in CHANGEABLE and v != now[k]})
