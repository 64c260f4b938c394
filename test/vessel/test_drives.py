"""Thrusters, rudders and autopilots against the equations of docs/vessels.md, stated afresh."""

import math

import numpy as np
import pytest
from closed_loop import fossen_rates
from scipy.integrate import solve_ivp

from marine_psf_ros import InputError, predict
from marine_psf_ros.vessel.control import command_for, control_gains
from marine_psf_ros.vessel.plant import STILL, actuators_holding, sail, set_points_of
from marine_psf_ros.vessel.profile import Profile, load_profile

HULL = {
    "hull": {"length": 2.5, "beam": 1.2},
    "mass": {"m": 80, "I_z": 20, "x_g": 0.1, "X_udot": -6, "Y_vdot": -40, "N_rdot": -25},
    "damping": {"X_u": -15, "X_uu": -30, "Y_v": -100, "Y_vv": -200, "N_r": -90, "N_rr": -200},
    "safety": {"d_safe": 2},
}
PORT = {"name": "port", "at": [-0.9, -0.4], "thrust": [-67, 120], "lag": 0.3}
STARBOARD = PORT | {"name": "starboard", "at": [-0.9, 0.4], "thrust_rate": 100}
BOW = {"name": "bow", "at": [0.7, 0], "angle": 1.571, "thrust": [-20, 20]}
OUTBOARD = {"name": "outboard", "at": [-1, 0], "thrust": [-50, 150], "steer": 0.5}
OUTBOARD |= {"steer_rate": 0.5}
POD = OUTBOARD | {"steer": math.pi, "steer_rate": None, "thrust": [0, 100]}
RUDDER = {"name": "rudder", "at": [-1.2, 0.1], "lift": 80, "steer": 0.5, "steer_rate": 0.2}
DRIVES = {
    "twin": {"thrusters": [PORT, STARBOARD]},
    "bow thruster": {"thrusters": [PORT, STARBOARD, BOW]},
    "outboard": {"thrusters": [OUTBOARD]},
    "pods": {"thrusters": [POD, POD | {"name": "forward", "at": [1, 0]}]},
    "rudder": {"thrusters": [PORT | {"at": [-1, 0]}], "rudders": [RUDDER | {"wash": 0.4}]},
    "everything": {"thrusters": [PORT, OUTBOARD, BOW], "rudders": [RUDDER]},
}
UNDER_WAY = np.array([3.0, -2.0, 0.4, 1.2, 0.0, 0.0])


def boat(drive, command="actuators"):
    return Profile.model_validate(HULL | DRIVES[drive] | {"command": command})


def wrench(profile, actuators, u):
    """X, Y and N of each thrust, then each steering angle."""
    thrusts, angles = actuators[: len(profile.thrusters)], iter(actuators[len(profile.thrusters) :])
    forces = []
    for part, thrust in zip(profile.thrusters, thrusts, strict=True):
        angle = part.angle + (next(angles) if part.steer else 0.0)
        forces.append((*part.at, thrust * math.cos(angle), thrust * math.sin(angle)))
    for part, angle in zip(profile.rudders, angles, strict=True):
        normal = (part.lift * u * abs(u) + part.wash * max(thrusts[0], 0.0)) * math.sin(angle)
        forces.append((*part.at, -normal * math.sin(angle), -normal * math.cos(angle)))
    return np.sum([(fx, fy, x * fy - y * fx) for x, y, fx, fy in forces], axis=0)


def integrate(rates, start, commands, period):
    states = [start]
    for command in commands:
        solved = solve_ivp(rates, (0, period), states[-1], "LSODA", args=(command,), rtol=1e-7)
        states.append(solved.y[:, -1])
    return np.array(states)[1:, :6]


@pytest.mark.parametrize("drive", DRIVES)
def test_predict_agrees_with_the_equations(drive):
    profile = boat(drive)
    steering = [part for part in (*profile.thrusters, *profile.rudders) if part.steer]
    lags = np.maximum([part.lag for part in profile.thrusters] + [0] * len(steering), 1e-4)
    limits = [part.thrust_rate for part in profile.thrusters] + [p.steer_rate for p in steering]
    limits, hull = np.array([limit or math.inf for limit in limits]), fossen_rates(profile)

    def rates(_, x, command):
        moving = np.clip((command - x[6:]) / lags, -limits, limits)
        return [*hull(x[:6], wrench(profile, x[6:], x[3]), np.zeros(2)), *moving]

    commands = np.random.default_rng(0).uniform(profile.lower, profile.upper, (5, len(lags)))
    exact = integrate(rates, [*UNDER_WAY, *commands[0]], commands, 0.8)
    assert predict(profile, UNDER_WAY, commands, 0.8) == pytest.approx(exact, abs=5e-3)


