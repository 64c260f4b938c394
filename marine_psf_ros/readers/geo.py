"""Longitude and latitude to the scaled north-east plane in which the vessel sails, and back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray

from marine_psf_ros.base.arrays import Array

KNOT = 1852.0 / 3600.0  # m/s
METRES_PER_DEGREE = 111_320.0  # of latitude; true to 0.7 % anywhere
WGS84 = pyproj.Geod(ellps="WGS84")

# West, south, east and north, in degrees. West exceeds east where the area spans 180 degrees.
Area = tuple[float, float, float, float]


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

    def area(self, points: ArrayLike, margin: float = 0.0) -> Area:
        """The area round scaled `[north, east]` rows, with `margin` scaled metres to spare."""
        rows = np.asarray(points, dtype=float).reshape(-1, 2)
        box = shapely.box(*(rows.min(axis=0) - margin - 1e-6), *(rows.max(axis=0) + margin + 1e-6))
        rim = shapely.get_coordinates(box.segmentize(box.length / 64))  # its sides are curved
        lon, lat = self.to_lonlat(rim).T
        lon = self.lon + wrap_degrees(lon - self.lon)
        west, east = wrap_degrees(np.array([lon.min(), lon.max()]))
        return float(west), float(lat.min()), float(east), float(lat.max())


def wrap_degrees(angle: Array) -> Array:
    """The same direction, from -180 up to 180 degrees."""
    return (angle + 180.0) % 360.0 - 180.0


def is_position(lon: Any, lat: Any) -> Any:
    """91, 181 and -99 mean "not available", and 0, 0 is a receiver without a fix."""
    return (abs(lon) <= 180) & (abs(lat) <= 90) & (lon != -99) & ((lon != 0) | (lat != 0))


def within(area: Area, lon: Array, lat: Array) -> NDArray[np.bool_]:
    """Which positions lie in `area`."""
    west, south, east, north = area
    across = (lon >= west) & (lon <= east) if west <= east else (lon >= west) | (lon <= east)
    return across & (lat >= south) & (lat <= north)


def offsets(start: Array, end: Array) -> Array:
    """Metres north and east between matching rows of `[lon, lat]`; quick, for nearby points."""
    degrees = np.column_stack([end[:, 1] - start[:, 1], wrap_degrees(end[:, 0] - start[:, 0])])
    degrees[:, 1] *= np.cos(np.radians(start[:, 1] + end[:, 1]) / 2)
    return degrees * METRES_PER_DEGREE


def _columns(pairs: Array) -> list[Array] | list[float]:
    rows = pairs.reshape(-1, 2)
    return rows[0].tolist() if len(rows) == 1 else list(rows.T)  # pyproj wants one point as floats


def distances(start: Array, end: Array) -> Array:
    """Metres over the earth between matching rows of `[lon, lat]`."""
    return np.atleast_1d(WGS84.inv(*_columns(start), *_columns(end))[2])
