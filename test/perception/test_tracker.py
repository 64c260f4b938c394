"""Ships are told from land, whatever the lidar."""

import math

import numpy as np
import pytest
from lidar_scenes import (
    BARGE,
    POINTED,
    Sensors,
    Ship,
    cast,
    circle,
    fresh_tracker,
    outside,
    places,
    watch,
)

from marine_psf_ros import InputError

SENSORS = {
    "clean": Sensors(),
    "noisy": Sensors(noise=0.1, position_noise=0.1, heading_noise=0.005, dropout=0.1, strays=1),
    "dense": Sensors(720, 0.25, 100, 0.05, 0.1, 0.004, dropout=0.2, strays=2),
}
QUAY = [-300 + 12j, 300 + 12j]
ENCOUNTERS = {
    "head on": ([], Ship(80 + 10j, -1, 12, 6)),
    "crossing": ([], Ship(50 - 60j, 1.5j, 30, 15)),
    "slow": ([], Ship(40 + 20j, -0.3j, 30, 15)),
    "drawing away": ([], Ship(25, 1.2, 12, 6)),
    "200 m long": ([], Ship(170 + 30j, -3, 200, 30)),
    "2 m long": ([], Ship(30 - 40j, 1.5j, 2, 1)),
    "overtaking barge": ([], Ship(-20 - 25j, 1.5, 60, 10, BARGE)),
    "turning": ([], Ship(80 - 40j, -2, 30, 8, POINTED, -0.026, 12)),
    "along a quay": ([QUAY], Ship(60 + 7j, -1.2, 20, 5)),
    "behind a rock": ([circle(35 + 8j, 7)], Ship(60 - 30j, 1.5j, 30, 8)),
}
SHORES = {
    "quay": [QUAY],
    "quay behind dolphins": [[-300 + 40j, 400 + 50j]]
    + [circle(north + 12j, 3, 4) for north in range(0, 150, 22)],
    "rocks": [circle(40 + 30j, 20), circle(90 - 40j, 28), circle(60 - 9j, 1.5)],
    "piles": [circle(north + 10j, 0.25, 5) for north in range(-20, 100, 5)],
}
AT_REST = np.zeros(6)


@pytest.mark.parametrize("sensors", SENSORS)
@pytest.mark.parametrize("encounter", ENCOUNTERS)
def test_a_ship_is_tracked_within_its_stated_error(encounter, sensors):
    land, ship = ENCOUNTERS[encounter]
    honest = []
    for time, _, seen in watch(SENSORS[sensors], 35, land, [ship], weave=0.2):
        if time >= 25:
            (row,) = seen.ships
            place, velocity = ship.motion(time)
            assert outside(row, place) < row[7] + ship.beam / 2 + max(0, ship.length / 2 - row[4])
            assert row[4] < 1.3 * ship.length + 4 and row[8] < 0.25 + 0.2 * abs(velocity)
            honest.append(abs(complex(*row[2:4]) - velocity) <= row[8])
    assert np.mean(honest) >= 0.8


@pytest.mark.parametrize("encounter", ENCOUNTERS)
def test_every_return_is_a_point_or_within_a_ship(encounter):
    land, ship = ENCOUNTERS[encounter]
    sensors = Sensors(360, 0.5)
    for time, state, seen in watch(sensors, 40, land, [ship]):
        ranges = cast(state[0], sensors.angles, [*land, ship.hull(time)], sensors.reach)
        hits = state[0] + ranges[ranges < 150] * np.exp(1j * sensors.angles[ranges < 150])
        apart = np.abs(hits[:, None] - places(seen)).min(axis=1, initial=math.inf)
        apart = np.min([apart, *(outside(row, hits) for row in seen.ships)], axis=0)
        assert apart.max(initial=0) < 0.01
    assert len(seen.ships) == 1
    assert land or outside(seen.ships[0], places(seen)).max(initial=0) < 1  # it has left no trail
    assert land or len(seen.points) <= 1


@pytest.mark.parametrize("sensors", SENSORS)
@pytest.mark.parametrize("shore", SHORES)
@pytest.mark.parametrize("speed", [0.5, 3.0])
def test_land_is_no_ship(shore, sensors, speed):
    for _, _, seen in watch(SENSORS[sensors], 30, SHORES[shore], speed=speed, weave=0.2):
        assert len(seen.points) and not len(seen.ships)


@pytest.mark.parametrize("farthest", [25.0, 60.0])
def test_a_quay_that_fades_out_short_of_the_range_is_no_ship(farthest):
    def fade(_, ranges):
        return np.where(ranges > farthest, math.inf, ranges)

    assert not any(len(s.ships) for *_, s in watch(Sensors(), 90, [QUAY], speed=2.0, alter=fade))