def test_an_autopilot_follows_its_lags_and_limits():
    profile = load_profile("blueboat_autopilot")
    loops = profile.autopilot.model_copy(update={"speed": (-1, 3)})

    def rates(_, x, command):
        psi, u, r = x[2], x[3], x[5]
        most = loops.braking if (command[0] - u) * u < 0 else loops.acceleration
        turn = np.clip(command[2], *np.array([-1, 1]) * loops.lateral_acceleration / abs(u))
        spin = np.clip(
            (turn - r) / loops.turn_lag, -loops.turn_acceleration, loops.turn_acceleration
        )
        surge = np.clip((command[0] - u) / loops.speed_lag, -most, most)
        return [u * math.cos(psi), u * math.sin(psi), r, surge, 0, spin]

    commands = [[3, 0, 0.5], [3, 0, 0.5], [-1, 0, -0.5], [-1, 0, 0], [1, 0, 0.2]]
    found = predict(profile.model_copy(update={"autopilot": loops}), UNDER_WAY, commands, 2.0)
    assert found == pytest.approx(integrate(rates, UNDER_WAY, commands, 2.0), abs=0.05)


def test_the_speed_dependent_damping_multiplies_the_speeds_magnitude():
    launch, state = load_profile("launch"), np.array([0, 0, 0, -1.0, 0.2, 0.1])
    d = launch.damping
    same = {"Y_v": d.Y_v + d.Y_uv, "N_v": d.N_uv, "N_r": d.N_r + d.N_ur}  # at 1 m/s
    plain = d.model_copy(update={"Y_uv": 0.0, "N_uv": 0.0, "N_ur": 0.0, **same})
    rates = fossen_rates(launch.model_copy(update={"damping": plain}))
    found = (predict(launch, state, [[0, 0]], 1e-5)[0] - state) / 1e-5
    assert found == pytest.approx(rates(state, np.zeros(3), np.zeros(2)), abs=1e-4)


def test_a_rudder_turns_to_starboard_and_only_in_a_flow():
    assert predict("launch", UNDER_WAY, [[0, 0.5]], 2.0)[0, 5] > 0.02
    assert not predict("launch", np.zeros(6), [[0, 0.5]], 2.0).any()


def test_commands_are_named_in_their_order():
    profile = boat("everything")
    assert profile.command_names == ("port", "outboard", "bow", "outboard_angle", "rudder")
    assert profile.command_units == ("N", "N", "N", "rad", "rad")
    assert profile.lower.tolist() == [-67, -50, -20, -0.5, -0.5]


@pytest.mark.parametrize("drive", ["twin", "bow thruster", "outboard", "pods"])
def test_allocation_gives_any_wrench_that_the_thrusters_can(drive):
    profile, direct, rng = boat(drive, "wrench"), boat(drive), np.random.default_rng(0)
    count = len(direct.lower)
    for actuators in rng.uniform(0.4 * direct.lower, 0.4 * direct.upper, (50, count)):
        wanted = np.clip(wrench(direct, actuators, 0.0), profile.lower, profile.upper)
        given = wrench(direct, set_points_of(profile.model, wanted)[:count], 0.0)
        driven = profile.upper > profile.lower
        assert given[driven] == pytest.approx(wanted[driven], abs=0.01)


def test_allocation_puts_turning_first_and_keeps_the_limits():
    profile = boat("twin", "wrench")
    port, starboard = set_points_of(profile.model, np.array([240.0, 0.0, 40.0]))[:2]
    assert port == 120 and 0.4 * (port - starboard) == pytest.approx(40, rel=0.01)


@pytest.mark.parametrize("period", [0.05, 0.5])
@pytest.mark.parametrize("drive", [*DRIVES, "paper", "blueboat_autopilot", "wamv", "launch"])
def test_the_velocity_controller_brings_any_drive_into_a_turn(drive, period):
    profile = boat(drive) if drive in DRIVES else load_profile(drive)
    model, envelope, state = profile.model, profile.envelope, np.zeros(6)
    gains, actuators = control_gains(model, envelope, period), actuators_holding(model, state)
    wanted = np.array([0.5 * envelope.top_speed, 0.0, 0.1 * envelope.top_yaw_rate])
    for _ in range(round(60 / period)):
        command = command_for(model, gains, state, actuators, wanted, STILL)
        state = sail(model, state, actuators, command, STILL, period)
    assert state[[3, 5]] == pytest.approx(wanted[[0, 2]], rel=0.1)


def test_predict_cuts_commands_to_the_limits():
    beyond, within = (predict("otter", UNDER_WAY, [c], 1) for c in ([999, -999], [119.7, -66.7]))
    np.testing.assert_array_equal(beyond, within)
    assert predict("otter", UNDER_WAY, [], 1.0).shape == (0, 6)


@pytest.mark.parametrize(
    ("state", "commands", "period", "message"),
    [
        (UNDER_WAY, [[1, 0, 0]], 1.0, r"\[port, starboard\]"),
        (UNDER_WAY[:3], [[1, 0]], 1.0, "state"),
        (UNDER_WAY, [[1, math.nan]], 1.0, "finite"),
        (UNDER_WAY, [[1, 0]], 0.0, "period"),
    ],
)
def test_predict_names_a_wrong_argument(state, commands, period, message):
    with pytest.raises(InputError, match=message):
        predict("otter", state, commands, period)
