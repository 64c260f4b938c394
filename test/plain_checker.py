"""A slow, plain second opinion on a plan. Of the product it uses only a profile's figures.

The physics is that of docs/vessels.md in Fossen's matrix form, and the geometry is shapely's.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from shapely import affinity

TURN_STEP = 0.005  # rad, the most that the hull turns within a straight piece of its path
SAMPLES = 8  # in each row of a plan
INSTANT = 1e-4  # s, the lag of an actuator that has none


class Boat:
    """Its state is `[north, east, psi, u, v, r]`, then each thrust, then each steering angle."""

    def __init__(self, profile, current=(0.0, 0.0), moment=0.0):
        self.profile, self.current, self.moment = profile, current, moment
        thrusters = profile.thrusters
        steered = [*(thruster for thruster in thrusters if thruster.steer), *profile.rudders]
        self.lags = np.array([t.lag or INSTANT for t in thrusters] + [INSTANT] * len(steered))
        slews = [t.thrust_rate for t in thrusters] + [part.steer_rate for part in steered]
        self.slews = np.array([slew or math.inf for slew in slews])

    def cruising(self, heading, speed):
        """The state at the origin after a long straight run, on equal thrusts."""
        hull, count = [0.0, 0.0, heading, speed, 0.0, 0.0], len(self.profile.thrusters)
        if not count:
            return np.array(hull)
        thrusts = np.arange(len(self.lags)) < count

        def acceleration(thrust):
            return self._hull_acceleration(hull[3:], self.wrench(thrust * thrusts, speed))[0]

        return np.concatenate([hull, brentq(acceleration, -1e5, 1e5) * thrusts])

    def wrench(self, actuators, u):
        """X, Y and N of the thrusters and rudders."""
        thrusters, forces = self.profile.thrusters, []
        angles = iter(actuators[len(thrusters) :])
        for thruster, thrust in zip(thrusters, actuators, strict=False):
            angle = thruster.angle + (next(angles) if thruster.steer else 0.0)
            forces.append((thruster.at, thrust * math.cos(angle), thrust * math.sin(angle)))
        for rudder, angle in zip(self.profile.rudders, angles, strict=True):
            washer = min(range(len(thrusters)), key=lambda i: math.dist(thrusters[i].at, rudder.at))
            flow = rudder.lift * u * abs(u) + rudder.wash * max(actuators[washer], 0.0)
            normal = flow * math.sin(angle)
            forces.append((rudder.at, -normal * math.sin(angle), -normal * math.cos(angle)))
        return np.sum([[fx, fy, x * fy - y * fx] for (x, y), fx, fy in forces], axis=0)

    def set_points(self, command):
        """What the actuators are told. A wrench must be one that fixed thrusters can give."""
        if self.profile.command == "actuators" or not self.profile.thrusters:
            return np.asarray(command)
        columns = np.transpose([self.wrench(unit, 0.0) for unit in np.eye(len(self.lags))])
        return np.linalg.lstsq(columns, command)[0]

    def _hull_acceleration(self, nu, tau):
        a, d, (u, v, r) = self.profile.mass, self.profile.damping, nu
        m11, m22, m23 = a.m - a.X_udot, a.m - a.Y_vdot, a.m * a.x_g - a.Y_rdot
        mass = [[m11, 0, 0], [0, m22, m23], [0, a.m * a.x_g - a.N_vdot, a.I_z - a.N_rdot]]
        c13, c23 = -(m22 if a.munk_moment else m11) * v - m23 * r, m11 * u
        coriolis = np.array([[0, 0, c13], [0, 0, c23], [-c13, -c23, 0]])
        au, av, ar = abs(u), abs(v), abs(r)
        y_v = d.Y_v + d.Y_uv * au + d.Y_vv * av + d.Y_rv * ar
        y_r = d.Y_r + d.Y_ur * au + d.Y_vr * av + d.Y_rr * ar
        n_v = d.N_v + d.N_uv * au + d.N_vv * av + d.N_rv * ar
        n_r = d.N_r + d.N_ur * au + d.N_vr * av + d.N_rr * ar
        x_u = d.X_u + d.X_uu * au + d.X_uuu * u * u
        damping = -np.array([[x_u, 0, 0], [0, y_v, y_r], [0, n_v, n_r]])
        return np.linalg.solve(mass, tau - (coriolis + damping) @ nu)

    def _autopilot_acceleration(self, nu, wanted):
        a, (u, v, r) = self.profile.autopilot, nu

        def within(value, limit):
            return value if limit is None else max(-limit, min(limit, value))

        slowing = (wanted[0] - u) * u < 0
        turn = within(
            wanted[2], a.lateral_acceleration and a.lateral_acceleration / (abs(u) + 1e-9)
        )
        return [
            within((wanted[0] - u) / a.speed_lag, (slowing and a.braking) or a.acceleration),
            within((wanted[1] - v) / a.speed_lag, a.acceleration),
            within((turn - r) / a.turn_lag, a.turn_acceleration),
        ]

    def _rates(self, _time, x, told):
        (psi, u, v, r), actuators, following = x[2:6], x[6:], []
        if self.profile.autopilot:
            acceleration = self._autopilot_acceleration(x[3:6], told)
        else:
            tau = self.wrench(actuators, u) if len(actuators) else told
            acceleration = self._hull_acceleration(x[3:6], np.add(tau, [0, 0, self.moment]))
        if len(actuators):
            following = np.clip((told - actuators) / self.lags, -self.slews, self.slews)
        north = u * math.cos(psi) - v * math.sin(psi) + self.current[0]
        east = u * math.sin(psi) + v * math.cos(psi) + self.current[1]
        return [north, east, r, *acceleration, *following]

    def hold(self, x, command, seconds):
        """`SAMPLES` states, evenly spaced, up to the end of `seconds` of one command."""
        times, told = np.linspace(0, seconds, SAMPLES + 1)[1:], self.set_points(command)
        options = {"t_eval": times, "args": (told,), "rtol": 1e-5, "atol": 1e-6}
        return solve_ivp(self._rates, (0, seconds), x, "LSODA", **options).y.T


def outline(ship):
    """What the hull must keep `d_safe` from, and how much further (m), at time 0."""
    north, east, _, _, length, heading, beam = [*ship, math.nan, math.nan][:7]
    if math.isnan(heading + beam):
        return shapely.Point(north, east), length
    hull = shapely.box(north - length / 2, east - beam / 2, north + length / 2, east + beam / 2)
    return affinity.rotate(hull, heading, use_radians=True), 0.0


def corners(hull, poses):
    """(n, 4, 2) corners of the hull's rectangle, at poses `[north, east, psi, ...]`."""
    north, east, psi = np.atleast_2d(poses).T[:3, :, None]
    ahead = hull.length / 2 * np.array([1, 1, -1, -1])
    abeam = hull.beam / 2 * np.array([1, -1, -1, 1])
    cos, sin = np.cos(psi), np.sin(psi)
    return np.stack([north + cos * ahead - sin * abeam, east + sin * ahead + cos * abeam], axis=-1)


