"""Fit CyberShip Enterprise I on one basin run, and predict its other runs 5 s ahead.

MARINE_PSF_DATA names the folder that holds cs_enterprise/ (NTNU's Marine Cybernetics Laboratory).
Each prediction is `predict` from the centrally smoothed state, one a second, in calm water.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.signal import savgol_filter

from marine_psf_ros import predict
from marine_psf_ros.identification.csv_log import read_csv_logs
from marine_psf_ros.identification.identify import identify
from marine_psf_ros.identification.log import wrapped
from marine_psf_ros.identification.sketch import load_sketch
from marine_psf_ros.study.report.fit_sections import accuracy

PERIOD, AHEAD = 0.05, 100  # s, and rows
SIDEWAYS = np.pi / 2.0
THRUSTERS = {  # each Voith Schneider propeller is two thrusts; the source's guess of its newtons
    "u1": ([-0.425, -0.055], 0.0, 1.28),
    "u2": ([-0.425, -0.055], SIDEWAYS, 1.05),
    "u3": ([-0.425, 0.055], 0.0, 1.28),
    "u4": ([-0.425, 0.055], SIDEWAYS, 1.05),
    "u5": ([0.425, 0.0], SIDEWAYS, 2.14),
}


def sketch_of(command):
    sketch = {"hull": {"length": 1.105, "beam": 0.248}, "mass": {"m": 14.1}, "command": command}
    sketch["safety"] = {"d_safe": 0.3}
    if command == "wrench":
        return sketch | {"thrust": {"surge": [-2.5, 2.5], "sway": [-2, 2], "yaw": [-1, 1]}}
    parts = [
        {"name": name, "at": at, "angle": angle, "thrust": [-most, most]}
        for name, (at, angle, most) in THRUSTERS.items()
    ]
    return sketch | {"thrusters": parts}


def table_of(run, command):
    """The run as a user would export it: commands times their settings, and lost fixes as is."""
    raw = pd.read_csv(Path(os.environ["MARINE_PSF_DATA"], "cs_enterprise", f"{run}.csv.gz"))
    table = pd.DataFrame({"time": raw.t, "north": raw.x, "east": raw.y, "psi": raw.psi})
    for name, ((x, y), angle, most) in THRUSTERS.items():
        force = most * raw[name] * (raw.bt_power if name == "u5" else raw.vsp_speed / 0.4)
        cos, sin = np.cos(angle), np.sin(angle)
        shares = {"X": cos, "Y": sin, "N": x * sin - y * cos} if command == "wrench" else {name: 1}
        for column, share in shares.items():
            table[column] = table.get(column, 0.0) + share * force
    return table


def errors(profile, table):
    """The medians (m, degrees) of the profile, and of constant body velocity."""
    fixed = (table.north != 0.0).to_numpy()
    poses = table[["north", "east", "psi"]].to_numpy()[fixed]
    poses[:, 2] = np.unwrap(poses[:, 2])
    poses = np.column_stack([np.interp(table.time, table.time[fixed], each) for each in poses.T])
    rates = savgol_filter(poses, 21, 2, deriv=1, delta=PERIOD, axis=0)
    body = (rates[:, 0] + 1j * rates[:, 1]) * np.exp(-1j * poses[:, 2])
    commands, found = table[list(profile.command_names)].to_numpy(), []
    for k in range(20, len(table) - AHEAD, 20):
        if fixed[k - 10 : k + 11].all() and fixed[k + AHEAD]:
            state = [*poses[k], body[k].real, body[k].imag, rates[k, 2]]
            model = predict(profile, state, commands[k : k + AHEAD], PERIOD)[-1, :3]
            turn = rates[k, 2] * AHEAD * PERIOD
            moved = body[k] * np.exp(1j * (poses[k, 2] + turn / 2.0)) * np.sinc(turn / 2.0 / np.pi)
            plain = poses[k] + [moved.real * AHEAD * PERIOD, moved.imag * AHEAD * PERIOD, turn]
            off = np.array([model, plain]) - poses[k + AHEAD]
            found.append([np.hypot(*off[:, :2].T), np.degrees(np.abs(wrapped(off[:, 2])))])
    return np.median(found, axis=0).T


def fitted(command, folder):
    """What `identify` makes of random_run1."""
    (folder / "sketch.yaml").write_text(yaml.safe_dump(sketch_of(command)))
    table_of("random_run1", command).to_csv(folder / "random_run1.csv", index=False)
    sketch = load_sketch(folder / "sketch.yaml")
    return identify(sketch, read_csv_logs(folder / "random_run1.csv", sketch))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", choices=("actuators", "wrench"), default="actuators")
    command, began = parser.parse_args().command, time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        found = fitted(command, Path(folder))
    print(f"Fitted in {time.process_time() - began:.0f} s of CPU time.", *found.problems)
    print(accuracy(found), *found.untried, *found.notes, sep="\n")
    print("| Run | Fitted | Constant velocity |\n|---|---|---|")
    for run in ("random_run4", "run1", "random_run3"):
        cells = (
            f"{m:.3f} m, {deg:.1f}°" for m, deg in errors(found.profile, table_of(run, command))
        )
        print(f"| {run} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
