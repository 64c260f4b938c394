"""The parameters of the nodes that run on a boat. Each field becomes a ROS parameter."""

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WrapValidator, model_validator

from marine_psf_ros.ardupilot.address import checked_address
from marine_psf_ros.base.ais_source import parse_source
from marine_psf_ros.base.settings import Settings
from marine_psf_ros.nodes.configuration.deadman_settings import PARAMETERS
from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.obedience import Obedience
from marine_psf_ros.onboard.odometry import MOST_ERROR, Track
from marine_psf_ros.readers import KEEL_CLEARANCE

if TYPE_CHECKING:  # it brings numba, which tf_node never uses
    from marine_psf_ros.vessel.profile import Profile

_MIN_PERIOD, _MAX_PERIOD = (PARAMETERS["period"].ends[end] for end in ("low", "high"))
TOPIC_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)

_MOUNT_FORM = "[x, y, height, roll, pitch, yaw, ...]"
_Names = Annotated[tuple[str, ...], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)]
_LowerCase = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)


def _groups_of(size: int, form: str) -> WrapValidator:
    """ROS parameters cannot nest, so a table is one flat list. Rows in a file are joined."""

    def check(given: Any, read: Callable[[Any], tuple[float, ...]]) -> tuple[float, ...]:
        if isinstance(given, list) and all(isinstance(row, list) for row in given):
            if any(len(row) != size for row in given):
                raise ValueError(f"each row needs {size} numbers. Write it as {form}.")
            given = [value for row in given for value in row]
        values = read(given)
        if len(values) % size:
            raise ValueError(f"it has {len(values)} numbers. Write it as {form}.")
        return values

    return WrapValidator(check)


def _names(what: str) -> Any:
    return Field((), description=what)


Geofence = Annotated[
    tuple[float, ...],
    _groups_of(2, "[x, y, x, y, ...]"),
    Field(description="Corners of the allowed water in the odometry's frame: [x, y, ...] (m)."),
]


def _timeout(least: float, periods: float, what: str) -> Any:
    """A time (s) whose default grows with the control period."""
    return Field(
        default_factory=lambda given: max(least, periods * given.get("period", _MAX_PERIOD)),
        gt=0.0,
        le=60.0,
        description=f"{what} (s). By default {periods:g} periods, and at least {least:g}.",
    )


class NodeSettings(Settings):
    """What every node takes."""

    profile: str = Field("paper", description="The vessel: a shipped name or a YAML path.")
    period: float = Field(1.0, ge=_MIN_PERIOD, le=_MAX_PERIOD, description="Control period (s).")
    frame_convention: Annotated[Literal["enu", "ned"], _LowerCase] = Field(
        "enu", description="Frames of all topics and parameters: enu (REP 103) or ned."
    )
    stamped: bool = Field(True, description=PARAMETERS["stamped"].description)
    proposal_stamped: bool | None = Field(
        None, description="The same for proposals, where they differ. By default as stamped."
    )
    lockstep: bool = Field(
        False, description="Simulation only: wait for all inputs of a stamp, with no timeouts."
    )

    def is_stamped(self, topic: str) -> bool:
        """Whether a command's topic, or a proposal's, has a header."""
        own = self.proposal_stamped if topic.endswith("_proposed") else None
        return self.stamped if own is None else own

    @model_validator(mode="after")
    def _check_lockstep(self) -> "NodeSettings":
        if self.lockstep and False in (self.stamped, self.proposal_stamped):
            raise ValueError("lockstep matches commands by their stamps. Set stamped to true.")
        return self


class OdometrySettings(NodeSettings):
    """What a node needs to read a boat's odometry."""

    twist_frame: Annotated[Literal["body", "world"], _LowerCase] = Field(
        "body", description="Frame of the odometry's linear velocity: body or world."
    )
    odom_offset: tuple[float, float] = Field(
        (0.0, 0.0),
        description="The point that odometry reports: [x, y] from the hull's centre, in the body "
        "frame (m).",
    )


