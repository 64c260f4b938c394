"""ArduPilot's own logs (.BIN) and a ground station's (.tlog), as logs of commands and motion."""

import contextlib
import io
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from marine_psf_ros.ardupilot.dialect import DFReader, Packet, mavlink, mavutil
from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError
from marine_psf_ros.identification.log import Log
from marine_psf_ros.readers.geo import LocalFrame, is_position
from marine_psf_ros.readers.source import existing_file, too_large
from marine_psf_ros.vessel.profile import Profile

MAX_BYTES = 1_000_000_000

_DATAFLASH = b"\xa3\x95"
_OUTPUTS = range(1, 15)
_LOOPED = {1, 3, 5, 9, 10, 11, 12, 15}  # Rover's modes that control both speed and turn rate
_STEERING, _THROTTLE, _LEFT, _RIGHT, _MOTORS = 26, 70, 73, 74, 33  # of SERVOn_FUNCTION
_BLUEBOAT = {"SERVO1_FUNCTION": _RIGHT, "SERVO3_FUNCTION": _LEFT, "SERVO3_REVERSED": 1}
_PULSES = {"MIN": 1100.0, "TRIM": 1500.0, "MAX": 1900.0}  # µs
_AT_WORK = 5.0  # s round each use of a motor; a boat that lies idle may be moored, or carried
_SHORTEST = 10.0  # s
_FRESH = 0.6  # s


@dataclass
class _Outing:
    """One power-up. Each row of `series` starts with the autopilot's time (s)."""

    series: dict[str, list[tuple[float, ...]]] = field(default_factory=lambda: defaultdict(list))
    parameters: dict[str, float] = field(default_factory=dict)

    def table(self, name: str, columns: int) -> Array:
        rows = np.array(self.series[name], float).reshape(-1, 1 + columns)
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def held(self, name: str, times: Array, age: float = math.inf) -> Array:
        """The value of a series at each time; NaN before it starts, or when it is stale."""
        rows = np.vstack([(-math.inf, math.nan), self.table(name, 1)])
        last = rows[np.searchsorted(rows[:, 0], times, "right") - 1]
        return np.where(times - last[:, 0] <= age, last[:, 1], math.nan)


def read_ardupilot_logs(name: Path, sketch: Profile) -> list[Log]:
    """A log for each power-up, with the commands that `sketch` takes."""
    path = existing_file(name)
    if path.stat().st_size > MAX_BYTES:
        raise too_large(path, MAX_BYTES, "Cut it to some minutes of manoeuvres.")
    if not (sketch.autopilot or sketch.command == "actuators"):
        raise InputError(
            f"{path} has velocities and motors, and no wrench. Give a sketch with "
            "'command: velocity' or 'command: actuators'."
        )
    with path.open("rb") as file:
        is_dataflash = file.read(2) == _DATAFLASH
    try:
        # pymavlink prints about each damaged byte, and raises whatever a damaged format leads to.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            outings = [_dataflash(path)] if is_dataflash else _telemetry(path)
    except Exception as error:
        raise InputError(f"{path} is damaged ({error!r:.80}). Download it again.") from None
    outings = [o for o in outings if o.series["place"] and o.series["heading"]]
    if not outings:
        raise InputError(
            f"{path} has no position and heading of an ArduPilot boat. Give a .BIN or a .tlog "
            "of an outing with a fix, as it was saved."
        )
    logs = [_as_log(outing, sketch, path) for outing in outings]
    sailed = [
        log
        for log in logs
        if np.ptp(np.append(log.command_times, log.command_times[:1].sum())) > _SHORTEST
    ]
    if not sailed:
        what = "wanted speed and turn rate" if sketch.autopilot else "motor that runs"
        raise InputError(
            f"{path} has no {what}. Give a log of some minutes in ACRO, AUTO or GUIDED, or fit "
            "'command: actuators' to one in MANUAL. A .tlog needs GCS_PID_MASK 3 for the first."
        )
    return sailed


