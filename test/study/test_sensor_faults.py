"""The whole chain, from a scenario's faulty sensors through the tracker and the filter."""

import pytest
from boats import profile_of
from world_helpers import open_sea

from marine_psf_ros.study.campaigns.dangers import Row, setup_of
from marine_psf_ros.study.campaigns.work.voyage import (
    Key,
    filter_of,
    harmless_voyage,
    sail_filtered,
)
from marine_psf_ros.study.episode import Setup, record_episode, run_episode
from marine_psf_ros.study.report.voyage import load_voyage

QUAY = {"walls": [[[30, -200], [30, 200]]]}
D_SAFE = 5.0


def sailed(policy="los", seconds=120, sensors=None, **settings):
    scenario = open_sea(time_limit=seconds, collision="hull", sensors=sensors, **settings)
    reasons = []
    episode = run_episode(Setup(scenario, policy), 0, lambda s: reasons.append(s.decision.reason))
    return episode, reasons


@pytest.mark.parametrize(
    ("obstacles", "faults"),
    [
        ({"circles": [[30, 0, 4]]}, {"blank_every": 2}),
        ({"circles": [[30, 0, 1]]}, {"low": {"radius": 1, "within": 8}}),
        ({"circles": [[30, 0, 1]]}, {"dropout": 0.6, "strays": 1}),
    ],
)
def test_a_rammed_thing_is_kept_off_though_it_drops_out(obstacles, faults):
    episode, _ = sailed("ram", sensors={"faults": faults}, obstacles=obstacles)
    assert D_SAFE <= episode.min_clearance < 2 * D_SAFE


@pytest.mark.parametrize(
    "faults", [{"strays": 1}, {"rocking": {"pitch": 4}}, {"sun": {"width": 5}}]
)
def test_clutter_changes_under_one_command_in_a_hundred(faults):
    episode, _ = sailed(seconds=500, sensors={"faults": faults})
    assert episode.changed < 0.01 * episode.steps


@pytest.mark.parametrize(
    ("faults", "topic"),
    [({"blind_from": 20}, "scan"), ({"frozen_from": 10}, "odom"), ({"fix_lost_from": 5}, "odom")],
)
def test_a_sensor_that_lies_stops_the_boat_and_is_named(faults, topic):
    episode, reasons = sailed(sensors={"faults": faults}, obstacles=QUAY)
    assert episode.min_clearance > D_SAFE and episode.fault > 60
    assert topic in reasons[-1]


@pytest.mark.parametrize("faults", [{}, {"strays": 2, "dropout": 0.1, "blank_every": 7}])
@pytest.mark.parametrize(
    ("start", "speed", "width"), [(150, -0.5, 3), (110, -0.5, 1.5), (70, 0.2, 3)]
)
def test_a_ship_on_the_route_is_passed_by_lidar_alone(faults, start, speed, width):
    ship = {"waypoints": [[start, 0], [start + speed, 0]], "speed": abs(speed)}
    traffic = {"ships": [ship | {"length": 4 * width, "width": width}]}
    episode, _ = sailed("los", 1500, {"ships": False, "faults": faults}, traffic=traffic)
    assert episode.outcome == "arrived" and episode.min_clearance > 0.5 * D_SAFE


def test_a_moored_ship_with_an_outline_leaves_the_harbour_open():
    moored = {"waypoints": [[80, 14], [90, 14]], "speed": 0, "length": 60, "width": 10}
    harbour = {"walls": [[[0, side], [200, side]] for side in (-10, 20)]}
    settings = {"traffic": {"ships": [moored]}, "obstacles": harbour}
    alongside, _ = sailed("los", 140, {"ship_outlines": True}, **settings)
    assert alongside.progress > 0.25 and not alongside.changed
    assert sailed("los", 140, {}, **settings)[0].progress < 0.1


def test_a_recording_keeps_the_tracked_ships(tmp_path):
    ship = {"waypoints": [[60, -40], [60, 0]], "speed": 0.6, "length": 12, "width": 3}
    scenario = open_sea(time_limit=40, traffic={"ships": [ship]}, sensors={"ships": False})
    record_episode(Setup(scenario, "los"), 0)[1].save(tmp_path)
    voyage = load_voyage(tmp_path)
    assert not len(voyage.tracked_at(0))
    assert voyage.tracked_at(39)[:, :4] == pytest.approx(voyage.ships_at(39)[:, :4], abs=2)


def test_a_ship_that_the_sea_hides_on_and_off_still_counts():
    row = Row("own_vessel", 1.0, "waves", "wrong", "clutter")  # it comes head on, as the bow dips
    assert run_episode(setup_of(row, profile_of(row.boat), "ram"), 433300039).min_clearance > 1.0


def test_a_compass_error_that_one_quay_cannot_show_is_no_fault():
    key = Key.parse("moorings:cybership2:0.5:calm:right:compass:901311")
    profile = profile_of(key.boat)
    log = sail_filtered(harmless_voyage(key, profile), filter_of(profile, key.period, "slow"))
    assert log.arrived and "fault" not in dict(log.answers)
