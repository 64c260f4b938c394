import math

import numpy as np
import pytest

from marine_psf_ros.onboard.feed import Feed
from marine_psf_ros.onboard.odometry import Track
from marine_psf_ros.vessel.profile import load_profile


@pytest.fixture
def track():
    return Track(load_profile("cybership2"), Feed("odom", 1.0, "odom_timeout"))


def state(north=0.0, psi=0.0, u=0.0):
    return np.array([north, 0.0, psi, u, 0.0, 0.0])


def test_a_pose_is_interpolated_the_short_way_round(track):
    track.add(1.0, 1.0, state(0.0, 3.1))
    track.add(2.0, 2.0, state(0.4, -3.1))
    assert track.state_at(1.5)[:3] == pytest.approx([0.2, 0.0, math.pi])


def test_a_pose_past_the_newest_is_extrapolated(track):
    track.add(1.0, 1.0, state(psi=math.pi / 2.0, u=0.5))
    assert track.state_at(1.2)[:3] == pytest.approx([0.0, 0.1, math.pi / 2.0])


def test_an_overtaken_message_is_ignored(track):
    track.add(2.0, 2.0, state(0.1))
    assert not track.add(2.1, 1.9, state(0.0))
    assert track.newest[1][0] == 0.1
    assert track.feed.cause(2.1) is None


def test_one_stamp_from_the_near_future_does_not_block_the_rest(track):
    track.add(2.0, 2.9, state())
    assert track.add(2.1, 2.1, state())


def test_unstamped_odometry_is_dated_on_arrival(track):
    assert track.add(500.0, 0.0, state())
    assert track.newest[0] == 500.0


def test_a_driver_that_repeats_one_message_is_found_out(track):
    for now in np.arange(1.0, 2.5, 0.1):
        track.add(now, 1.0, state())
    assert track.feed.cause(2.5) is not None


@pytest.mark.parametrize("jumped", [state(north=1.0), state(psi=1.5)])
def test_after_a_jump_odometry_is_believed_once_it_has_settled(track, jumped):
    track.add(1.0, 1.0, state())
    believed = [track.add(now, now, jumped) for now in (1.1, 1.3, 1.5, 1.7)]
    assert believed == [False, False, False, True]


def test_the_way_sailed_during_an_outage_is_no_jump(track):
    track.add(1.0, 1.0, state(u=0.5))
    assert track.add(5.0, 5.0, state(north=2.0))