def _dataflash(path: Path) -> _Outing:
    outing, kinds = _Outing(), {"PARM", "MODE", "POS", "GPS", "ATT", "RCOU", "THR", "STER"}
    series, reader = outing.series, DFReader.DFReader_binary(str(path), zero_time_base=True)
    with contextlib.closing(reader):
        for row in iter(lambda: reader.recv_match(type=kinds), None):
            kind, time = row.get_type(), 1e-6 * row.TimeUS
            if kind == "PARM":
                outing.parameters[row.Name] = row.Value
            elif kind == "MODE":
                series["mode"].append((time, row.ModeNum))
            elif kind == "POS":
                series["place"].append((time, row.Lng, row.Lat))
            elif kind == "GPS" and row.Status >= 3 and not getattr(row, "I", 0):
                series["receiver"].append((time, row.Lng, row.Lat))
            elif kind == "ATT":
                series["heading"].append((time, math.radians(row.Yaw)))
            elif kind == "RCOU":
                series["pulses"].append((time, *(getattr(row, f"C{n}", 0) for n in _OUTPUTS)))
            elif kind == "THR":
                series["speed"].append((time, row.DesSpeed))
            elif kind == "STER":
                series["turn"].append((time, math.radians(row.DesTurnRate)))
    series["place"] = series["place"] or series["receiver"]
    return outing


def _telemetry(path: Path) -> list[_Outing]:
    outings, uptime, started = [_Outing()], 0.0, math.nan
    for packet in _boats_packets(path):
        kind, series = packet.get_type(), outings[-1].series
        if hasattr(packet, "time_boot_ms"):
            if 1e-3 * packet.time_boot_ms < uptime - _SHORTEST:
                outings.append(_Outing(parameters=dict(outings[-1].parameters)))
                series = outings[-1].series
            uptime = 1e-3 * packet.time_boot_ms
            started = packet._timestamp - uptime
        time = packet._timestamp - started
        if kind == "PARAM_VALUE":
            outings[-1].parameters[packet.param_id] = packet.param_value
        elif math.isnan(time):
            continue
        elif kind == "HEARTBEAT":
            series["mode"].append((time, packet.custom_mode))
        elif kind == "GLOBAL_POSITION_INT":
            series["place"].append((time, 1e-7 * packet.lon, 1e-7 * packet.lat))
        elif kind == "ATTITUDE":
            series["heading"].append((time, packet.yaw))
        elif kind == "SERVO_OUTPUT_RAW" and packet.port == 0:
            series["pulses"].append((time, *(getattr(packet, f"servo{n}_raw") for n in _OUTPUTS)))
        elif kind == "PID_TUNING" and packet.axis == mavlink.PID_TUNING_ACCZ:
            series["speed"].append((time, packet.desired))
        elif kind == "PID_TUNING" and packet.axis == mavlink.PID_TUNING_STEER:
            series["turn"].append((time, math.radians(packet.desired)))
    return outings


def _boats_packets(path: Path) -> Iterator[Packet]:
    """Those of the first autopilot that tells its attitude."""
    kinds = {
        "HEARTBEAT",
        "PARAM_VALUE",
        "GLOBAL_POSITION_INT",
        "ATTITUDE",
        "SERVO_OUTPUT_RAW",
        "PID_TUNING",
    }
    with contextlib.closing(mavutil.mavmmaplog(str(path))) as reader:
        if (first := reader.recv_match(type="ATTITUDE")) is None:
            return
        reader.rewind()
        boat = first.get_srcSystem(), first.get_srcComponent()
        for packet in iter(lambda: reader.recv_match(type=kinds), None):
            if (packet.get_srcSystem(), packet.get_srcComponent()) == boat:
                yield packet