def finely(poses, times):
    """The same path, with more poses wherever it turns by over `TURN_STEP` from one to the next."""
    path = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2]), times])
    counts = 1 + (np.abs(np.diff(path[:, 2])) / TURN_STEP).astype(int)
    pieces = zip(path, path[1:], counts, strict=False)
    path = np.vstack([*(np.linspace(*piece, endpoint=False) for piece in pieces), path[-1]])
    return path[:, :3], path[:, 3]


def swept(hull, poses):
    """The water that the hull covers from each pose to the next, at much the same heading."""
    placed = corners(hull, poses)
    return shapely.convex_hull(shapely.linestrings(np.hstack([placed[:-1], placed[1:]])))


def ship_margin(profile, ship, poses, times):
    """The least margin (m) of a path of straight pieces to a ship's keep-out and its tube."""
    hull, further = outline(ship)
    safety, speed = profile.safety, math.hypot(*ship[2:4])
    pieces = swept(profile.hull, poses - np.outer(times, [*ship[2:4], 0.0]))
    turning = np.minimum(times[:-1], safety.ship_turn_time)
    tube = speed * turning * np.minimum(0.5 * safety.ship_turn_rate * turning, 2.0)
    gaps = shapely.distance(hull, pieces) - tube
    return gaps.min(initial=math.inf) - further - safety.d_safe


def staying_times(safety, end):
    """Instants from a plan's `end` (s) to the last that is promised, close while tubes grow."""
    growing = np.linspace(0, safety.ship_turn_time, 100)
    times = np.unique([end, *growing, safety.ship_lookahead])
    return times[(end <= times) & (times <= max(end, safety.ship_lookahead))]


class Audit(NamedTuple):
    """Margins (m), which are negative where the promise is broken, and how true the plan is."""

    land: float
    lidar: float
    ships: float
    ships_afterwards: float
    position_error: float  # m; this and the next are the worst over one row
    velocity_error: float  # of the top speed or top yaw rate

    @property
    def margin(self):
        return min(self[:4])


def audit(boat, x, decision, points, ships):
    """Sail each row of a decision's plan finely, from the true state `x` and then from the plan's.

    The hull starts each row afresh, as a plan is followed by feedback and a hull may be unstable.
    """
    profile, plan, start = boat.profile, decision.plan, x[:2]
    tops = [profile.envelope.top_speed] * 2 + [profile.envelope.top_yaw_rate]
    poses, times, misses = [x[:3]], [0.0], [x[:6] - plan[0]]
    for k, seconds in enumerate(np.diff(decision.plan_times)):
        states = boat.hold(x, decision.plan_commands[k], seconds)
        poses += list(states[:, :3])
        times += list(np.linspace(*decision.plan_times[k : k + 2], SAMPLES + 1)[1:])
        misses.append(states[-1, :6] - plan[k + 1])
        x = np.concatenate([plan[k + 1], states[-1, 6:]])
    (poses, times), misses = finely(np.array(poses), times), np.array(misses)
    later = staying_times(profile.safety, times[-1])
    staying = np.tile(plan[-1, :3], (len(later), 1))
    land = math.inf
    if len(points):
        land = shapely.distance(swept(profile.hull, poses), shapely.multipoints(points)).min()
    return Audit(
        land - profile.safety.d_safe,
        profile.lidar.range - np.linalg.norm(poses[:, :2] - start, axis=1).max(),
        min((ship_margin(profile, ship, poses, times) for ship in ships), default=math.inf),
        min((ship_margin(profile, ship, staying, later) for ship in ships), default=math.inf),
        np.linalg.norm(misses[:, :2], axis=1).max(),
        np.abs(misses[:, 3:] / tops).max(),
    )
