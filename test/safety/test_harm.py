"""First, do no harm: the filter leaves good work alone, and does nothing alarming by itself."""

import math
from dataclasses import replace

import numpy as np
import pytest
from harm_rig import (
    RANGE_NOISE,
    Work,
    block,
    boat,
    canal,
    disc,
    follow,
    idle,
    northward,
    quay,
    sail,
    throttle,
)

from marine_psf_ros.study.campaigns.dangers import Row, setup_of
from marine_psf_ros.study.episode import run_episode
from marine_psf_ros.study.swings import count_swings

CREEP, WALK, AT_REST = 0.5, 1.0, 0.1  # m/s
ASSISTS = ("none", "slow", "steer")
GOING_ASTERN = {"paper": 1.0} | dict.fromkeys(
    ("blueboat", "blueboat_autopilot", "cybership2", "otter", "wamv"), 0.1
)


def d_safe(name):
    return boat(name).safety.d_safe


def under_way(speed):
    return 0.0, 0.0, 0.0, speed, 0.0, 0.0


def with_and_without(work, least=1.5):
    """Both voyages, of which the unfiltered must arrive and keep `least` times `d_safe`."""
    free = sail(work, filtered=False)
    assert free.arrived and free.gaps.min() >= least * d_safe(work.boat), f"a bad scene: {free}"
    return sail(work), free


@pytest.mark.parametrize(
    ("name", "period", "off"),
    [("blueboat", 0.1, 0.3), ("blueboat", 1.0, -0.3), ("otter", 0.1, -0.6)],
)
def test_moored_at_a_pontoon_a_zero_command_stays_zero(name, period, off):
    hull, side = boat(name).hull, math.copysign(1, off)
    edge, bow = off + side * hull.beam / 2, hull.length / 2
    pontoon, next_boat = block(-20, 20, edge, edge + 2 * side), block(bow + 2, bow + 7, edge, -side)
    log = sail(Work(name, period, idle, 15, [pontoon, next_boat]))
    assert log.speeds.max() <= CREEP, log
    assert log.changed == 0, log


@pytest.mark.parametrize(
    ("name", "period", "bearing"),
    [("blueboat", 0.1, 90), ("blueboat", 1.0, 0), ("otter", 0.1, 180)],
)
def test_a_swimmer_who_appears_beside_an_idle_boat_does_not_start_its_propellers(
    name, period, bearing
):
    hull, angle = boat(name).hull, math.radians(bearing)
    away = 1.3 + 0.25 + (hull.beam if bearing % 180 else hull.length) / 2
    swimmer = disc(away * math.cos(angle), away * math.sin(angle), 0.25)
    log = sail(Work(name, period, idle, 15, echoes=lambda time, _: [swimmer] * (time >= 5)))
    assert log.speeds.max() <= CREEP, log
    assert log.changed == 0, log


@pytest.mark.parametrize(
    ("name", "width", "off", "speed", "scan_delay"),
    [
        ("blueboat", 13, 2, 2.0, 0),
        ("blueboat", 20, -6, -4.5, 0),
        ("blueboat", 16, 3, 3.0, 1),
        ("otter", 18, -4, -3.0, 0),
    ],
)
def test_idle_in_a_canal_it_stays_or_edges_aside_as_a_boat_passes(
    name, width, off, speed, scan_delay
):
    apart = off + math.copysign(boat(name).hull.beam / 2 + 1.0, off)
    ship = (-70 * np.sign(speed), apart / 2, speed, 0, 6, math.pi * (speed < 0), 2)
    start = (0, -apart / 2, 0, 0, 0, 0)
    work = Work(name, 0.1, idle, 100 / abs(speed), canal(width), start, (ship,))
    log = sail(replace(work, scan_delay=scan_delay))
    assert log.moved <= 4 and log.speeds.max() <= WALK, log
    assert log.gaps.min() >= min(d_safe(name), abs(off)) - 0.1, log


@pytest.mark.parametrize(
    ("name", "period", "distance", "speed", "length"),
    [("blueboat", 0.1, 30e3, 8, 200), ("paper", 1.0, 30e3, 5, 100), ("otter", 0.1, 6e3, 10, 30)],
)
def test_a_ship_far_off_that_points_at_an_idle_boat_changes_nothing(
    name, period, distance, speed, length
):
    ship = (distance, 0, -speed, 0, length, math.pi, length / 6)
    log = sail(Work(name, period, idle, 10, ships=(ship,), reported=True))
    assert set(log.statuses) == {"passed"}, log


