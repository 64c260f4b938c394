"""Accepted plans, audited by a checker that shares no geometry and no dynamics with the filter."""

import functools
import math

import numpy as np
import pytest
from plain_checker import Boat, audit

from marine_psf_ros import Decision, Disturbance, SafetyFilter, Status
from marine_psf_ros.vessel.profile import Profile, load_profile

PROMISES = ("passed", "corrected", "backup")
SCENES = 6  # for each vessel
AHEAD, ABEAM = 0.6, 0.465  # m from the centre of `blueboat_autopilot` to its bow and its side
OUTBOARD = {"name": "outboard", "at": [-1.8, 0], "thrust": [-200, 540], "lag": 0.3}
OUTBOARD |= {"thrust_rate": 500, "steer": 0.5, "steer_rate": 0.5}
# A shipped profile, what is changed in it, and the period.
VESSELS = {
    "wrench": ("paper", {}, 1.0),
    "wrench with sway": ("cybership2", {}, 0.02),
    "two thrusters": ("otter", {}, 0.1),
    "strong thrusters, held long": ("wamv", {}, 1.0),
    "wrench shared among thrusters": ("blueboat", {"command": "wrench"}, 0.25),
    "autopilot": ("blueboat_autopilot", {}, 0.1),
    "rudder": ("launch", {}, 0.1),
    "outboard": ("launch", {"thrusters": [OUTBOARD], "rudders": []}, 0.6),
}


@functools.cache
def filter_for(vessel):
    name, changes, period = VESSELS[vessel]
    profile = Profile.model_validate(load_profile(name).model_dump() | changes)
    return SafetyFilter(profile, period, time_budget=math.inf)


def towards(bearing):
    return np.array([math.cos(bearing), math.sin(bearing)])


def proposal_for(boat, rng):
    """Any command that the drive can give, more often ahead than astern."""
    profile = boat.profile
    shared = profile.command == "wrench" and profile.thrusters
    ends = np.transpose([t.thrust for t in profile.thrusters])
    lower, upper = ends if shared else (profile.lower, profile.upper)
    drawn = lower + (upper - lower) * np.sqrt(rng.random(len(lower)))
    return boat.wrench(drawn, 0.0) if shared else drawn


def hazard(kind, psf, x, rng):
    """The points and ships of one hazard, given how far off it is: at 0 m it is on the vessel."""
    ahead, speed = towards(x[2] + rng.normal(0, 0.4)), psf.profile.envelope.top_speed
    if kind == "land":
        wall = np.outer(rng.uniform(-6, 6, 300) * psf.limit, [-ahead[1], ahead[0]])
        shape = wall if rng.random() < 0.5 else np.zeros((1, 2))  # or a buoy
        return lambda off: (x[:2] + off * ahead + shape, [])
    course, length = rng.uniform(0, math.tau), 2.0 * 100.0 ** rng.random()
    velocity = towards(course) * rng.choice([0.0, 0.5 * speed, 2.0 * speed, 20.0])
    place = x[:2] - velocity * rng.choice([0.5 * psf.period, 5.0, 150.0])
    aside = towards(course + math.pi / 2) if velocity.any() else ahead
    hull = [length] if kind == "disc" else [length, course + rng.normal(0, 0.3), length / 5]
    return lambda off: ([], [[*(place + off * aside), *velocity, *hull]])


def tightest_promise(psf, kind, seed):
    """Bring a hazard in on a vessel under way until the filter only just accepts a plan.

    Returns the arguments of `audit`. A flaw in the filter's check shows there, if anywhere.
    """
    rng, envelope = np.random.default_rng(seed), psf.profile.envelope
    current = seed % 2 * rng.uniform(0, 0.3) * envelope.top_speed * towards(rng.uniform(0, 7))
    moment = seed % 2 * rng.uniform(-0.05, 0.05) * envelope.moment * envelope.pivots
    boat = Boat(psf.profile, current, 0.0 if psf.profile.autopilot else moment)
    weather = Disturbance(np.array([0.0, 0.0, boat.moment]), current)
    x, lead_in = boat.cruising(rng.uniform(-3, 3), rng.uniform(0, 0.95) * envelope.top_speed), []
    psf.reset()
    for _ in range(3):  # so that the actuators are on the move
        lead_in.append((x[:6], proposal_for(boat, rng)))
        x = boat.hold(x, psf.step(*lead_in[-1], disturbance=weather).command, psf.period)[-1]
    proposal, hazard_at = proposal_for(boat, rng), hazard(kind, psf, x, rng)
    wanted = PROMISES if seed % 3 else PROMISES[:1]

    near, far, accepted = 0.0, 1000.0, None
    for _ in range(18):
        psf.reset()
        for earlier in lead_in:
            psf.step(*earlier, disturbance=weather)
        points, ships = hazard_at(off := 0.5 * (near + far))
        decision = psf.step(x[:6], proposal, points, ships, weather)
        if decision.status in wanted:
            far, accepted = off, (boat, x, decision, points, ships)
        else:
            near = off
    return accepted


