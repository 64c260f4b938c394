"""Traffic situations in the layouts of maritime-schema."""

import json
import math

import numpy as np
import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.geo import KNOT, WGS84
from marine_psf_ros.readers.situation import read_situation


def north(miles):
    lon, lat, _ = WGS84.fwd(10.0, 59.0, 0.0, 1852.0 * miles)
    return {"position": {"lon": lon, "lat": lat}}


OWN = {
    "waypoints": [north(0), north(5) | {"leg": {"sog": 10.0}}],
    "static": {"name": "Ferry", "dimensions": {"length": 122.0, "width": 20.0}},
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(*targets, own=OWN, **members):
        document = {"title": "Head on", "ownShip": own, "targetShips": targets, **members}
        (tmp_path / "situation.json").write_text(json.dumps(document))
        return read_situation(tmp_path / "situation.json")

    return write_and_read


@pytest.mark.parametrize("version", ["version", "schemaVersion"])
def test_a_ship_sails_its_legs_at_their_speeds(read, version):
    faster = {"sog": 1.0, "data": {"sog": {"value": 12.0}}}
    target = {
        "waypoints": [
            north(6),
            north(4) | {"leg": faster},
            north(3) | {"leg": {"sog": 6}},
            north(2),
        ],
        "static": {"dimensions": {"a": 40, "b": 10, "c": 4, "d": 5}, "initDelay": 30},
    }
    situation = read(target, **{version: "0.2.0"})
    (ship,) = situation.targets
    assert (situation.title, situation.own.name, situation.own.length) == ("Head on", "Ferry", 122)
    np.testing.assert_allclose(situation.own.times, [0, 1800])
    np.testing.assert_allclose(ship.times, [30, 630, 1230, 1830])
    assert (ship.length, ship.width, abs(ship.heading)) == pytest.approx((50, 9, math.pi))


def test_in_the_earlier_layout_a_ship_holds_its_course_for_the_whole_situation(read):
    initial = {"position": {"latitude": 59.0, "longitude": 10.1}, "sog": 4.0, "cog": 270.0}
    (ship,) = read({"initial": initial, "static": {"length": 80, "width": 12}}).targets
    course, _, metres = WGS84.inv(*ship.lonlat[0], *ship.lonlat[1])
    assert (course, metres, ship.length) == pytest.approx((-90, 4 * KNOT * 1800, 80))


def test_a_ship_at_rest_stays_and_a_missing_length_is_announced(read):
    situation = read({"initial": north(2) | {"sog": 0, "heading": 90}})
    (ship,) = situation.targets
    np.testing.assert_allclose(ship.lonlat[0], ship.lonlat[1])
    np.testing.assert_allclose([*ship.times, ship.heading], [0, 1800, math.pi / 2])
    assert "target ship 1 has no length" in situation.notes[0]


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ({}, "target ship 1 has no position"),
        ({"waypoints": [north(1), north(2)]}, "has no speed"),
        ({"initial": north(1) | {"sog": 5}}, "has no course"),
        ({"initial": north(1) | {"sog": "fast"}}, "'sog' 'fast', not a number"),
        ({"initial": {"position": {"lon": 10, "lat": 91}}}, "'lat' 91, not a number from -90"),
        ({"waypoints": [{"position": {"north": 0, "east": 0}}]}, "without 'lon' and 'lat'"),
    ],
)
def test_an_unusable_ship_is_named(read, target, cause):
    with pytest.raises(InputError, match=cause):
        read(target)


def test_a_situation_needs_an_own_ship_that_sails(read):
    with pytest.raises(InputError, match="no 'ownShip'"):
        read(own=None)
    with pytest.raises(InputError, match="ownShip has a leg with no speed"):
        read(own={"initial": north(0)})
    with pytest.raises(InputError, match="input of trafficgen"):
        read(encounters=[])


def test_all_of_the_baseline_situations(real_data):
    situations = [read_situation(path) for path in (real_data / "dnv").glob("*.json")]
    assert (len(situations), sum(len(item.targets) for item in situations)) == (55, 140)
    assert all(item.own.speeds[0] == pytest.approx(10 * KNOT) for item in situations)
