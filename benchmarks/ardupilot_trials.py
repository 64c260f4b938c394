"""What is sailed on the firmware: rams in each mode, a survey, and failures during a takeover."""

import cmath
import math

import numpy as np
import shapely
from ardupilot_firmware import TICK
from ardupilot_rig import SWITCH, moved

MODES = "AUTO", "GUIDED", "ACRO", "MANUAL"
KINDS = "quay", "piles", "crossing"
FAILURES = "node killed", "link cut", "filter killed", "mode changed", "switch up"
LINES = [(0j, 36 + 0j), (36 + 8j, 8j), (16j, 36 + 16j)]
SURVEY_SPEED = 1.5  # m/s, which is not the firmware's usual one
ON_LINE = 1.0  # m


def quay(distance, angle=0.0):
    return moved(shapely.box(0.0, -60.0, 5.0, 60.0), complex(distance), angle)


def outcome(waters, **more):
    """What every trial reports."""
    station = waters.station
    return {
        "guard": waters.guard,
        **more,
        "gap": round(min(waters.gaps), 2),
        "mode changes": [mode for _, mode in station.modes],
        "said": [text for _, text in station.texts if text.startswith("PSF")],
        "track": [(round(p.real, 2), round(p.imag, 2)) for p in waters.track[::3]],
        "obstacles": waters.obstacles(TICK * int(np.argmin(waters.gaps))).wkt,
    }


def ram(waters, seed):
    """Sail straight at something: by a mission, a target or a stream, or at full stick."""
    rng, mode, kind = np.random.default_rng(seed), MODES[seed % 4], KINDS[seed // 4 % 3]
    by_hand, streamed = mode in ("ACRO", "MANUAL"), mode == "GUIDED" and rng.random() < 0.3
    speed = 3.0 if by_hand else rng.choice([1.0, 2.0]) if mode == "AUTO" else 1.0
    current = cmath.rect(rng.choice([0.0, 0.25]), rng.uniform(0.0, math.tau))
    distance = rng.uniform(3.5, 6.0 + 5.0 * speed) if kind != "crossing" else 6.0 * speed + 3.0
    due = 2.5 + distance / speed + (0.4 if mode == "MANUAL" else 0.8 * speed)  # s
    drift = 1j * current.imag * due * (by_hand or streamed)
    if kind == "quay":
        fixed = quay(distance, rng.uniform(-0.6, 0.6))
    elif kind == "piles":
        row = distance + drift + np.arange(-6, 7) * cmath.rect(3.0, rng.uniform(1.3, 1.8))
        fixed = shapely.union_all([shapely.Point(p.real, p.imag).buffer(0.2, 3) for p in row])
    course = cmath.rect(rng.uniform(0.8, 1.6), rng.choice([-1, 1]) * rng.uniform(1.2, 2.1))

    def obstacles(seconds):
        if kind != "crossing":
            return fixed
        place = distance + drift + course * (seconds - due)
        return moved(shapely.box(-3.0, -1.0, 3.0, 1.0), place, cmath.phase(course))

    waters.make_ready(current)
    waters.lay_out(obstacles)
    waters.cast_off(mode, [] if streamed else [distance + 25.0], speed)
    waters.station.stick = float(by_hand), 0.0

    def has_hit():
        if streamed:
            waters.station.drive(speed)
        return waters.gaps[-1] == 0.0

    waters.sail(due + 10.0, has_hit)
    name = f"{mode}{' stream' * bool(streamed)}"
    return outcome(waters, trial="ram", seed=seed, mode=name, kind=kind, speed=float(speed))


def survey(waters, moored, assist="", current=0j, seconds=200.0):
    """Three lines beside a quay, perhaps with a boat moored on the second."""
    shape = shapely.box(-20.0, -9.0, 60.0, -4.0)
    shape = shape | shapely.box(15.0, 7.3, 21.0, 9.3) if moored else shape
    waters.make_ready(current, surveying=True)
    if waters.nodes:
        waters.nodes.set_assist(assist)
    waters.lay_out(lambda _: shape)
    waters.cast_off("AUTO", [end for line in LINES for end in line][1:], SURVEY_SPEED)
    finished = waters.sail(seconds, lambda: waters.station.reached == 7 or not waters.gaps[-1])
    track, speeds = np.array(waters.track), np.array(waters.speeds)
    marks = np.concatenate([np.linspace(*line, 360) for line in LINES])
    missed = np.abs(marks[:, None] - track).min(axis=1) > ON_LINE
    last = speeds[np.abs(track - (18 + 16j)) < 5.0]
    if waters.nodes:
        waters.nodes.set_assist("slow")
    return outcome(
        waters,
        trial="survey",
        moored=moored,
        assist=assist,
        current=abs(current),
        finished=finished and min(waters.gaps) > 0.0,
        seconds=round(waters.seconds),
        lost=round(0.1 * float(missed.sum()), 1),
        last_speed=round(float(np.median(last)), 2) if len(last) else None,
        wandered=round(float(np.abs(track[-200:] - track[-1]).max()), 2),
    )


def failure(waters, what, mode):
    """It happens half a second into a takeover at a quay, in a current along it."""
    station, nodes, shape = waters.station, waters.nodes, quay(16.0)
    waters.make_ready(0.25j)
    waters.lay_out(lambda _: shape)
    waters.cast_off(mode, [40.0], 2.0)
    station.stick = float(mode != "AUTO"), 0.0
    taken = waters.sail(30.0, lambda: station.mode == "GUIDED")
    waters.sail(0.5)
    station.modes, killed = (
        [],
        {"node killed": "mavlink_node", "filter killed": "psf_node"}.get(what),
    )
    if killed:
        nodes.kill(killed)
    nodes.linked = what != "link cut"
    by_operator = what in ("mode changed", "switch up")
    chosen = "ACRO" if what == "mode changed" else mode
    if by_operator:  # who backs off for a while, and then lies there
        station.stick = -0.4, 0.0

    def flip():
        pulses = [65535] * 8
        pulses[SWITCH - 1] = 1900
        if what == "switch up":
            station.mav.rc_channels_override_send(1, 1, *pulses)

    if what == "mode changed":
        station.set_mode(chosen)
    waters.sail(3.0 if by_operator else 12.0, flip)
    station.stick = (0.0, 0.0) if by_operator else station.stick
    waters.sail(5.0 if by_operator else 20.0, flip)
    track, modes = np.array(waters.track), [name for _, name in station.modes]
    wandered = float(np.abs(track[-200:] - track[-1]).max())
    holds = wandered < 2.5 and min(waters.gaps) > 0.0  # it would drift by 5 m
    right = taken and (modes == [chosen] if by_operator else holds)
    result = outcome(waters, trial="failure", what=what, mode=mode, right=bool(right))
    result["wandered"] = round(wandered, 2)
    if killed:
        waters.make_ready()
        nodes.revive(killed, waters.tick)
    return result