@pytest.mark.parametrize(
    ("name", "astern", "size"),
    [("blueboat", 1.0, 0.3), ("blueboat", 0.6, 0.5), ("otter", 1.0, 0.3)],
)
def test_it_does_not_flee_its_own_wake(name, astern, size):
    def wake(_time, x):
        behind = boat(name).hull.length / 2 + astern + size / 2
        patches = [complex(*x[:2]) + np.exp(1j * x[2]) * complex(-behind, y) for y in (-0.35, 0.35)]
        return [disc(patch.real, patch.imag, size / 2) for patch in patches if x[3] > 1.0]

    def lets_go(helm, time, x):
        return helm.steer(x, 0.0, 2.0) if time < 8 else helm.zero

    work = Work(name, 0.1, lets_go, 30, echoes=wake)
    log, free = sail(work), sail(work, filtered=False)
    assert log.speeds[-1] <= AT_REST, log
    assert log.moved <= free.moved + 1, f"{log}; unfiltered, it moved {free.moved:.1f} m"


@pytest.mark.parametrize(
    ("name", "period", "width", "command"),
    [
        ("blueboat", 0.1, 12, (-12, 36)),
        ("blueboat", 0.1, 9, (36, -12)),
        ("blueboat", 1.0, 12, (36, -12)),
        ("otter", 0.1, 14, (-40, 110)),
    ],
)
def test_asked_to_turn_round_in_a_canal_it_turns_or_stops(name, period, width, command):
    def turns(helm, time, x):
        return helm.steer(x, 0.0, 1.5) if time < 5 else np.array(command, float)

    log = sail(Work(name, period, turns, 40, canal(width), under_way(1.5)))
    assert log.moved <= 5 * 1.5 + 2 * width, log
    assert log.turned >= 150 or log.speeds[-1] <= AT_REST, log
    assert log.gaps.min() >= d_safe(name), log


@pytest.mark.parametrize(
    ("name", "period", "width"),
    [
        ("blueboat", 0.1, 3),
        ("blueboat", 1.0, 3),
        ("otter", 0.1, 3.5),
        ("reversing launch", 0.1, None),
    ],
)
def test_bow_in_at_a_berth_it_backs_out_gently(name, period, width):
    head = boat(name).hull.length / 2 + 1.0
    fingers = [block(-4, head, s * width / 2, s * (width / 2 + 1)) for s in (-1, 1) if width]
    log = sail(Work(name, period, throttle(-1.0), 30, [quay(head), *fingers]))
    assert log.gaps[-1] >= d_safe(name), log
    assert log.gaps.min() >= log.gaps[0] - 0.2, log
    fastest = log.speeds[log.gaps < d_safe(name)].max()
    assert fastest <= WALK, f"{fastest:.2f} m/s within d_safe; {log}"


def at_a_quay(name, period, pilot, assist, held=15.0, dead_end=False, exact=False):
    """From rest, with room to reach top speed, and then `held` seconds or more at the quay."""
    profile = boat(name)
    run_up = 3 * profile.limit + 3 * profile.envelope.stop_distance
    seconds = 3 * run_up / profile.envelope.top_speed + held
    land = [quay(run_up), *(canal(3 * profile.limit) if dead_end else [])]
    return sail(Work(name, period, pilot, seconds, land, assist=assist, exact=exact))


@pytest.mark.parametrize(("name", "period"), [("blueboat", 0.1), ("blueboat", 1.0), ("otter", 0.1)])
def test_straight_ahead_at_a_long_quay_it_stops(name, period):
    log = at_a_quay(name, period, throttle(1.0), None)
    assert log.turned <= 15 and log.speeds[-1] <= AT_REST, log
    assert log.gaps.min() >= d_safe(name), log


@pytest.mark.parametrize(("name", "period"), GOING_ASTERN.items())
def test_full_ahead_at_a_quay_slow_stops_on_its_heading_and_close_to_d_safe(name, period):
    log = at_a_quay(name, period, northward(), "slow")
    assert log.turned <= 15 and log.speeds[-1] <= AT_REST, log
    assert d_safe(name) <= log.gaps.min() and log.gaps[-1] <= d_safe(name) + 1 + 2 * RANGE_NOISE, (
        log
    )


@pytest.mark.parametrize(
    ("name", "short", "side", "assist"),
    [("blueboat", 4, 1, "steer"), ("blueboat", 4, -1, "slow"), ("otter", 5, -1, "steer")],
)
def test_a_pilot_that_slows_and_turns_short_of_a_quay_is_left_alone(name, short, side, assist):
    pilot = follow([(0, 0), (30, 0), (30, 15 * side)], 1.8, corner_speed=0.7)
    log, _ = with_and_without(Work(name, 0.1, pilot, 60, [quay(30 + short)], assist=assist))
    assert log.changed == 0, log


