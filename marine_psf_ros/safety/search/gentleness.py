"""Keep wishes and backups to `close_speed` near something, so that the gate need not step in."""

import math

from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.safety.search.records import Standard, Tuning, Wish
from marine_psf_ros.safety.search.wish import effort_for, replace
from marine_psf_ros.safety.verify.keep_outs import has_slow_zones, hull_at, hull_speed, land_gap
from marine_psf_ros.safety.verify.records import SPEED_TOLERANCE, Scene
from marine_psf_ros.vessel.dynamics import as_state, saturate
from marine_psf_ros.vessel.model import State, Vector, Wrench

# In close speeds.
_LEAVING = 1.6  # which a vessel that was held to one does not reach
_ENOUGH, _TOO_MUCH = 1.05, 1.6  # that a wish may ask for: at any speed, and while it is slower
_TURNING = 0.6  # that a turn may take of it, if the pilot also wants way on
_BACKUP = 0.9

_GLANCE = 0.1  # s over which a gap's rate is measured


@jit_lean
def go_gently(scene: Scene, t: Tuning, standard: Standard, wish: Wish) -> bool:
    """Within `d_safe` of something, keep to `close_speed`. Says whether that changed the wish.

    With no slow zones the vessel should not be there at all, and may leave as fast as it likes.
    """
    if has_slow_zones(scene):
        wish.gentled = scene.near != 0 and not wish.idle and _keep_hull_slow(scene, t, wish)
        return wish.gentled != 0
    if standard.land >= 0.0 or wish.idle:
        return False
    x, e, speed = as_state(scene.state), scene.environment, scene.limits.close_speed
    north, east, cos, sin, length, beam = hull_at(scene.limits, x)
    north += _GLANCE * (cos * x[3] - sin * x[4] + e[3])
    east += _GLANCE * (sin * x[3] + cos * x[4] + e[4])
    gap = land_gap(scene, (north, east, cos, sin, length, beam), 0.0, scene.keep_off)[0]
    return gap - standard.land <= _LEAVING * speed * _GLANCE and slow_to(scene, t, speed, wish)


@jit_lean
def slow_to(scene: Scene, t: Tuning, speed: float, wish: Wish) -> bool:
    """Take away the thrust that would give more than `speed` over the ground, ahead or astern."""
    return replace(scene, _within(scene, t, wish, (speed, math.inf))[0], wish.effort[2], wish)


@jit_lean
def is_gentle(scene: Scene, t: Tuning, wish: Wish) -> bool:
    """Whether the pilot keeps to about `close_speed` by itself."""
    return (
        _within(scene, t, wish, (_TOO_MUCH * scene.limits.close_speed, math.inf))[0]
        == (wish.effort[0])
    )


@jit_lean
def slowed(scene: Scene, x: State, velocity: Wrench) -> Wrench:
    """A backup's `velocity` through the water, scaled down over the ground until it is gentle.

    A turn gets only what the vessel's sideways drift in the state `x` leaves.
    """
    limits, e, cos, sin = scene.limits, scene.environment, math.cos(x[2]), math.sin(x[2])
    u, v = -cos * e[3] - sin * e[4], sin * e[3] - cos * e[4]  # at rest
    most = _BACKUP * limits.close_speed
    share = most / max(hull_speed(scene, x[2], velocity), most)
    left = max(limits.close_speed - abs(x[4] - v), 0.1 * most) / limits.hull_radius
    rate = saturate(share * velocity[2], left)
    return u + share * (velocity[0] - u), v + share * (velocity[1] - v), rate


@jit_lean
def _keep_hull_slow(scene: Scene, t: Tuning, wish: Wish) -> bool:
    """A pilot who asks for clearly more than `close_speed` gets just that, if less would help.

    It would not where the current alone carries the hull sideways faster than that.
    """
    x, speed = as_state(scene.state), scene.limits.close_speed
    if abs(math.cos(x[2]) * scene.environment[4] - math.sin(x[2]) * scene.environment[3]) > speed:
        return False
    fast = hull_speed(scene, x[2], x[3:]) > 0.5 * (_ENOUGH + SPEED_TOLERANCE) * speed
    allowed = speed * (_ENOUGH if fast or wish.gentled else _TOO_MUCH)
    if _within(scene, t, wish, _shared(scene, wish, allowed)) == (wish.effort[0], wish.effort[2]):
        return False
    surge, yaw = _within(scene, t, wish, _shared(scene, wish, speed))
    return replace(scene, surge, yaw, wish)


@jit_lean
def _shared(scene: Scene, wish: Wish, speed: float) -> Vector:
    """The greatest surge over the ground and yaw rate that keep the hull's corners to `speed`."""
    limits, x, e = scene.limits, scene.state, scene.environment
    abeam = abs(x[4] + math.cos(x[2]) * e[4] - math.sin(x[2]) * e[3])
    abeam += abs(x[5]) * limits.half_length
    surge = math.sqrt(max(speed**2 - abeam**2, 0.0)) - abs(x[5]) * limits.half_beam
    onward = abs(wish.effort[0]) > 0.05 * limits.model.most_effort[0]
    return max(surge, 0.0), speed / limits.hull_radius * (_TURNING if onward else 1.0)


@jit_lean
def _within(scene: Scene, t: Tuning, wish: Wish, most: Vector) -> Vector:
    """The wish's surge and yaw efforts, less what would exceed the `most` surge and yaw rate."""
    x, e, rate = scene.state, scene.environment, min(most[1], 1e3)
    current = math.cos(x[2]) * e[3] + math.sin(x[2]) * e[4]
    low = effort_for(scene, t, -most[0] - current, -rate)
    high = effort_for(scene, t, most[0] - current, rate)
    surge = min(max(wish.effort[0], min(low[0], 0.0)), max(high[0], 0.0))
    return surge, min(max(wish.effort[2], min(low[2], 0.0)), max(high[2], 0.0))
