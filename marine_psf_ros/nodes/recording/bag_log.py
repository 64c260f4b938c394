"""A bag as a log for `marine-psf identify`: the odometry, and the commands that the boat obeyed."""

from pathlib import Path

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.identification.log import Log
from marine_psf_ros.nodes.configuration.boat import Boat
from marine_psf_ros.nodes.configuration.drive import ACTUATORS, command_type, drive_of
from marine_psf_ros.nodes.messages import decode
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.nodes.recording.bag import Bag
from marine_psf_ros.nodes.recording.topics import find_topic, missing_topic
from marine_psf_ros.vessel.profile import Profile

_ODOMETRY = ("nav_msgs/msg/Odometry",)
_FLOAT = "std_msgs/msg/Float64"
_SAME_CLOCK = 1.0  # s between the odometry's stamps and their recording


def read_bag_log(path: Path, boat: Boat, sketch: Profile) -> Log:
    """The log in the bag at `path`, which `boat` recorded."""
    with Bag(path) as bag:
        odom = find_topic(bag, boat, "odom", _ODOMETRY)
        if odom is None:
            raise missing_topic(bag, boat, "odom", _ODOMETRY)
        rows = [
            (recorded, decode.stamp(message), *decode.centred_odometry(message, boat))
            for recorded, _, message in bag.messages([odom])
        ]
        sent, commands, columns = _commands(bag, boat, sketch)
    table, notes = np.array(rows), []
    recorded, times, states = table[:, 0], table[:, 1], table[:, 2:]
    if np.median(np.diff(times, prepend=0.0)) <= 0.0:
        times = recorded
        notes.append(f"{odom} has no stamps that advance, so its times of recording were used.")
    elif np.median(np.abs(recorded - times)) > _SAME_CLOCK:  # a simulation's clock, or a driver's
        sent = np.interp(sent, recorded, times, np.nan, np.nan)
        notes.append(f"The commands were put on the clock of {odom}, which is not the recorder's.")
    if not np.nan_to_num(states[:, 3:]).any():  # the driver leaves the twist empty
        states[:, 3:] = np.nan
    times = times - boat.odom_delay
    return Log(path.name, times, states, sent, commands, columns, tuple(notes))


def _commands(bag: Bag, boat: Boat, sketch: Profile) -> tuple[Array, Array, tuple[str, ...]]:
    """Times of recording, commands and their names. The actuators tell more than their wrench."""
    drive, frames = drive_of(sketch), Frames(boat.frame_convention)
    for name in reversed(drive.outputs):
        kinds = command_type(name, True), command_type(name, False)
        if topic := find_topic(bag, boat, name, kinds):
            columns = drive.actuators if name == ACTUATORS else sketch.command_names
            rows = [
                (time, *decode.command(each, frames)) for time, _, each in bag.messages([topic])
            ]
            fitting = [row for row in rows if len(row) == 1 + len(columns)]
            if not fitting:
                raise InputError(
                    f"{topic} has {len(rows[0]) - 1} entries, and the sketch has {len(columns)} "
                    f"actuators: {', '.join(columns)}. List them all, in that topic's order."
                )
            table = np.array(fitting)
            return table[:, 0], table[:, 1:], columns
    wires = list(boat.wired_actuators(drive).values())
    if not wires or any(bag.types.get(topic) != _FLOAT for topic in wires):
        raise missing_topic(bag, boat, drive.topic, kinds)
    latest, table = np.full(1 + len(wires), np.nan), np.empty((bag.count(wires), 1 + len(wires)))
    for row, (time, topic, message) in zip(table, bag.messages(wires), strict=False):
        latest[[0, 1 + wires.index(topic)]] = time, message.data
        row[:] = latest
    return table[:, 0], table[:, 1:] / drive.scales(boat.actuator_scales), drive.actuators