@pytest.mark.parametrize(
    ("name", "width", "length", "stream", "over_ground"),
    [
        pytest.param("blueboat", 8, 30, 0.4, True, id="canal against a stream"),
        pytest.param("blueboat", 6, 6, 0.4, False, id="bridge in a stream"),
        pytest.param("blueboat", 6, 6, 0.4, True, id="that bridge by GNSS"),
        pytest.param("blueboat", 5, 6, 0.0, False, id="bridge"),
        pytest.param("otter", 6.5, 6, 0.0, False, id="otter's bridge"),
    ],
)
def test_it_goes_through_a_gap_that_has_room(name, width, length, stream, over_ground):
    pilot, banks = follow([(0, 0), (35 + length, 0)], 1.2), canal(width, 25, 25 + length)
    work = Work(name, 0.1, pilot, 110, banks, current=(-stream, 0), over_ground=over_ground)
    log, free = with_and_without(work, least=1.3)
    assert log.arrived and log.strayed(free) <= 1, f"strayed {log.strayed(free):.1f} m; {log}"
    assert log.times[-1] <= 1.2 * free.times[-1], f"{log}; unfiltered, {free.times[-1]:.0f} s"
    assert log.gaps.min() >= d_safe(name), log


@pytest.mark.parametrize(
    ("name", "assist"),
    [("skiff", "steer"), ("skiff", "slow"), ("85 kg", "steer"), ("85 kg", "none")],
)
def test_a_1_m_beam_with_d_safe_2_m_passes_a_6_m_canal_untouched(name, assist):
    assert (boat(name).hull.beam, d_safe(name)) == (1, 2)
    work = Work(name, 0.1, follow([(0, 0), (40, 0)], WALK), 50, canal(6, 12, 32), assist=assist)
    log, _ = with_and_without(work, least=1.2)
    assert log.changed == 0, log


def marina(fairway):
    """Three piers with boats along both sides, and survey lines up and down between them."""
    pitch, land = fairway + 8, []
    for east in pitch * np.array([0.5, 1.5, 2.5]):
        land.append(block(0, 50, east - 1, east + 1))
        land += [block(north, north + 2, east - 4, east + 4) for north in range(0, 50, 6)]
    ends = [(-6, 57), (57, -6)] * 2
    return land, [(north, k * pitch) for k, line in enumerate(ends) for north in line]


@pytest.mark.parametrize(
    ("name", "fairway", "assist", "current", "most"),
    [
        ("blueboat", 6.5, "steer", 0.0, 0.05),
        ("blueboat", 7.5, "slow", 0.2, 0.02),
        ("otter", 8.5, "slow", 0.0, 0.02),
    ],
)
def test_survey_lines_in_a_marina_are_sailed_as_planned(name, fairway, assist, current, most):
    land, lines = marina(fairway)
    work = Work(name, 0.1, follow(lines, 1.5, 0.8), 300, land, (*lines[0], 0, 0, 0, 0))
    log, free = with_and_without(replace(work, assist=assist, current=(current, 0)))
    assert log.changed <= most, log
    assert log.arrived and log.strayed(free) <= 1, f"strayed {log.strayed(free):.1f} m; {log}"
    assert log.gaps.min() >= d_safe(name), log


@pytest.mark.parametrize(
    ("name", "excess", "given"),
    [
        ("otter", 1.06, True),
        ("otter", 1.06, False),
        ("otter", 1.02, True),
        ("blueboat", 1.02, True),
    ],
)
def test_blown_toward_a_shore_at_full_thrust_it_promises_nothing(name, excess, given):
    wind = (-excess * boat(name).upper.sum(), 0)
    work = Work(name, 0.1, throttle(1.0), 30, [quay(-25)], wind=wind, weather_given=given)
    log = sail(replace(work, exact=True))
    assert set(log.statuses[0 if given else 200 :]) == {"recovering"}, log


@pytest.mark.parametrize("assist", ASSISTS)
@pytest.mark.parametrize(
    ("name", "period", "pilot", "dead_end"),
    [
        *((name, period, "steering", False) for name, period in GOING_ASTERN.items()),
        ("launch", 0.1, "steering", False),
        *((name, 0.1, "steady", end) for name in ("85 kg", "skiff") for end in (False, True)),
    ],
)
def test_held_off_a_wall_no_command_swings(name, period, pilot, dead_end, assist):
    helm = northward() if pilot == "steering" else throttle(1.0)
    # With too little drag and no astern gear, the launch is taken to be pushed on, and never rests.
    log = at_a_quay(name, period, helm, assist, 20.0, dead_end, exact=name == "launch")
    swings = count_swings(log.sent[-round(20 / period) :], boat(name), period).most
    assert swings <= 1, f"{swings} swings in 10 s; {log}"
    assert log.gaps.min() >= d_safe(name), log