class LidarSettings(OdometrySettings):
    """What a node needs to read a boat's odometry and lidar."""

    lidar_mount: tuple[float, float, float] = Field(
        (0.0, 0.0, 0.0),
        description="The lidar's [x, y, yaw] from the hull's centre (m, m, rad). "
        "Unless it or lidar_upside_down is given, both follow /tf_static.",
    )
    lidar_upside_down: bool = Field(
        False,
        description="The lidar is rolled by pi from the body frame, as an upright one in ned.",
    )
    lidar_sweeps_backward: bool = Field(
        False,
        description="A scan's last beam is measured first, although time_increment is positive, "
        "as by the drivers of RPLIDAR and Ouster.",
    )
    lidar_nan_is_free: bool = Field(
        False, description="The driver sends NaN for a beam that met nothing, against REP 117."
    )
    lidar_blind_sectors: Annotated[tuple[float, ...], _groups_of(2, "[from, to, ...]")] = Field(
        (), description="Scan angles to ignore, such as a mast: [from, to, ...], rising (rad)."
    )
    lidar_height: float | None = Field(
        None,
        gt=0.0,
        le=100.0,
        description="Of the lowest lidar above the water (m), to tell the sea from obstacles. "
        "A cloud needs it.",
    )
    lidar_frames: _Names = _names("The frame_id of each lidar in lidar_mounts. All must be heard.")
    lidar_mounts: Annotated[tuple[float, ...], _groups_of(6, _MOUNT_FORM)] = Field(
        (), description=f"Of several lidars, in place of /tf_static: {_MOUNT_FORM} (m, rad)."
    )

    @model_validator(mode="after")
    def _check_mounts(self) -> "LidarSettings":
        frames, rows = len(set(self.lidar_frames)), len(self.lidar_mounts) // 6
        if not frames == rows == len(self.lidar_frames):
            raise ValueError(
                f"lidar_frames has {frames} different names, and lidar_mounts {rows} rows. "
                f"Give each frame one row of {_MOUNT_FORM}."
            )
        if min(self.lidar_mounts[2::6], default=1.0) <= 0.0:
            raise ValueError("lidar_mounts has a height of 0 or less. Give it above the water.")
        angles = [value for k in (3, 4, 5) for value in self.lidar_mounts[k::6]]
        if max(map(abs, angles), default=0.0) > math.tau:
            raise ValueError("lidar_mounts has an angle of over a turn. Give radians.")
        return self


class ObserverSettings(OdometrySettings):
    """What a node needs to tell which command caused which motion."""

    odom_timeout: float = _timeout(1.0, 2.5, "Age at which odometry is stale")
    odom_delay: float = Field(
        0.0, ge=0.0, le=2.0, description="How much older odometry is than its stamp says (s)."
    )
    odom_jump: float | None = Field(
        None,
        gt=0.0,
        le=1000.0,
        description="A step of the position beyond this is a jump (m). "
        "By default the smaller of d_safe and the hull's length, or more with noise.",
    )
    command_delay: float = Field(
        0.0,
        ge=0.0,
        le=2.0,
        description="From a command's publication to its thrust (s). Unset, the profile's.",
    )
    mavros_mode: str = Field(
        "", description="The mode in which an autopilot behind mavros obeys, such as GUIDED."
    )
    loiter_after: float | None = Field(
        None, ge=0.1, le=60.0, description=PARAMETERS["loiter_after"].description
    )

    def obedience(self) -> Obedience:
        """What follows whether the boat obeys, as these settings say."""
        return Obedience(self.mavros_mode, self.loiter_after)

    def delay(self, profile: "Profile") -> float:
        """The command's delay (s). A simulator in lockstep has none."""
        given = "command_delay" in self.model_fields_set or self.lockstep
        return self.command_delay if given else profile.fit.delay

    def track(self, profile: "Profile") -> Track:
        """An empty track that checks odometry as these settings say."""
        feed = Feed("odom", self.odom_timeout, "odom_timeout")
        return Track(profile, feed, self.odom_delay, self.odom_jump)


class DistanceSettings(NodeSettings):
    """What takes the place of the profile's distances."""

    d_safe: float | None = Field(
        None, gt=0.0, description="From the hull to anything (m). By default the profile's."
    )
    d_close: float | None = Field(
        None,
        ge=0.0,
        description="From the hull to anything static, at close_speed (m); 0 lets it touch. "
        "By default the profile's, or else d_safe.",
    )
    close_speed: float | None = Field(
        None, gt=0.0, description="Within d_safe of anything (m/s). By default the profile's."
    )

    def vessel(self) -> "Profile":
        """The profile, with those of them that are given."""
        from marine_psf_ros.vessel.profile import load_profile

        given = self.model_dump(include={"d_safe", "d_close", "close_speed"})
        return load_profile(self.profile).with_safety("parameters", **given)


Connection = Annotated[str, AfterValidator(lambda text: text and checked_address(text))]


class MavlinkSettings(DistanceSettings):
    """The parameters of `mavlink_node`."""

    profile: str = Field("blueboat_ardupilot", description="The vessel, which takes a velocity.")
    period: float = Field(0.1, ge=_MIN_PERIOD, le=_MAX_PERIOD, description="Control period (s).")
    connection: Annotated[str, AfterValidator(checked_address)] = Field(
        "udpin:127.0.0.1:14551", description="The autopilot, as a pymavlink address."
    )
    rc_switch: int = Field(
        0, ge=0, le=18, description="An RC channel that turns the guard off while high; 0 is none."
    )
    range_sensors: bool = Field(True, description="Publish the autopilot's range sensors on scan.")


