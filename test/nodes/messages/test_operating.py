"""The override, the way back into a fence, and fences on the globe, through the node's code."""

import json
import math

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy", reason="needs ROS 2")

from charted import Globe, least_gap
from live_ais import report
from sensor_rig import START, Voyage
from std_msgs.msg import Bool, String

from marine_psf_ros import InputError

BOAT = {"profile": "blueboat", "period": 0.25}
SQUARE = np.array([[-40.0, -40.0], [-40.0, 40.0], [40.0, 40.0], [40.0, -40.0]])
TRONDHEIM = (10.4, 63.45)


def silent(_):
    return []


def adding(*pairs):
    return lambda odometry: [("odom", odometry), *pairs]


HELD = ("override", Bool(data=True))


def statuses(answers):
    return {answer.status for answer in answers}


@pytest.mark.parametrize("odometry", [True, False])
def test_the_override_gets_a_boat_home_with_a_dead_sensor_until_it_is_let_go(odometry):
    voyage, without = Voyage(**BOAT), {} if odometry else {"odom": silent}
    assert statuses(voyage.sail(3.0, scan=silent, **without)) == {"fault"}
    held = voyage.sail(5.0, scan=lambda _: [HELD], **without)
    assert statuses(held) == {"overridden"} and not any(answer.changed for answer in held)
    assert held[-1].state[3] > 1.0
    after = voyage.sail(15.0, scan=silent, **without)
    assert statuses(after[4:]) == {"fault"} and abs(after[-1].state[3]) < 0.2


def test_the_emergency_stop_rules_over_the_override():
    answers = Voyage(**BOAT).sail(2.0, odom=adding(HELD, ("emergency_stop", Bool(data=True))))
    assert statuses(answers) == {"fault"} and not any(a.command.any() for a in answers)


@pytest.mark.parametrize(
    "forbidden",
    [{"geofence": [-40, 6, 40, 6, 40, 90, -40, 90]}, {"virtual_obstacles": [0, -14, 20]}],
)
def test_from_a_forbidden_place_the_way_back_is_obeyed_and_the_way_on_is_not(forbidden):
    back = Voyage(**BOAT, **forbidden).sail(10.0)
    assert back[-1].state[0] > 15.0 and np.mean([answer.changed for answer in back[2:]]) < 0.05
    onward = Voyage(
        {"route": {"waypoints": [[0, 0], [-2000, 0]]}}, **BOAT, **forbidden, assist="slow"
    )
    places = np.array([answer.state[:2] for answer in onward.sail(30.0)])
    lost = -places[:, 0] if "geofence" in forbidden else 14.0 - np.hypot(*np.add(places, [14, 0]).T)
    assert lost.max() < 2.0


def fenced(globe, **settings):
    corners = np.array([globe.lonlat(corner) for corner in SQUARE])
    return Voyage(**BOAT, geofence_lonlat=corners.ravel().tolist(), **settings)


@pytest.mark.parametrize(
    ("origin", "turn"),
    [(TRONDHEIM, 0.0), ((-70.6, -53.2), 2.0), ((179.9999, -16.8), -1.0), ((-180.0, 65.0), 3.1)],
)
def test_a_fence_holds_anywhere_and_through_a_moved_origin(origin, turn):
    globe = Globe(origin, turn)
    voyage = fenced(globe, assist="slow")
    fix = globe.with_fix(voyage)

    def moved(odometry):
        odometry.pose.pose.position.x += 500.0
        odometry.pose.pose.position.y -= 300.0
        return fix(odometry)

    answers = voyage.sail(6.0, odom=fix) + voyage.sail(60.0, odom=moved)
    gap = least_gap(answers, voyage.world.profile.hull, shapely.LinearRing(SQUARE))
    assert 1.5 < gap < 6.0


def test_a_fence_holds_while_the_odometry_drifts():
    globe = Globe(TRONDHEIM)
    voyage = fenced(globe, assist="slow")
    fix = globe.with_fix(voyage)

    def drifting(odometry):
        odometry.pose.pose.position.y -= 0.1 * voyage.world.time
        return fix(odometry)

    answers = voyage.sail(120.0, odom=drifting)
    assert 1.5 < least_gap(answers, voyage.world.profile.hull, shapely.LinearRing(SQUARE)) < 6.0