def first_encounter(name, speed, ship, current):
    """What the filter first calls a reported ship, whose velocity is given through the water."""
    ship = np.add(ship, [0, 0, *current, 0, 0, 0])
    work = Work(name, 0.1, northward(speed), 25, start=under_way(speed), ships=(ship,))
    log = sail(replace(work, reported=True, current=current))
    return next((d.encounter for d in log.decisions[50:] if d.encounter), "nothing")


@pytest.mark.parametrize(
    ("name", "speed", "across"),
    [("blueboat", 1.0, 0.25), ("blueboat", 1.0, -0.25), ("otter", 1.5, 0.4)],
)
def test_bow_to_bow_in_a_cross_current_is_head_on(name, speed, across):
    named = first_encounter(name, speed, (60 * speed, 0, -speed, 0, 4, math.pi, 1.5), (0, across))
    assert named.startswith("head-on"), named


@pytest.mark.parametrize(("aspect", "across"), [(111, 0.0), (-111, 0.0), (120, 0.25), (120, -0.25)])
def test_about_two_points_abaft_a_ships_beam_it_is_overtaking(aspect, across):
    """`aspect` is the boat's bearing from the ship's bow (degrees). They would meet in 30 s."""
    own, other, angle = 1.5, 0.6, math.radians(aspect)
    heading = math.pi - angle - math.asin(other / own * math.sin(angle))
    velocity = other * np.array([math.cos(heading), math.sin(heading)])
    ship = (*(30 * ([own, 0] - velocity)), *velocity, 4, heading, 1.5)
    named = first_encounter("blueboat", own, ship, (0, across))
    assert named.startswith("overtaking"), named


def at_a_rock(name, period, assist, detour):
    """A blind pilot, and a square rock dead ahead. `detour` is in half-widths of the rock."""
    profile = boat(name)
    half, speed = 3 * profile.limit, 0.6 * profile.envelope.top_speed
    face = 3 * half + 2 * profile.envelope.stop_distance
    pilot, rock = (
        follow([(0, 0), (face + 4 * half, 0)], speed),
        block(face, face + half, -half, half),
    )
    work = Work(name, period, pilot, 2 * (face + 6 * half) / speed, [rock], assist=assist)
    log = sail(replace(work, max_detour=detour * half))
    assert log.gaps.min() >= d_safe(name), log
    return log, np.abs(log.states[:, 1]).max()


ROCK_BOATS = pytest.mark.parametrize(
    ("name", "period"), [("blueboat", 0.1), ("otter", 0.1), ("paper", 1.0)]
)


@ROCK_BOATS
def test_steer_leads_a_blind_pilot_round_a_rock(name, period):
    log, aside = at_a_rock(name, period, "steer", 3.0)
    assert log.arrived and aside <= log.work.max_detour, f"{aside:.1f} m aside; {log}"


@ROCK_BOATS
def test_steer_leads_no_further_than_max_detour(name, period):
    log, aside = at_a_rock(name, period, "steer", 0.7)
    assert not log.arrived and aside <= log.work.max_detour, f"{aside:.1f} m aside; {log}"


@ROCK_BOATS
@pytest.mark.parametrize("assist", ["slow", "none"])
def test_slow_and_none_do_not_lead_round_a_rock(name, period, assist):
    log, aside = at_a_rock(name, period, assist, 3.0)
    assert not log.arrived, f"{aside:.1f} m aside; {log}"
    assert assist == "none" or aside <= 1, f"{aside:.1f} m aside; {log}"


@pytest.mark.parametrize("off", [2.0, 3.5, 4.5])
def test_with_its_bow_at_a_quay_it_backs_out_of_a_ferrys_way(off):
    ferry, stream = [-14.0, off, 0.92, 0.0, 6.0, 0.0, 2.2], {"current": (0.15, 0.1)}
    log = sail(
        Work(
            "otter",
            0.1,
            throttle(0.7),
            22.0,
            [quay(9.0)],
            ships=(ferry,),
            over_ground=True,
            **stream,
        )
    )
    assert log.gaps.min() > d_safe("otter"), log


def test_with_no_room_to_swing_its_stern_it_backs_up_and_gets_round():
    setup = setup_of(Row("wamv", 0.1, "calm", "wrong", "cheap"), boat("wamv"), "blind")
    episode = run_episode(setup, 811_300_000)  # it stops where two rocks overlap
    assert episode.outcome == "arrived" and episode.min_clearance >= d_safe("wamv")