class GeographySettings(NodeSettings):
    """What is given in latitude and longitude. Any of it needs the `fix` topic."""

    geofence_lonlat: Annotated[tuple[float, ...], _groups_of(2, "[longitude, latitude, ...]")] = (
        Field((), description="Corners of the allowed water: [longitude, latitude, ...] (degrees).")
    )
    autopilot_fence: bool = Field(False, description="Keep to what comes on the fence topic.")
    charts: _Names = _names("Files of land, shoals, fences and no-go areas.")
    water_level: float = Field(
        0.0, ge=-100.0, le=100.0, description="Above the charts' datum, at its lowest (m)."
    )
    keel_clearance: float = Field(
        KEEL_CLEARANCE, ge=0.0, le=100.0, description="Least water under the hull's draught (m)."
    )
    fix_offset: tuple[float, float] = Field(
        (0.0, 0.0), description="The antenna: [x, y] from the hull's centre, in the body frame (m)."
    )
    fix_timeout: float = _timeout(3.0, 3.0, "Age at which a fix is stale")
    fix_max_error: float = Field(
        MOST_ERROR, gt=0.0, description="The fix's declared error that stops the boat (m, 1 sigma)."
    )
    ais: str = Field(
        "",
        description="An AIS receiver: udp://HOST:PORT to listen on, tcp://HOST:PORT to connect to, "
        "or a serial DEVICE[@BAUD]. By default none.",
    )
    own_mmsi: int | None = Field(
        None, ge=1, le=999_999_999, description="The boat's own, whose AIS reports are left out."
    )

    @property
    def is_geographic(self) -> bool:
        """Whether any of it is used."""
        return bool(self.geofence_lonlat or self.autopilot_fence or self.charts or self.ais)

    @model_validator(mode="after")
    def _check_source(self) -> "GeographySettings":
        if self.ais:
            parse_source(self.ais)
        return self


class PsfSettings(ObserverSettings, LidarSettings, DistanceSettings, GeographySettings):
    """The parameters of `psf_node`."""

    formulation: Annotated[Literal["certified", "paper"] | None, _LowerCase] = Field(
        None, description="The filter: certified or paper. By default the profile's."
    )
    colregs: Annotated[Literal["none", "prefer", "enforce"] | None, _LowerCase] = Field(
        None,
        description="The rules of the road: none, prefer or enforce. By default the profile's.",
    )
    assist: Annotated[Literal["none", "slow", "steer"] | None, _LowerCase] = Field(
        None,
        description="How the filter helps the pilot: none, slow or steer. "
        "By default the profile's.",
    )
    max_detour: float | None = Field(
        None,
        ge=0.0,
        description="How far off the pilot's track steer may lead (m). By default the profile's.",
    )
    time_budget: float | None = Field(
        None,
        gt=0.0,
        le=60.0,
        description="Wall time for which a step may search (s). By default half a period. "
        "Raise it for a simulator that waits.",
    )
    require_scan: bool = Field(True, description="Stop without scans; false if there is no lidar.")
    tracker: bool = Field(
        True,
        description="Track ships, remember obstacles and reject clutter; else use raw returns.",
    )
    more_scans: _Names = _names("Further LaserScan topics. All must be heard.")
    more_clouds: _Names = _names("Further PointCloud2 topics of 3D lidars. All must be heard.")
    odom_max_error: float = Field(
        MOST_ERROR,
        gt=0.0,
        description="The declared position error that stops the boat (m, 1 sigma).",
    )
    odom_smooth: bool = Field(
        False,
        description="The declared error is an offset that changes slowly, as of a Kalman filter "
        "on GNSS. It then widens the margins only with a fence in metres.",
    )
    scan_timeout: float = _timeout(1.0, 2.5, "Age at which a scan is stale")
    targets_timeout: float = _timeout(3.0, 3.0, "Age at which targets are reported as stale")
    proposal_timeout: float = _timeout(0.5, 1.5, "How long the last proposal stands")
    actuator_scales: tuple[float, ...] = Field(
        (), description=PARAMETERS["actuator_scales"].description
    )
    geofence: Geofence = ()
    virtual_obstacles: Annotated[tuple[float, ...], _groups_of(3, "[x, y, radius, ...]")] = Field(
        (), description="Circles to keep off: [x, y, radius, ...] (m)."
    )
    virtual_walls: Annotated[tuple[float, ...], _groups_of(4, "[x1, y1, x2, y2, ...]")] = Field(
        (), description="Straight lines to keep off: [x1, y1, x2, y2, ...] (m)."
    )

    @model_validator(mode="after")
    def _check_lidar_topics(self) -> "PsfSettings":
        taken = ["odom", "scan", "cloud", "targets", "fix"]
        for name in (*self.more_scans, *self.more_clouds):
            if name in taken or not TOPIC_NAME.fullmatch(name):
                raise ValueError(
                    f"more_scans or more_clouds has '{name}'. Name each further topic once, with "
                    "letters, digits, _ and /."
                )
            taken.append(name)
        return self

    @model_validator(mode="after")
    def _check_radii(self) -> "PsfSettings":
        if min(self.virtual_obstacles[2::3], default=0.0) < 0.0:
            raise ValueError("virtual_obstacles has a negative radius. Write [x, y, radius, ...].")
        return self
