"""`harbour`: a careful pilot, who backs out of a berth and follows the route closely to the next.

It avoids nothing, but keeps under `close_speed` near things. Where the route doubles back, it stops
and changes between ahead and astern.
"""

import cmath
import itertools
import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.policy import RouteTracker
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.observer import CALM, Disturbance
from marine_psf_ros.vessel.plant import actuators_holding
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.route import Route

_CUSP = math.radians(150.0)  # a sharper turn of the route is a change of way
_SHORTEST_HOLD = 0.3  # s; the gains are no higher than this period allows, so the helm is steady
_CRUISE = 0.5  # of top speed
_GENTLE, _TURNING = 0.85, 0.6  # of close_speed: for the hull's corners, and the most for a turn
_NEAR = 1.4  # d_safe, within which it is gentle
_SETTLING = 2.5  # time constants of the heading, that it looks ahead
_CRABBING = 4.0  # s over which the set is measured
_THERE = 0.15  # hull lengths from a section's end
_STEERAGE = 0.2  # of top speed, which a vessel that cannot pivot keeps


class Harbour:
    """Sails each section of the route by its lidar's ranges and its own speed over the ground."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._profile, self._period = profile, period
        self._model, self._envelope = profile.model, profile.envelope
        lags = self._envelope.thrust_lag, self._model[0].autopilot.turn_lag
        self._gains = control_gains(self._model, self._envelope, max(period, _SHORTEST_HOLD, *lags))
        self._heading_gain = float(self._gains[0].heading)  # 1/s
        self._gentle = _GENTLE * profile.close_speed  # m/s
        self._easing = 2.0 * (self._envelope.stop_distance / self._envelope.top_speed + 1.0)  # s
        self._tracker = RouteTracker()
        self.reset()

    def reset(self, seed: int = 0) -> None:
        self._route: Route | None = None
        self._sections: list[Route] = []
        self._way, self._set = 1.0, 0j  # 1 ahead or -1 astern; and m/s north and east

    def __call__(
        self,
        state: Array,
        route: Route,
        ranges: Array,
        disturbance: Disturbance | None = None,
        ships: Array | None = None,
    ) -> Array:
        force, current = disturbance or CALM
        section, arc = self._follow(state, route)
        bow, hull = cmath.exp(1j * state[2]), self._profile.hull
        stream = complex(*current) / bow
        sideways = 1j * bow * (state[4] + stream.imag)
        self._set += (sideways - self._set) * min(self._period / _CRABBING, 1.0)

        room = max(self._gap(ranges) - _NEAR * self._profile.safety.d_safe, 0.0)
        most = self._gentle + room / self._easing  # m/s, for any point of the hull
        speed = min(most, _CRUISE * self._envelope.top_speed)
        ahead = max(0.8 * hull.length, _SETTLING * speed / self._heading_gain)
        north, east, course = section.at(arc + ahead)
        aim = complex(north, east) + cmath.rect(max(arc + ahead - section.length, 0.0), course)
        course = cmath.phase(aim - complex(state[0], state[1]))
        across = (self._set * cmath.exp(-1j * course)).imag
        crabs = self._envelope.crab_speed == 0.0
        course -= crabs * math.asin(_within(across / speed, 0.7))
        error = math.remainder(course - cmath.phase(self._way * bow), math.tau)

        rate = min(_TURNING / _GENTLE * most / hull.radius, 0.7 * self._envelope.top_yaw_rate)
        rate = _within(self._heading_gain * error, rate)
        turning = max(abs(rate), abs(state[5]))
        abeam = abs(state[4] + stream.imag) + turning * hull.length / 2.0
        speed = min(speed, math.sqrt(max(most**2 - abeam**2, 0.0)) - turning * hull.beam / 2.0)
        speed = min(max(speed, 0.0) * max(math.cos(error), 0.0), self._to_stop(section, arc))
        if not self._envelope.pivots and arc < section.length - ahead:
            speed = max(speed, _STEERAGE * self._envelope.top_speed)
        wanted = np.array([self._way * speed - stream.real, -stream.imag, rate])
        environment, actuators = (
            np.array([*force, 0, 0, 0, 0]),
            actuators_holding(self._model, state),
        )
        return command_for(self._model, self._gains, state, actuators, wanted, environment)

    def _to_stop(self, section: Route, arc: float) -> float:
        """The speed (m/s) from which it stops gently at the section's end."""
        return (section.length - arc) / self._easing * 2.0

    def _follow(self, state: Array, route: Route) -> tuple[Route, float]:
        """The section that is being sailed, and how far along it the vessel is (m)."""
        if route is not self._route:
            self._route, self._sections = route, _sections_of(route)
            backs = len(self._sections) > 1 and self._model[0].least_effort[0] < 0.0
            self._way = -1.0 if backs and math.cos(route.at(0.0)[2] - state[2]) < 0.0 else 1.0
        arc = self._tracker.update(state, self._sections[0])[0]
        there = self._sections[0].length - arc < _THERE * self._profile.hull.length
        if there and len(self._sections) > 1:
            self._sections.pop(0)
            self._way = -self._way if self._model[0].least_effort[0] < 0.0 else 1.0
            arc = self._tracker.update(state, self._sections[0])[0]
        return self._sections[0], arc

    def _gap(self, ranges: Array) -> float:
        """From the hull to the nearest return (m)."""
        hull, angles = self._profile.hull, np.arange(len(ranges)) * math.tau / len(ranges)
        seen = np.minimum(np.nan_to_num(ranges, nan=np.inf), self._profile.lidar.range)
        ahead = np.maximum(np.abs(seen * np.cos(angles)) - hull.length / 2.0, 0.0)
        abeam = np.maximum(np.abs(seen * np.sin(angles)) - hull.beam / 2.0, 0.0)
        return float(np.hypot(ahead, abeam).min())


def _sections_of(route: Route) -> list[Route]:
    legs = np.diff(route.points, axis=0) @ np.array([1.0, 1j])
    cusps = 1 + np.flatnonzero(np.abs(np.angle(legs[1:] / legs[:-1])) > _CUSP)
    ends = [0, *cusps.tolist(), len(legs)]
    return [Route(route.points[a : b + 1]) for a, b in itertools.pairwise(ends)]


def _within(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))