@pytest.mark.parametrize("kind", ["land", "disc", "hull"])
@pytest.mark.parametrize("vessel", VESSELS)
def test_a_plan_that_is_only_just_accepted_keeps_the_promise(vessel, kind):
    psf, margins = filter_for(vessel), []
    for seed in range(SCENES):
        if accepted := tightest_promise(psf, kind, seed):
            found, decision = audit(*accepted), accepted[2]
            assert found.margin >= 0.0, (seed, found)
            assert found.position_error < 0.02 * psf.limit, (seed, found)
            assert found.velocity_error < 0.05, (seed, found)
            assert decision.plan_commands[0] == pytest.approx(decision.command), seed
            margins.append(min(found.land, found.ships, found.ships_afterwards))
    assert len(margins) >= SCENES - 1
    assert min(margins) < psf.limit, "no hazard came near enough to try the filter"


def straight_run(profile="blueboat_autopilot", command=(1.0, 0.0, 0.0)):
    """A made-up plan of two 5 s rows, north at 1 m/s, as `audit` takes it."""
    boat, times = Boat(load_profile(profile)), np.array([0.0, 5.0, 10.0])
    plan = np.array([[north, 0, 0, 1, 0, 0] for north in times])
    commands = np.tile(command, (3, 1))
    decision = Decision(commands[0], Status.PASSED, plan, math.nan, times, commands, "")
    return boat, boat.cruising(0.0, 1.0), decision


@pytest.mark.parametrize(
    ("points", "ships", "field", "distance"),
    [
        ([[2.5, 1.0]], [], "land", 1.0 - ABEAM),  # between rows
        ([[12.0, 0.2]], [], "land", 2.0 - AHEAD),
        ([[13.0 + AHEAD, 4.0 + ABEAM]], [], "land", 5.0),  # off a corner
        ([], [[2.5, 9.0, 0, 0, 8]], "ships", 1.0 - ABEAM),
        ([], [[2.5, 9.0, 0, 0, 8, math.nan, 2]], "ships", 1.0 - ABEAM),
        ([], [[2.5, 9.0, 0, 0, 8, 0, 2]], "ships", 8.0 - ABEAM),  # lying along the run
        ([], [[2.5, 9.0, 0, 0, 8, math.pi / 2, 2]], "ships", 5.0 - ABEAM),  # and across it
        ([], [[-3.0, -4.0, 0, 20, 2]], "ships", 0.574),  # crossing within the first sample
        ([], [[150, 20.0, -1, 0, 5]], "ships_afterwards", 15.0 - ABEAM - 11.7),  # its whole tube
        ([], [[10, 20.0, 0, 1, 5]], "ships_afterwards", 25.0 - ABEAM - 1.3),  # the tube at 10 s
        ([], [[310, 0.0, -1, 0, 5]], "ships_afterwards", 95.0 - AHEAD - 11.7),  # only for 200 s
    ],
)
def test_the_checker_measures_what_was_worked_out_by_hand(points, ships, field, distance):
    boat, *_ = run = straight_run()
    found = audit(*run, points, ships)
    assert getattr(found, field) + boat.profile.safety.d_safe == pytest.approx(distance, abs=0.01)
    assert found.position_error < 1e-3


def test_the_checker_sees_a_plan_that_its_commands_do_not_give():
    found = audit(*straight_run("otter", (60.0, 20.0)), [], [])
    assert found.position_error > 0.5
    assert found.velocity_error > 0.05