def test_without_a_good_fix_the_boat_stops_and_says_why():
    voyage = fenced(Globe(TRONDHEIM))
    assert "fix" in voyage.sail(1.0)[-1].reason
    assert voyage.sail(3.0, odom=Globe(TRONDHEIM).with_fix(voyage))[-1].state[3] > 1.0
    last = voyage.sail(12.0, odom=Globe(TRONDHEIM, error=30.0).with_fix(voyage))[-1]
    assert last.status == "fault" and "fix_max_error" in last.reason and last.state[3] < 0.1


def test_a_poor_fix_widens_the_margin_of_the_fence_and_not_of_what_the_lidar_sees():
    def stop(error, **scenario):
        globe = Globe(TRONDHEIM, error=error)
        corners = np.array([globe.lonlat(corner) for corner in SQUARE]).ravel().tolist()
        voyage = Voyage(scenario, **BOAT, geofence_lonlat=corners, assist="slow")
        return voyage.sail(40.0, odom=globe.with_fix(voyage))[-1].state[0]

    quay = {"obstacles": {"polygons": [[(20, -30), (20, 30), (22, 30), (22, -30)]]}}
    assert stop(2.0) < stop(0.1) - 2.5
    assert stop(2.0, **quay) == pytest.approx(stop(0.1, **quay), abs=0.2)


def test_a_charted_shoal_is_kept_off_unless_the_tide_covers_it(tmp_path):
    globe, shoal = Globe(TRONDHEIM), shapely.box(30, -200, 60, 200)
    ring = [globe.lonlat(corner).tolist() for corner in shoal.exterior.coords]
    feature = {"type": "Feature", "properties": {"depth": 0.3}}
    feature["geometry"] = {"type": "Polygon", "coordinates": [ring]}
    (tmp_path / "bank.geojson").write_text(json.dumps(feature))
    reached = []
    for level in (0.0, 2.0):
        voyage = Voyage(
            **BOAT, charts=[str(tmp_path / "bank.geojson")], water_level=level, assist="slow"
        )
        reached.append(voyage.sail(40.0, odom=globe.with_fix(voyage))[-1].state[0])
    assert 24.0 < reached[0] < 28.0 < 60.0 < reached[1]


def test_a_bad_fence_is_refused_under_way_and_a_good_one_holds_at_once():
    globe = Globe(TRONDHEIM)
    voyage = fenced(globe, assist="slow")
    fix, intake = globe.with_fix(voyage), voyage.node.intake
    voyage.sail(3.0, odom=fix)
    with pytest.raises(InputError, match="geofence_lonlat"):
        intake.configure({"geofence_lonlat": [10.0, 63.0, 11.0, 163.0, 11.0, 64.0]})
    intake.configure(
        {"geofence_lonlat": np.ravel([globe.lonlat(c) for c in 0.5 * SQUARE]).tolist()}
    )
    assert 14.0 < max(answer.state[0] for answer in voyage.sail(30.0, odom=fix)) < 18.0


def test_a_ship_that_only_ais_tells_of_is_kept_off():
    globe = Globe(TRONDHEIM, 1.0)
    voyage = Voyage(**BOAT, ais="udp://127.0.0.1:10110", assist="slow")
    fix, told = globe.with_fix(voyage), String(data=report(257000001, globe.lonlat([80.0, 0.0])))
    answers = voyage.sail(60.0, odom=lambda odometry: [*fix(odometry), ("psf/ais", told)])
    assert 15.0 < least_gap(answers, voyage.world.profile.hull, shapely.Point(80, 0)) < 30.0


@pytest.mark.parametrize("sentence", ["as heard", "own"])
def test_a_ship_that_the_lidar_also_sees_is_one_ship(sentence):
    ferry = {"waypoints": [[25, -40], [25, 400]], "speed": 2.0, "length": 12.0, "width": 4.0}
    globe, scenario = Globe(TRONDHEIM), {"traffic": {"ships": [ferry]}}
    voyage = Voyage(scenario, **BOAT, ais="udp://127.0.0.1:10110")
    fix, known = globe.with_fix(voyage), voyage.node.intake.supervisor.perception.surroundings

    def told(odometry):
        world = voyage.world
        place, knots = [25.0, -40.0 + 2.0 * world.time + 3.0], 2.0 * 1.944
        lines = [report(257000001, globe.lonlat(place), speed=knots, course=90, heading=90)]
        if sentence == "own":
            speed = 1.944 * math.hypot(*world.true_state[3:5])
            lines.append(report(257000002, globe.lonlat(world.true_state[:2]), speed=speed))
        return [*fix(odometry), ("psf/ais", String(data="\n".join(lines)))]

    voyage.sail(8.0, odom=told)
    assert len(known.ships_at(START + voyage.world.time)) == 1
