"""A boat behind an autopilot has no sway thrust, and a current abeam must not pass for a breeze."""

import pytest

from marine_psf_ros.study.assessment.set_pieces import lee_shore
from marine_psf_ros.study.campaigns.work.voyage import filter_of, sail
from marine_psf_ros.vessel.profile import load_profile


@pytest.mark.parametrize(
    ("boat", "current"),
    [("blueboat_ardupilot", 0.8), ("blueboat_ardupilot", 1.5), ("blueboat_autopilot", 0.7)],
)
def test_left_idle_it_is_kept_off_a_quay_that_the_current_sets_onto(boat, current):
    profile = load_profile(boat)
    voyage, steps = lee_shore(profile, 0.1, current)
    assert sail(voyage, None, steps).contact
    assert sail(voyage, filter_of(profile, 0.1), steps).least_gap > 0.9 * profile.safety.d_safe
