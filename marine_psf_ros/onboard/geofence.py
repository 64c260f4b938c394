"""A geofence and virtual obstacles, as they are typed: in metres."""

import math

import numpy as np
from numpy.typing import ArrayLike

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.errors import InputError

_LONGEST = 2e5  # limits, of all outlines together
_SAG = 0.002  # of the limit, by which a circle's polygon lies outside it


class Geofence:
    """What the vessel must stay in and keep off, in north and east (m).

    `corners` (k, 2) enclose the allowed water, `circles` (m, 3) are centres and radii, and `walls`
    (w, 2, 2) are straight lines. Any may be empty. The vessel's centre keeps `limit` from them,
    and its plans stay within `reach` of it.
    """

    def __init__(
        self,
        limit: float,
        reach: float,
        corners: ArrayLike = (),
        circles: ArrayLike = (),
        walls: ArrayLike = (),
    ) -> None:
        fence, discs = np.reshape(corners, (-1, 2)), np.reshape(circles, (-1, 3))
        lines = np.reshape(walls, (-1, 2, 2))
        self.empty = not len(fence) + len(discs) + len(lines)
        if self.empty:
            return
        import shapely  # which a boat with no fence need not load

        from marine_psf_ros.onboard.keep_outs import KeepOuts, outside

        shapes = [(shapely.LineString(line), "") for line in lines]
        length = shapely.length([line for line, _ in shapes]).sum() + math.tau * discs[:, 2].sum()
        if len(fence):
            _check_degrees(fence, limit)
            water = shapely.Polygon(fence if len(fence) > 2 else None)
            if water.is_empty or not water.is_valid:
                raise InputError(
                    "'geofence' encloses no area, or crosses itself. "
                    "Give three or more corners, in their order round the water."
                )
            shapes, length = [*shapes, (outside(water), "outside the fence")], length + water.length
        if length > _LONGEST * limit:
            raise InputError(
                f"The geofence and virtual obstacles are {length / 1e3:.0f} km long. "
                f"Keep them under {_LONGEST * limit / 1e3:.0f} km, and give them in metres."
            )
        for north, east, radius in discs:
            sides = 1 + math.ceil(math.pi / 4.0 * math.sqrt(radius / (2.0 * _SAG * limit)))
            disc = shapely.Point(north, east).buffer(radius + _SAG * limit, quad_segs=sides)
            shapes.append((disc, "inside a virtual obstacle"))
        self._keep_outs = KeepOuts(shapes, limit, reach)

    def follow(self, state: Array, way: float = 0.0) -> str:
        """As `KeepOuts.follow`."""
        return "" if self.empty else self._keep_outs.follow((state[0], state[1]), way)

    @property
    def points(self) -> Array:
        """As `KeepOuts.points`."""
        return np.empty((0, 2)) if self.empty else self._keep_outs.points

    @property
    def edges(self) -> Array:
        """As `KeepOuts.edges`."""
        return np.empty((0, 2, 2)) if self.empty else self._keep_outs.edges


def _check_degrees(corners: Array, limit: float) -> None:
    """A fence that is smaller than the boat, and far from the origin for its size."""
    size, away = float(np.ptp(corners, axis=0).max()), np.abs(corners).max()
    if 0.0 < size < min(limit, 0.2 * away) and away <= 180.0:
        raise InputError(
            f"'geofence' is only {size:.2g} m across, so its corners look like longitudes and "
            "latitudes. Give those as 'geofence_lonlat', and metres as 'geofence'."
        )
