"""A row of berths, which the beams meet now here and now there, is no ship."""

import pytest
from boats import profile_of

from marine_psf_ros.study.campaigns.work.voyage import (
    Key,
    compare,
    filter_of,
    harmless_voyage,
    sail_filtered,
)


@pytest.mark.parametrize(
    "text",
    [
        "marina:blueboat_autopilot:0.1:current:wrong:cheap:910045",
        "marina:otter:0.5:current:right:compass:910392",
        "survey:blueboat:0.5:calm:wrong:compass:911024",
    ],
)
def test_a_row_of_berths_is_no_ship(text):
    key = Key.parse(text)
    profile = profile_of(key.boat)
    voyage = harmless_voyage(key, profile)
    log = sail_filtered(voyage, filter_of(profile, key.period, "slow"))
    assert compare(voyage, log)["haunted"] <= 0.02
