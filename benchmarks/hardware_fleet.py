"""Each boat of the fleet behind the nodes of a real one, over DDS, inside a square geofence.

python benchmarks/hardware_fleet.py [BOAT...]           # full ahead at the fence for a minute
python benchmarks/hardware_fleet.py [BOAT...] --trial   # the whole trial, from a sketch
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import yaml
from boat_rig import Rig
from geometry_msgs.msg import TwistStamped
from std_msgs.msg import Float64MultiArray
from wired_boat import WiredBoat, start_boat

from marine_psf_ros.vessel.profile import load_profile

HALF_SIDES = {"otter": 30, "blueboat": 25, "blueboat_autopilot": 15, "wamv": 60, "launch": 80}  # m
TAPE = {
    **dict.fromkeys(("command", "hull", "lidar", "safety"), True),
    "mass": {"m"},
    "thrusters": {"__all__": {"name", "at", "thrust"}},
    "rudders": {"__all__": {"name", "at", "steer"}},
    "autopilot": {"speed", "turn_rate"},
}


def full_ahead(profile):
    if profile.command == "velocity":
        message = TwistStamped()
        message.twist.linear.x = profile.upper[0]
        return message
    return Float64MultiArray(
        data=(profile.upper * (np.array(profile.command_units) == "N")).tolist()
    )


def run(name, trial, folder):
    profile, half = load_profile(name), HALF_SIDES[name]
    fence = [[-half, -half], [half, -half], [half, half], [-half, half]]
    settings = {"profile": name, "period": "0.1", "require_scan": "false", "geofence": str(fence)}
    folder.mkdir(parents=True)
    if trial:
        sketch = profile.model_dump(mode="json", include=TAPE, exclude_none=True)
        (folder / "sketch.yaml").write_text(yaml.safe_dump(sketch))
        settings.update(profile=str(folder / "sketch.yaml"), policy="trial")
        settings.update(record=str(folder / "bag"))
    with Rig(folder) as rig:
        boat = WiredBoat(rig, start_boat(rig, None, settings), name)
        proposal = None if trial else full_ahead(profile)
        rig.wait(boat.command.any, lambda: boat.step(proposal))
        began, boat.changes, ending = boat.time, [], ""
        while not ending and boat.time - began < (900.0 if trial else 60.0):
            boat.sail(1.0, proposal)
            last = rig.log("policy_node").splitlines()[-1].partition("]: ")[2] if trial else ""
            ending = last if last.startswith(("The trial is over", "The trial has")) else ""
    track = np.array(boat.track)
    cos, sin = np.abs(np.cos(track[:, 2])), np.abs(np.sin(track[:, 2]))
    ahead, abeam = profile.hull.length / 2, profile.hull.beam / 2
    reach = np.abs(track[:, :2]).T + np.array(
        [ahead * cos + abeam * sin, ahead * sin + abeam * cos]
    )
    cells = [name, f"{2 * half} m", f"{boat.time - began:.0f} s", f"{half - reach.max():.1f} m"]
    cells += [f"{profile.safety.d_safe:g} m", f"{np.mean(boat.changes):.0%}"]
    cells += [f"{track[:, 3].max() / profile.envelope.top_speed:.0%}", ending]
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boats", nargs="*", default=list(HALF_SIDES))
    parser.add_argument("--trial", action="store_true")
    parser.add_argument("--out", type=Path, help="keep the logs, sketches and bags here")
    args = parser.parse_args()
    print("| Boat | Side | Time | Least clearance | d_safe | Changed | Of top speed | Ending |")
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.boats:
            run(name, args.trial, (args.out or Path(scratch)) / name)


if __name__ == "__main__":
    main()
