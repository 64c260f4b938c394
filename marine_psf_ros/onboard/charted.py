"""What charts and fences forbid, in a plane that touches the globe."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.onboard.keep_outs import outside
from marine_psf_ros.readers.features import Chart
from marine_psf_ros.readers.geo import LocalFrame, wrap_degrees

Shapes = list[tuple[shapely.Geometry, str]]

_LONGEST_EDGE = 0.02  # degrees


def fence_chart(corners: Sequence[float]) -> Chart:
    """The chart of `[longitude, latitude, ...]`, which may span the 180th meridian."""
    ring = np.reshape(corners, (-1, 2)).astype(float)
    if not (np.abs(ring) <= (360.0, 90.0)).all():
        raise InputError(
            "'geofence_lonlat' has a corner that is off the globe. Give degrees, longitude first."
        )
    ring[:, 0] = ring[0, 0] + wrap_degrees(ring[:, 0] - ring[0, 0])
    water = shapely.Polygon(ring if len(ring) > 2 else None)
    if water.is_empty or not water.is_valid:
        raise InputError(
            "'geofence_lonlat' encloses no area, or crosses itself. "
            "Give three or more corners, in their order round the water."
        )
    fence = shapely.MultiPolygon([water.segmentize(_LONGEST_EDGE)])
    return Chart(shapely.MultiPolygon(), None, "", (), fence=fence, used={"fences": 1})


def frame_of(charts: Sequence[Chart]) -> LocalFrame | None:
    """A plane in the middle of the first fence, or else of the first chart."""
    shapes = [c.fence for c in charts] + [s for c in charts for s in (c.land, c.shoals, c.no_go)]
    first = next((shape for shape in shapes if shape and not shape.is_empty), None)
    if first is None:
        return None
    west, south, east, north = (
        first.bounds if first.bounds[2] - first.bounds[0] < 180.0 else first.geoms[0].bounds
    )
    return LocalFrame(math.remainder(0.5 * (west + east), 360.0), 0.5 * (south + north))


def in_plane(shapes: Sequence[shapely.Geometry], frame: LocalFrame) -> shapely.Geometry:
    """Areas in longitude and latitude, as one that is valid in north and east."""
    projected = [shapely.make_valid(frame.project(s)) for s in shapes if not s.is_empty]
    whole = projected[0] if len(projected) == 1 else shapely.union_all(projected)
    parts = shapely.get_parts(shapely.get_parts(whole))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def forbidden(charts: Sequence[Chart], frame: LocalFrame) -> Shapes:
    """The shapes for `KeepOuts`. A shoal and the land behind it are one, and are left together."""
    ground = in_plane([shape for chart in charts for shape in (chart.land, chart.shoals)], frame)
    shapes = [(part, "on charted land or a shoal") for part in ground.geoms]
    no_go = in_plane([chart.no_go for chart in charts], frame)
    shapes += [(part, "inside a no-go area") for part in no_go.geoms]
    fences = (in_plane([chart.fence], frame) for chart in charts if chart.fence)
    return shapes + [(outside(fence), "outside the fence") for fence in fences]
