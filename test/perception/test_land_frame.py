"""Land stands still, whatever the odometry says."""

import math

import numpy as np
import pytest
from lidar_scenes import BARGE, Sensors, Ship, cast, circle, fresh_tracker, places

SENSORS = Sensors(360, 0.1, 60)
CANAL = [[-300 + 7j, 300 + 7j], [-300 - 7j, 300 - 7j]]
SHORES = {
    "canal": CANAL,
    "quay": [[-300 + 6j, 300 + 6j]],
    "piles": [circle(north + side * 6j, 0.3) for north in range(-9, 70, 7) for side in (-1, 1)],
    "basin": [[-9 - 8j, 50 - 8j, 50 + 9j, -9 + 9j, -9 - 8j]],
}


def true_state(time):
    """Weaving north at 2 m/s."""
    east, rate = 1.5 * math.sin(0.6 * time), 0.9 * math.cos(0.6 * time)
    turn = -0.54 * math.sin(0.6 * time) * 2.0 / (4.0 + rate**2)
    return np.array([2.0 * time, east, math.atan2(rate, 2.0), math.hypot(2.0, rate), 0.0, turn])


def watch(land, odometry, ships=(), seconds=20, alter=lambda _time, ranges: ranges):
    tracker, rng = fresh_tracker(SENSORS, "blueboat"), np.random.default_rng(0)
    for time in np.arange(0.0, seconds, SENSORS.period):
        x, lines = true_state(time), [*land, *(ship.hull(time) for ship in ships)]
        ranges = cast(complex(*x[:2]), x[2] + SENSORS.angles, lines, SENSORS.reach)
        ranges = alter(time, ranges + rng.normal(0.0, 0.02, len(ranges)))
        yield time, tracker, tracker.update(odometry(time), ranges, SENSORS.angles)


def faulty(degrees=0.0, delay=0.0):
    def odometry(time):
        x, error = true_state(time - delay), math.radians(degrees)
        return np.array(
            [*x[:2], x[2] + error, x[3] * math.cos(error), -x[3] * math.sin(error), x[5]]
        )

    return odometry


@pytest.mark.parametrize("shore", SHORES)
@pytest.mark.parametrize(("degrees", "delay"), [(7, 0), (-20, 0), (0, 0.3), (20, 0.3), (5, -0.2)])
def test_a_wrong_compass_and_a_delay_are_measured_and_make_no_ship(shore, degrees, delay):
    steps = list(watch(SHORES[shore], faulty(degrees, delay)))
    assert np.mean([len(seen.ships) > 0 for *_, seen in steps]) <= 0.02
    errors = steps[-1][1].odometry_errors
    assert math.degrees(errors.heading) == pytest.approx(degrees, abs=2)
    assert errors.delay == pytest.approx(delay, abs=0.05)


def test_points_lie_as_seen_from_the_pose_that_was_given():
    odometry = faulty(20, 0.3)
    for time, _, seen in watch(CANAL, odometry):
        x, told = true_state(time), odometry(time)
        true = complex(*x[:2]) + (places(seen) - complex(*told[:2])) * np.exp(1j * (x[2] - told[2]))
        near = np.abs(true - complex(*x[:2])) < 15
        assert np.abs(np.abs(true[near].imag) - 7).max() < 0.6


def test_a_boat_in_a_canal_is_tracked_through_both_faults():
    ship = Ship(70 - 4j, -2.0, 5, 2)
    *_, (_, _, seen) = watch(CANAL, faulty(-15, 0.3), [ship], seconds=13)
    (row,) = seen.ships
    assert math.hypot(*row[2:4]) == pytest.approx(2.0, abs=0.3)


def test_a_basin_stands_still_with_no_odometry_at_all():
    assert not any(len(seen.ships) for *_, seen in watch(SHORES["basin"], lambda _: np.zeros(6)))


@pytest.mark.parametrize("ship", [Ship(50 + 15j, -0.5j, 25, 10), Ship(75, -0.6, 30, 15, BARGE)])
def test_one_ship_alone_is_not_taken_for_the_land(ship):
    *_, (_, tracker, seen) = watch([], faulty(), [ship], seconds=15)
    assert len(seen.ships) == 1 and tracker.odometry_errors.heading == 0.0