def _as_log(outing: _Outing, sketch: Profile, path: Path) -> Log:
    places, headings = outing.table("place", 2), outing.table("heading", 1)
    places = places[is_position(places[:, 1], places[:, 2])]
    states = np.full((len(places) + len(headings), 6), math.nan)
    if len(places):  # a little off the first, since a row of zeros is taken for a lost fix
        states[: len(places), :2] = LocalFrame(*places[0, 1:]).to_local(places[:, 1:]) + 1.0
    states[len(places) :, 2] = headings[:, 1]
    times, rows = np.unique(np.append(places[:, 0], headings[:, 0]), return_inverse=True)
    merged = np.full((len(times), 6), math.nan)
    np.fmax.at(merged, rows, states)
    if sketch.autopilot:
        sent, commands, notes = _velocities(outing)
    else:
        sent, commands, notes = _actuators(outing, sketch, path)
    if len(sent) > 1:  # they are samples, and a log's command acts until the next
        sent = sent - 0.5 * np.median(np.diff(sent))
    working = np.append(sent[np.abs(commands).max(axis=1, initial=0.0) > 0.0], math.inf)
    kept = working[np.searchsorted(working, sent - _AT_WORK)] <= sent + _AT_WORK
    known = sent[kept], commands[kept], sketch.command_names, notes, _ceilings(outing.parameters)
    return Log(path.name, times, merged, *known)


def _velocities(outing: _Outing) -> tuple[Array, Array, tuple[str, ...]]:
    """What the autopilot's own loops were given, in the modes that use them."""
    times, speeds = outing.table("speed", 1).T
    turns = outing.held("turn", times + 0.01, _FRESH)  # of the same cycle
    looped = np.isin(outing.held("mode", times), list(_LOOPED)) & np.isfinite(turns + speeds)
    return times[looped], np.column_stack([speeds, 0.0 * speeds, turns])[looped], ()


def _ceilings(parameters: dict[str, float]) -> dict[str, float]:
    """The logged targets are after these limits, and so cannot show them."""
    acceleration = parameters.get("ATC_ACCEL_MAX", 0.0)
    limits = {
        "acceleration": acceleration,
        "braking": min(filter(None, (acceleration, parameters.get("ATC_DECEL_MAX"))), default=0.0),
        "turn_acceleration": math.radians(parameters.get("ATC_STR_ACC_MAX", 0.0)),
        "lateral_acceleration": 9.81 * parameters.get("ATC_TURN_MAX_G", 0.0),
    }
    return {name: limit for name, limit in limits.items() if 0.0 < limit < math.inf}


def _actuators(
    outing: _Outing, sketch: Profile, path: Path
) -> tuple[Array, Array, tuple[str, ...]]:
    """Each output's share of its range, times the sketch's limit on that side."""
    p, table, notes = outing.parameters, outing.table("pulses", len(_OUTPUTS)), []
    if not any(f"SERVO{n}_FUNCTION" in p for n in _OUTPUTS):
        p = _BLUEBOAT | p
        notes.append(f"{path.name} has no parameters, so its outputs are taken as a BlueBoat's.")
    outputs = {p.get(f"SERVO{n}_FUNCTION"): n for n in reversed(_OUTPUTS)}
    columns = []
    for name, functions, sign, *ends in zip(
        sketch.actuator_names,
        *zip(*_functions(sketch), strict=True),
        sketch.lower,
        sketch.upper,
        strict=True,
    ):
        n = next((outputs[function] for function in functions if function in outputs), None)
        if n is None:
            raise InputError(
                f"{path} has no output for '{name}', whose SERVOn_FUNCTION would be "
                f"{' or '.join(map(str, functions))}. Make the sketch match the boat."
            )
        pulses = [p.get(f"SERVO{n}_{part}", usual) for part, usual in _PULSES.items()]
        share = np.where(table[:, n] > 0.0, np.interp(table[:, n], pulses, [-1.0, 0.0, 1.0]), 0.0)
        share *= -sign if p.get(f"SERVO{n}_REVERSED") else sign
        columns.append(share * np.where(share > 0.0, ends[1], -ends[0]))
    return table[:, 0], np.column_stack(columns), tuple(notes)


def _functions(sketch: Profile) -> Iterator[tuple[tuple[int, ...], float]]:
    """For each actuator, the outputs that may drive it, and the sign of a turn to starboard."""
    for k, thruster in enumerate(sketch.thrusters):
        side = (_RIGHT if thruster.at[1] > 0.0 else _LEFT,) * (len(sketch.thrusters) == 2)
        yield (*side, _MOTORS + k, _THROTTLE), 1.0
    for thruster in sketch.thrusters:
        if thruster.steer:
            yield (_STEERING,), math.copysign(1.0, thruster.at[0] or -1.0)
    for _ in sketch.rudders:
        yield (_STEERING,), 1.0
