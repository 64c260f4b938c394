"""A chart in any format that users have. The file's name plays no part."""

from numpy.typing import ArrayLike

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers import foreign, missions
from marine_psf_ros.readers.features import Chart, Features
from marine_psf_ros.readers.geo import Area
from marine_psf_ros.readers.geojson import read_geojson
from marine_psf_ros.readers.json_file import is_json, read_json
from marine_psf_ros.readers.ogr import is_ogr, read_ogr
from marine_psf_ros.readers.source import PathLike, existing_file, read_head, wrong_kind
from marine_psf_ros.readers.xml_files import read_kml

MAX_BYTES = 100_000_000

_CUT = "Cut it to your waters: ogr2ogr -f GeoJSON -clipsrc WEST SOUTH EAST NORTH small.geojson FILE"


def read_chart(
    name: PathLike, area: Area | None = None, afloat: ArrayLike | None = None, depth: float = 0.0
) -> Chart:
    """What a file forbids to a boat that needs a charted `depth` (m), cut to `area`.

    A closed line is an island's shore, unless it encloses `afloat`, a `[lon, lat]` known to be on
    the water: then it is a lake's. An open line does not say which side is land, so it is a wall.
    """
    path = existing_file(name)
    features = Features(path, depth)
    if is_ogr(path):
        read_ogr(features)
    elif is_json(head := read_head(path)):
        document = read_json(path, MAX_BYTES, _CUT)
        if isinstance(document, dict) and "ownship" in document:
            raise InputError(
                f"{path} is a traffic situation, not a chart. Give it as the scenario."
            )
        (missions.read_plan if missions.is_plan(document) else read_geojson)(document, features)
    elif foreign.xml_root(head) in ("kml", "document", "folder", "placemark"):
        read_kml(features)
    elif missions.is_listing(path, head):
        missions.read_listing(features, head)
    else:
        raise wrong_kind(
            path,
            "is not GeoJSON, KML, S-57, a shapefile or a fence. Convert a chart with "
            "'ogr2ogr -f GeoJSON', or give an AIS log with --ais.",
        )
    if chart := features.chart(area, afloat):
        return chart
    nothing = "holds no land, depth or fence. A chart has polygons or coastlines."
    raise InputError(f"{path} {nothing}") if is_ogr(path) else wrong_kind(path, nothing)