def test_a_compass_error_that_ends_is_given_up():
    def odometry(time):
        return faulty(np.interp(time, [8, 10], [15, 0]))(time)

    errors = {
        round(t, 1): tracker.odometry_errors.heading for t, tracker, _ in watch(CANAL, odometry)
    }
    assert math.degrees(errors[7.0]) == pytest.approx(15, abs=2)
    assert math.degrees(errors[19.0]) == pytest.approx(0, abs=2)


def test_a_low_rim_that_the_beams_meet_only_here_and_there_is_no_ship():
    def rocking(time, ranges):
        rise = 0.05 * math.sin(1.7 * time) * np.cos(SENSORS.angles - 0.9 * time)
        return np.where(rise * np.minimum(ranges, 60.0) > 0.05, math.inf, ranges)

    steps = list(watch(SHORES["basin"], faulty(), alter=rocking))
    assert np.mean([len(seen.ships) > 0 for *_, seen in steps]) <= 0.02


def test_a_bare_line_that_passed_for_a_ship_is_land_again_when_it_shrinks():
    tracker, ships = fresh_tracker(SENSORS, "blueboat"), {}
    for step in range(140):
        time = 0.1 * step
        front = -3.0 + min(time, 9.0)  # the stretch of a rim that the beams meet
        rim = [time - 11.0 + 6j, front + 6j]
        ranges = cast(0j, SENSORS.angles, [rim], SENSORS.reach)
        ships[step] = len(tracker.update(np.zeros(6), ranges, SENSORS.angles).ships)
    assert ships[89] == 1
    assert ships[139] == 0


def test_noise_that_is_not_yet_measured_is_not_taken_for_a_delay():
    noise = [0.02, 0.02, math.radians(0.3), 0.02, 0.02, 0.01]
    for seed in range(60):
        tracker, rng = fresh_tracker(SENSORS, "blueboat"), np.random.default_rng(seed)
        for _ in range(5):
            ranges = cast(0j, SENSORS.angles, SHORES["basin"], SENSORS.reach)
            tracker.update(rng.normal(0.0, noise), ranges, SENSORS.angles)
            errors = tracker.odometry_errors
            assert abs(errors.delay) < 2.0 * errors.delay_doubt


def creep(land, degrees, seconds, speed=0.3):
    """Sail north with a wrong compass, and give the tracker and where its points truly lie."""
    sensors, error = Sensors(360, 0.5, 30), math.radians(degrees)
    tracker, rng = fresh_tracker(sensors, "cybership2"), np.random.default_rng(0)
    for north in speed * np.arange(0.0, seconds, sensors.period):
        ranges = cast(complex(north), sensors.angles, land, sensors.reach)
        told = [north, 0.0, error, speed * math.cos(error), -speed * math.sin(error), 0.0]
        seen = tracker.update(told, ranges + rng.normal(0.0, 0.02, 360), sensors.angles)
    return tracker, north + (places(seen) - north) * np.exp(-1j * error)


@pytest.mark.parametrize("degrees", [5, -5, 13, -13])
def test_one_quay_shows_the_compass_error_of_a_slow_boat_and_is_not_smeared(degrees):
    tracker, points = creep([[-300 + 2j, 300 + 2j]], degrees, 30)
    assert math.degrees(tracker.odometry_errors.heading) == pytest.approx(degrees, abs=1.5)
    assert points[np.abs(points - 9.0) < 5].imag.min() > 1.8


@pytest.mark.parametrize("degrees", [12, -17])
def test_what_was_remembered_before_the_compass_error_was_found_closes_no_canal(degrees):
    banks = [[11 + side * 90j, 11 + side * 1j, 60 + side * 1j] for side in (-1, 1)]
    _, points = creep(banks, degrees, 34)
    assert np.abs(points[points.real < 15].imag).min() > 0.7


def test_a_cross_current_is_not_taken_for_a_compass_error():
    def crabbing(time):
        return np.array([2.0 * time, 0.0, 0.2, 2.0 * math.cos(0.2), -2.0 * math.sin(0.2), 0.0])

    tracker = fresh_tracker(SENSORS, "blueboat")
    for time in np.arange(0.0, 15.0, SENSORS.period):
        x = crabbing(time)
        ranges = cast(complex(*x[:2]), x[2] + SENSORS.angles, SHORES["quay"], SENSORS.reach)
        tracker.update(x, ranges, SENSORS.angles)
        assert abs(tracker.odometry_errors.heading) < 0.02
