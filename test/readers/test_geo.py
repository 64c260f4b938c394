"""The plane in which the vessel sails, against distances over the ellipsoid."""

import numpy as np
import pytest

from marine_psf_ros.readers.geo import WGS84, LocalFrame, within

PLACES = [(10.3, 63.5), (-74.0, 40.6), (179.99, -17.0)]


@pytest.mark.parametrize("origin", PLACES)
def test_range_and_bearing_are_kept_at_scale(origin):
    frame = LocalFrame(*origin, scale=10.0)
    point = WGS84.fwd(*origin, 60.0, 20_000.0)[:2]
    np.testing.assert_allclose(frame.to_local(point), [1000.0, 1732.05], atol=0.02)
    np.testing.assert_allclose(frame.to_lonlat(frame.to_local(point)), point, atol=1e-9)


@pytest.mark.parametrize("origin", PLACES)
def test_an_area_holds_its_margin_and_little_more(origin):
    frame = LocalFrame(*origin, scale=10.0)
    area = frame.area([[0.0, 0.0], [500.0, 900.0]], margin=100.0)
    inside = frame.to_lonlat([[-99, -99], [599, 999], [599, 450], [-99, 999]])
    outside = frame.to_lonlat([[-110, 0], [610, 0], [0, -110], [0, 1010]])
    assert within(area, *inside.T).all()
    assert not within(area, *outside.T).any()
