"""Logs of simulated boats, and the sketches that their owners would write."""

import numpy as np
import yaml

from marine_psf_ros.vessel.plant import sail
from marine_psf_ros.vessel.profile import load_profile

PERIOD = 0.1  # s


def sketch_of(profile, path):
    """Write what a tape and a scale tell of `profile`."""
    profile = load_profile(profile)
    parts = {"name", "at", "angle", "thrust", "steer"}
    kept = dict.fromkeys(("name", "command", "hull", "thrust", "lidar", "safety"), True)
    kept |= {"mass": {"m"}, "thrusters": {"__all__": parts}, "rudders": {"__all__": parts}}
    kept["autopilot"] = {"speed", "sway", "turn_rate"}
    path.write_text(
        yaml.safe_dump(profile.model_dump(mode="json", include=kept, exclude_none=True))
    )
    return path


def random_steps(profile, seconds, seed=0, astern=True):
    """Commands as a person with a joystick gives them: each held for one to six seconds."""
    profile, rng, commands = load_profile(profile), np.random.default_rng(seed), []
    lower = profile.lower.copy()
    if not astern:
        lower[: max(len(profile.thrusters), 1)] = 0.0
    while len(commands) < seconds / PERIOD:
        shares = np.clip(rng.uniform(-1.0, 1.4) + rng.normal(0.0, 0.6, len(lower)), -1.0, 1.0)
        steering = slice(len(profile.thrusters) if profile.command == "actuators" else 1, None)
        shares[steering] = np.clip(rng.normal(0.0, 0.7, len(shares[steering])), -1.0, 1.0)
        command = np.where(shares < 0.0, -lower, profile.upper) * shares * (rng.random() > 0.15)
        commands += [command] * rng.integers(10, 60)
    return np.array(commands[: round(seconds / PERIOD)])


def sailed(profile, commands, current=(0.0, 0.0), delay=0):
    """The state as each command is sent. It acts `delay` periods later."""
    model, actuators, states = load_profile(profile).model, np.zeros(16), [np.zeros(6)]
    states[0][:3] = 40.0, -25.0, 1.0
    environment = np.array([0.0, 0.0, 0.0, *current, 0.0, 0.0])
    for command in np.vstack([np.zeros((delay, commands.shape[1])), commands])[: len(commands) - 1]:
        states.append(sail(model, states[-1], actuators, command, environment, PERIOD))
    return np.array(states)


def measured(states, position=0.02, wander=0.0, heading=0.5, seed=0):
    """Poses with white noise (m, degrees), and with an error that wanders over a minute (m)."""
    rng, keep = np.random.default_rng(seed), np.exp(-PERIOD / 60.0)
    poses = states[:, :3] + rng.normal(size=(len(states), 3)) * [
        position,
        position,
        np.radians(heading),
    ]
    error = wander * rng.normal(size=2)
    for pose in poses:
        error = keep * error + wander * np.sqrt(1.0 - keep**2) * rng.normal(size=2)
        pose[:2] += error
    poses[:, 2] = np.angle(np.exp(1j * poses[:, 2]))
    return poses


def table_of(profile, poses, commands):
    """The columns of a CSV log, by name."""
    profile = load_profile(profile)
    names = ("speed", "sway", "turn_rate") if profile.autopilot else profile.command_names
    columns = dict(zip(("north", "east", "psi", "u", "v", "r"), poses.T, strict=False))
    return {
        "time": PERIOD * np.arange(len(poses)),
        **columns,
        **dict(zip(names, commands.T, strict=True)),
    }


def write_log(table, path):
    rows = np.column_stack(list(table.values()))
    np.savetxt(path, rows, "%.13g", ",", header=",".join(table), comments="")
    return path