def test_a_buoy_stays_a_point_while_a_ship_brushes_past():
    buoy, ship = circle(30 + 1.3j, 0.4), Ship(28.7 - 12j, 0.55j, 3, 1.5)
    for time, _, seen in watch(Sensors(720), 45, [buoy], [ship], speed=0.4):
        assert np.abs(places(seen) - (30 + 1.3j)).min() < 0.6
        assert time < 8 or len(seen.ships) == 1


def test_a_ship_is_carried_on_while_hidden_and_its_error_grows():
    wall, ship = [30 - 10j, 30 + 10j], Ship(50 - 45j, 2j, 8, 3)
    rows = {t: s.ships for t, _, s in watch(Sensors(360), 36, [wall], [ship], speed=0)}
    assert all(len(rows[time]) == 1 for time in range(10, 36))
    assert rows[26][0, 7] > 2 * rows[10][0, 7] > rows[35][0, 7]
    assert outside(rows[26][0], ship.motion(26)[0]) < rows[26][0, 7]


class Skidding(Ship):
    """It moves sideways for five seconds, and then points where it is going."""

    def hull(self, time):
        place, skid = self.motion(time)[0], np.clip(6.0 - time, 0.0, 1.0) * math.pi / 2
        return place + (super().hull(time) - place) * np.exp(1j * skid)


@pytest.mark.parametrize("length", [6, 10])
def test_a_boat_that_skidded_is_a_ship_again_once_it_goes_on_lengthwise(length):
    ship = Skidding(10 + 15j, -0.5 + 0j, length, length / 4)
    for time, _, seen in watch(Sensors(720, 0.25, 60), 20, [], [ship], speed=0.0):
        assert len(seen.ships) == (time > 5) or 5 < time < 12


def test_ships_that_draw_apart_are_told_apart_again():
    velocities = 0.58 * np.exp(1j * np.radians([-10, -45, -90]))
    ships = [Ship(12 + 30j - 40 * velocity, velocity, 12, 3) for velocity in velocities]
    for time, _, seen in watch(Sensors(), 72, [], ships, speed=0.0):
        for ship in ships[1:] if time > 68 else ():
            place, velocity = ship.motion(time)
            row = min(seen.ships, key=lambda row, place=place: outside(row, place))
            assert abs(complex(*row[2:4]) - velocity) < 0.2 and row[6] < 6


def test_a_small_ship_is_tracked_though_the_beams_meet_the_sea_half_the_time():
    sensors, ship = Sensors(), Ship(70, -1.2, 6, 1.3)
    tracker = fresh_tracker(sensors)
    for time in range(25):
        pitch = 0.035 if time % 5 < 2 else -0.035
        dip = -pitch * np.cos(sensors.angles)
        sea = np.where(dip > 0, 0.4 / np.abs(dip), math.inf)
        ranges = np.minimum(cast(0, sensors.angles, [ship.hull(time)], 150), sea)
        seen = tracker.update(AT_REST, ranges, sensors.angles, pitch=pitch, lidar_height=0.4)
    assert seen.ships[:, 2:4] == pytest.approx(np.array([[-1.2, 0]]), abs=0.2)


def test_a_small_ship_is_tracked_beside_the_sun():
    rng, ship = np.random.default_rng(0), Ship(70, -0.9, 6, 1.1)

    def sun(_, ranges):
        ranges[1:3] = rng.uniform(1, 6, 2)
        return ranges

    *_, (_, _, seen) = watch(Sensors(), 22, [], [ship], alter=sun)
    assert seen.ships[:, 2:4] == pytest.approx(np.array([[-0.9, 0]]), abs=0.2)


def test_a_small_ship_is_tracked_a_beam_or_two_beside_a_nearer_one():
    ships = [Ship(70, -0.6, 12, 3), Ship(20 + 3j, 0.5, 8, 3, BARGE)]
    *_, (_, _, seen) = watch(Sensors(), 20, [], ships)
    assert seen.ships[:, 2].min() == pytest.approx(-0.6, abs=0.2)


def test_glare_that_lines_up_along_the_beams_is_no_point():
    def glare(k, ranges):
        ranges[270:273] = [3.3, 3.8, 4.4] if k == 20 else math.inf
        return ranges

    for _, _, seen in watch(Sensors(360, 0.5), 12, [[-99 + 3j, 99 + 3j]], alter=glare):
        assert seen.points[:, 1].min() > 2.9


def test_a_ship_that_was_only_glimpsed_is_not_carried_on_for_long():
    wall, ship = [30 + 0j, 30 + 90j], Ship(40 - 14j, 2j, 4, 2)
    counts = [len(s.ships) for *_, s in watch(Sensors(720, 0.5), 26, [wall], [ship], speed=0)]
    assert all(counts[12:30]) and not counts[-1]


