"""A tilted lidar meets the sea, which is no obstacle."""

import math

import numpy as np
import pytest
from lidar_scenes import Sensors, fresh_tracker
from scipy.spatial.transform import Rotation

from marine_psf_ros import InputError
from marine_psf_ros.perception.levelling import MOST_CLOUD_POINTS, flatten_cloud
from marine_psf_ros.vessel.profile import load_profile

PROFILE = load_profile("paper")
TILTS = [(0.0, -0.07), (0.1, 0.05), (-0.05, 0.0)]


@pytest.mark.parametrize(("roll", "pitch"), TILTS)
def test_a_planar_lidar_keeps_the_wall_and_drops_the_sea(roll, pitch):
    angles, tilt = Sensors().angles, Rotation.from_euler("ZYX", [0, pitch, roll])
    rays = tilt.apply(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]))
    lidar = tilt.apply([0, 0, -0.4])
    with np.errstate(divide="ignore"):
        hits = np.array([-lidar[2] / rays[:, 2], (-9 - lidar[0]) / rays[:, 0]])
    ranges = np.where(hits > 0, hits, math.inf).min(axis=0)
    raw = fresh_tracker().update(np.zeros(6), ranges, angles)
    told = {"roll": roll, "pitch": pitch, "lidar_height": 0.4}
    seen = fresh_tracker().update(np.zeros(6), ranges, angles, **told)
    assert np.sum(raw.points[:, 0] > -8) > 30
    assert len(seen.points) > 15 and seen.points[:, 0] == pytest.approx(-9, abs=0.01)


@pytest.mark.parametrize(("roll", "pitch"), TILTS)
def test_a_cloud_is_cut_to_a_band_above_the_water(roll, pitch):
    rng = np.random.default_rng(0)
    sea = np.column_stack([rng.uniform(-60, 60, (5000, 2)), rng.uniform(-0.1, 0.1, 5000)])
    bridge = np.column_stack([np.full(50, 15), np.linspace(-20, 20, 50), np.full(50, -6)])
    others = [[21, 0, -0.5], [0.3, 0.1, -0.6], [math.nan, 0, 0]]  # a buoy, the deck, no return
    tilt = Rotation.from_euler("ZYX", [0, pitch, roll])
    axes = tilt * Rotation.from_euler("ZYX", [2.0, 0.1, math.pi])
    cloud = (np.vstack([sea, bridge, others]) - tilt.apply([0.5, 0, -1.8])) @ axes.as_matrix()
    mount = {"mount": (0.5, 0, 2.0), "mount_tilt": (math.pi, 0.1)}
    scan = flatten_cloud(cloud, PROFILE, 1.8, roll=roll, pitch=pitch, **mount)
    seen = fresh_tracker().add(np.zeros(6), scan)
    assert seen.points == pytest.approx(np.array([[21, 0]]), abs=0.4)


def test_a_cloud_has_its_field_and_its_sweep():
    options = {"field": 1.0, "times": [0.1], "motion": (10, 0, 0)}
    scan = flatten_cloud([[20, 0, 0]], PROFILE, 1.0, **options)
    assert scan.ranges[0] == pytest.approx(21)
    assert np.isinf(scan.ranges[5]) and np.isnan(scan.ranges[90])


def test_an_oversize_cloud_is_refused_before_it_is_read():
    with pytest.raises(InputError, match="Thin it to 1,000,000"):
        flatten_cloud(np.broadcast_to(0.0, (1000 * MOST_CLOUD_POINTS, 3)), PROFILE, 1.0)
