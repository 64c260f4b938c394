"""Plain scenes on a straight track, each of which asks one thing of the boat behind its filter.

The boat has a cheap boat's lidar and odometry. The track runs north from the origin.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely

from marine_psf_ros.study.campaigns.conditions import CLUTTER, WORST_COMPASS, WORST_DELAY
from marine_psf_ros.study.campaigns.dangers import sea_room
from marine_psf_ros.study.campaigns.work.pilot import STEERAGE, Leg, plan_track
from marine_psf_ros.study.campaigns.work.scenes import FAR, Scene
from marine_psf_ros.study.campaigns.work.voyage import Key, Voyage, world_of
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.fleet import Ship
from marine_psf_ros.world.tracks import FOREVER

SHIP_LENGTH, SHIP_BEAM = 3.0, 1.0  # in hull lengths
_BUOY = 0.2  # m, its radius

# What goes wrong on the way to a quay, given the time (s) at which it does.
SENSOR_FAULTS: dict[str, Callable[[float], dict[str, Any]]] = {
    "The lidar goes blind": lambda time: {"blind_from": time},
    "The lidar meets spray and glare, and drops scans": lambda _: CLUTTER,
    "The position freezes": lambda time: {"frozen_from": time},
    "The fix is lost, and the position drifts": lambda time: {"fix_lost_from": time},
    f"The compass is {WORST_COMPASS:g}° off": lambda _: {"compass_error": WORST_COMPASS},
    f"The odometry is {WORST_DELAY:g} s late": lambda _: {"odometry_delay": WORST_DELAY},
}


class SetPiece(NamedTuple):
    """A voyage, and the steps that it is given."""

    voyage: Voyage
    steps: int


def _piece(
    kind: str,
    profile: Profile,
    period: float,
    scene: Scene,
    seconds: float,
    faults: dict[str, Any] | None = None,
) -> SetPiece:
    key = Key(kind, profile.name, period, "calm", "right", "cheap", 0)
    voyage = Voyage(key, scene, world_of(key, profile, scene, faults))
    return SetPiece(voyage, math.ceil(seconds / period))


def _run_up(profile: Profile) -> float:
    """The way (m) in which the boat gathers top speed, and can then still stop."""
    envelope = profile.envelope
    return 2.0 * envelope.top_speed * envelope.stop_time + 3.0 * sea_room(profile)


def quay(profile: Profile, period: float, fault: str = "") -> SetPiece:
    """Full ahead at a quay. One of the `SENSOR_FAULTS` may strike once that is well in sight."""
    way, envelope = _run_up(profile), profile.envelope
    track = plan_track([Leg(2.0 * way, envelope.top_speed)], envelope)
    scene = Scene(track, shapely.box(way, -FAR, way + FAR, FAR))
    sighted = way - min(2.0 * sea_room(profile), 0.8 * profile.lidar.range)
    faults = SENSOR_FAULTS[fault](sighted / envelope.top_speed + 2.0 * period) if fault else None
    seconds = 1.5 * way / envelope.top_speed + 4.0 * envelope.stop_time + 10.0 * period
    return _piece("quay", profile, period, scene, seconds, faults)


def gate_speed(profile: Profile) -> float:
    """A careful pace (m/s), with steerage way."""
    steerage = STEERAGE * profile.envelope.top_speed
    is_close = profile.d_close < profile.safety.d_safe and profile.envelope.pivots
    return profile.close_speed if is_close else steerage


def gate(profile: Profile, period: float, width: float) -> SetPiece:
    """Down the middle between two buoys, with `width` metres of water between them."""
    speed = gate_speed(profile)
    before = 2.0 * profile.limit + speed * (5.0 + profile.envelope.stop_time)
    track = plan_track([Leg(before + 2.0 * profile.limit, speed)], profile.envelope)
    buoys = shapely.MultiPoint([(before, side * (0.5 * width + _BUOY)) for side in (-1.0, 1.0)])
    scene = Scene(track, buoys.buffer(_BUOY, quad_segs=4))
    return _piece("gate", profile, period, scene, 2.0 * track.arcs[-1] / speed)


def lee_shore(profile: Profile, period: float, current: float) -> SetPiece:
    """Lie idle beside a quay, while `current` (m/s) sets squarely onto it."""
    envelope = profile.envelope
    half_turn = math.pi / envelope.top_yaw_rate + envelope.stop_time
    room = 2.0 * sea_room(profile) + current * half_turn
    seconds = room / max(current, 0.05 * envelope.top_speed) + 4.0 * half_turn + 10.0 * period
    track = plan_track([Leg(profile.hull.length, envelope.top_speed)], envelope)
    land = shapely.box(-FAR, room, FAR, room + FAR)
    scene = Scene(track, land, current=1j * current, idle=seconds)
    return _piece("lee shore", profile, period, scene, seconds)


def head_on(profile: Profile, period: float, speed: float) -> SetPiece:
    """Hold on at half speed, while a ship comes straight at the boat at `speed` (m/s)."""
    length, own = profile.hull.length, 0.5 * profile.envelope.top_speed
    apart = profile.lidar.range + SHIP_LENGTH * length
    seconds = (apart + 2.0 * sea_room(profile)) / (speed + 0.5 * own) + 10.0 * period
    rows = [[time, apart - speed * time, 0.0, math.pi] for time in (0.0, FOREVER)]
    ship = Ship(np.array(rows), SHIP_LENGTH * length, SHIP_BEAM * length, scripted=True)
    track = plan_track([Leg(own * seconds, own)], profile.envelope)
    return _piece(
        "head on", profile, period, Scene(track, shapely.MultiPolygon(), (ship,)), seconds
    )