def test_two_lidars_with_their_own_mounts_and_times_give_one_ship():
    tracker, ship = fresh_tracker(Sensors(360, 0.2)), Ship(30 + 20j, -2, 10, 3)
    angles, post = np.radians(np.arange(-100, 101)), circle(-20, 1)
    for k in range(300):
        name, forward, yaw = [("bow", 2.0, 0.0), ("stern", -2.0, math.pi)][k % 2]
        ranges = cast(forward, yaw + angles, [post, ship.hull(k / 10)], 60)
        options = {"time": 1e9 + k / 10, "lidar": name, "mount": (forward, 0, yaw), "reach": 60}
        seen = tracker.update(AT_REST, ranges, angles, **options)
        if k > 40:
            assert seen.ships[:, 2:4] == pytest.approx(np.array([[-2, 0]]), abs=0.3)
            assert np.abs(places(seen) + 20) == pytest.approx(1, abs=0.1) and len(seen.points)


def test_the_sweep_is_taken_out():
    sensors, state = Sensors(360), np.array([0, 0, 0, 3.0, 0, 0.5])
    late = 0.2 * np.arange(360) / 360
    wall = [[20 - 30j, 20 + 30j]]
    beams = zip(late, sensors.angles, strict=True)
    ranges = [cast(3 * t, np.array([angle + 0.5 * t]), wall, 150)[0] for t, angle in beams]
    skewed = fresh_tracker(sensors).update(state, ranges, sensors.angles)
    true = fresh_tracker(sensors).update(state, ranges, sensors.angles, sweep=0.2)
    assert np.abs(true.points[:, 0] - 20).max() < 0.01 < 2 < np.abs(skewed.points[:, 0] - 20).max()


@pytest.mark.parametrize(
    "order", [slice(None, None, -1), np.random.default_rng(0).permutation(180)]
)
def test_the_order_of_the_beams_does_not_matter(order):
    sensors, ship, results = Sensors(), Ship(30 - 20j, 1j, 12, 4), []
    for beams in (slice(None), order):
        tracker = fresh_tracker(sensors)
        for time in range(15):
            ranges = cast(0, sensors.angles, [ship.hull(time)], 150)
            seen = tracker.update(AT_REST, ranges[beams], sensors.angles[beams] - math.tau)
        results.append(seen.ships)
    assert len(results[0]) == 1 and results[1] == pytest.approx(results[0], abs=1e-3)


def test_ranges_follow_rep_117():
    ranges = [10.0, math.inf, math.nan, 0.0, -1.0, 150.0, -math.inf, 1e30]
    seen = fresh_tracker().update(AT_REST, ranges, np.arange(8) * math.tau / 8)
    assert sorted(places(seen), key=abs) == pytest.approx([-0.644j, 10], abs=0.001)


def test_a_lost_state_carries_the_ships_on_and_reset_forgets_them():
    sensors = Sensors()
    *_, (_, _, last) = watch(sensors, 12, [QUAY], [Ship(30 - 40j, 1j, 12, 4)])
    tracker, nothing = fresh_tracker(sensors, reset=False), np.full(180, math.inf)
    blind = tracker.update(np.full(6, math.nan), nothing, sensors.angles)
    assert blind.ships[0, :2] == pytest.approx(last.ships[0, :2] + last.ships[0, 2:4])
    assert np.array_equal(blind.points, last.points)
    tracker.reset()
    seen = tracker.update(AT_REST, nothing, sensors.angles)
    assert seen.points.shape == (0, 2) and seen.ships.shape == (0, 9)


def test_any_ranges_give_finite_answers():
    rng, tracker = np.random.default_rng(1), fresh_tracker()
    for _ in range(150):
        beams = rng.choice([1, 2, 7, 180, 181, 6000])
        angles = rng.choice([0, 1, 1, 1]) * rng.uniform(-7, 7, beams)
        angles = angles if rng.random() < 0.3 else np.linspace(-3.14, 3.14, beams)
        ranges = rng.choice([1e-9, 1, 100]) * rng.random(beams) ** rng.choice([0, 1])
        ranges[rng.random(beams) < 0.1] = rng.choice([math.nan, math.inf, -math.inf])
        seen = tracker.update(rng.normal(size=6), ranges, angles, sweep=rng.choice([0, 0.1]))
        assert np.isfinite(seen.points).all() and np.isfinite(seen.ships).all()


@pytest.mark.parametrize(
    ("ranges", "angles", "options", "remedy"),
    [
        ([], [], {}, "Pass 1 to 100,000"),
        (np.ones(100_001), np.ones(100_001), {}, "Pass 1 to 100,000"),
        ([1, 2, 3], [0, 1], {}, "each of the 3 ranges"),
        ([1, 2, 3], [0, 90, 180], {}, "radians"),
        ([1], [0], {"time": math.nan}, "seconds"),
        ([1], [0], {"reach": -1}, "metres"),
        ([1], [0], {"lidar_height": 0}, "above the water"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(ranges, angles, options, remedy):
    with pytest.raises(InputError, match=remedy):
        fresh_tracker().update(AT_REST, ranges, angles, **options)
