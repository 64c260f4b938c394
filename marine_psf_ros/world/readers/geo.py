"""Longitude and latitude to the scaled north-east plane in which the vessel sails, and back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array

KNOT = 1852.0 / 3600.0  # m/s
WGS84 = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class LocalFrame:
    """A plane that touches the earth at `lon`, `lat` (degrees). `scale` is 10 for 1:10."""

    lon: float
    lat: float
    scale: float = 1.0

    @cached_property
    def _projection(self) -> pyproj.Proj:
        # Stereographic keeps angles, errs by 15 ppm at 50 km, and has no trouble at 180 degrees.
        return pyproj.Proj(proj="sterea", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def to_local(self, lonlat: ArrayLike) -> Array:
        """`[north, east]` in scaled metres, for one `[lon, lat]` or rows of them."""
        degrees = np.asarray(lonlat, dtype=float)
        east, north = self._projection(*_columns(degrees))
        return np.column_stack([north, east]).reshape(degrees.shape) / self.scale

    def to_lonlat(self, points: ArrayLike) -> Array:
        """`[lon, lat]` in degrees, for one scaled `[north, east]` or rows of them."""
        metres = np.asarray(points, dtype=float) * self.scale
        north, east = _columns(metres)
        return np.column_stack(self._projection(east, north, inverse=True)).reshape(metres.shape)

    def project(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """A geometry in longitude and latitude as one with x north and y east, in scaled metres."""
        return shapely.transform(geometry, self.to_local)


def _columns(pairs: Array) -> list[Array] | list[float]:
    rows = pairs.reshape(-1, 2)
    return rows[0].tolist() if len(rows) == 1 else list(rows.T)  # pyproj wants one point as floats


def distances(start: Array, end: Array) -> Array:
    """Metres over the earth between matching rows of `[lon, lat]`."""
    return np.atleast_1d(WGS84.inv(*_columns(start), *_columns(end))[2])
