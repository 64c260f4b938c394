"""Name what is no chart, AIS log or traffic situation, and say what to do with it.

Each answer completes a sentence that starts with the path. Only names and first bytes are looked
at: nothing is parsed, so no size or nesting can do harm.
"""

import fnmatch
import itertools
import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

EXPORT = "Export it as CSV, or a chart as GeoJSON."

_MOST_NAMES = 10_000  # that are looked at in a folder
_CONVERT = "Convert its land with 'ogr2ogr -f GeoJSON land.geojson FILE'."
_ROUTE = "Copy a route's points into a scenario, as 'route: {lonlat: [[lon, lat], ...]}'."
_REPLAY = "Give it to 'marine-psf replay'."
_REPORT = "Give its folder to 'marine-psf report'."
_BAG = f"is a ROS bag. {_REPLAY}"
_PICTURE = "is a picture or a raster. A chart is land as GeoJSON polygons: trace it in a GIS."
_AUTOPILOT = "is an autopilot's log. Record a ROS bag instead, and give it to 'marine-psf replay'."
_CHART = "Give it as a chart."
_MISSION = "Give it to a scenario, as 'route: {file: FILE}'."
_REPRODUCTION = "Read its results.md, or resume it with 'marine-psf reproduce --out'."

# In each table the first match counts.
_FOLDERS = {
    "metadata.yaml": _BAG,
    "reproduction.json": f"is a reproduction. {_REPRODUCTION}",
    "training.json": "is a training run. Give it to 'marine-psf report', or as --policy.",
    "episodes.csv": "is an evaluation. Give it to 'marine-psf report'.",
    "voyage.npz": "is a simulated voyage. Give it to 'marine-psf report'.",
    "bench.json": "holds the results of 'marine-psf bench'. Open its latency.png.",
    "*.mcap": _BAG,
    "*.db3": _BAG,
    "*/metadata.yaml": f"holds a ROS bag. {_REPLAY}",
    "*.shp": "holds a shapefile. Give its .shp file.",
    "*.000": "holds an S-57 chart. Give its .000 file.",
    "*.gdbtable": f"is a geodatabase. {_CONVERT}",
}
_ARCHIVES = {
    "[[]content_types].xml": "is a workbook. Save the sheet as CSV.",
    "mimetype": "is a workbook. Save the sheet as CSV.",
    "layer0.weights.npy": "is a trained policy. Give it as --policy.",
    "*.weight.npy": "is a checkpoint. Resume it with 'marine-psf train --out' and its folder.",
    "land.npy": "is a voyage. Give it to 'marine-psf report'.",
    "*.npy": f"is a NumPy archive. {EXPORT}",
    "policy.pth": "is a stable-baselines3 model. --policy takes what 'marine-psf train' writes.",
    "*.shp": f"is a packed shapefile. {_CHART}",
    "*.mcap": f"is a packed ROS bag. Unpack it. {_REPLAY}",
    "*.db3": f"is a packed ROS bag. Unpack it. {_REPLAY}",
}
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "is an Excel workbook. Save the sheet as CSV.",
    rb"\x00\x00\x27\x0a": f"is a shapefile. {_CHART}",
    rb"SQLite format 3.{53}GP": f"is a GeoPackage. {_CHART}",
    rb"SQLite format 3.*serialization_format": _BAG,
    rb"SQLite format 3": f"is a database. {EXPORT}",
    rb"\x89MCAP|#ROSBAG V": _BAG,
    rb"Rar!": "is a RAR archive. Unpack it first.",
    rb"7z\xbc\xaf": "is a 7-Zip archive. Unpack it first.",
    rb".{257}ustar": "is a tar archive. Unpack it first.",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\x00|MM\x00[*+]|P5\s+[#\d]": _PICTURE,
    rb"%PDF-": f"is a PDF document. Go back to its data. {EXPORT}",
    rb"\d{5}3LE1": f"is an S-57 chart. {_CHART}",
    rb"fgb\x03": f"is FlatGeobuf. {_CHART}",
    rb".{6}OSMHeader": f"is OpenStreetMap data. {_CONVERT}",
    rb"ULog\x01|\xa3\x95\x80": _AUTOPILOT,
}
_XML_ROOTS = {
    "kml": "is KML. Only its polygons and paths can be used, as a chart.",
    "gpx": f"is GPX. {_MISSION}",
    "route": f"is a route in XML. {_ROUTE}",
    "osm": f"is OpenStreetMap XML. {_CONVERT}",
    "featurecollection": f"is GML. {_CONVERT}",
    "svg": _PICTURE,
    "html": "is a web page. Open it in a browser; if it was meant to be data, download it again.",
    "workbook": "is a workbook in XML. Save the sheet as CSV.",
    "launch": "is a ROS launch file. Give it to 'ros2 launch'.",
    "package": "is a ROS package's manifest. Build its workspace with colcon.",
    "robot": "is a robot in URDF. Describe the vessel in a YAML profile, for --profile.",
    "sdf": "is a Gazebo model or world. Describe a vessel or a scenario in YAML.",
}
_TEXTS = {
    r"^rosbag2_bagfile_information:": f"is a ROS bag's metadata. {_REPLAY}",
    r"^[ \t]+ros__parameters:": "is a ROS parameter file. Give it as --params-file or --config.",
    r"^(hull|damping) *:": "is a vessel profile. Give it as --profile.",
    r"^(extends|ppo|reward|scenarios) *:": "is a training preset. Give it to 'train' as --preset.",
    r"^(route|base|traffic|obstacles|own_vessels) *:": "is a scenario. Give it as --scenario.",
    r"^(geofence|lidar_mount|odom|scan|cmd_wrench|namespace|profile) *:": (
        "is a boat's configuration. Give it as --config, or config:= to the launch file."
    ),
    r"^Visualization Manager:": "is an rviz layout. Open it with 'rviz2 -d'.",
    r"^occupied_thresh:": "is an occupancy map. Write its walls under 'obstacles' in a scenario.",
    r'\AQGC WPL|"fileType": *"Plan"': f"is an autopilot's mission. {_MISSION}",
    r'\A\{\s*"format": \d.*"speedup"': "is what 'marine-psf bench' measured. Open its latency.png.",
    r'\A\{\s*"format": \d.*"(outcome|metrics|versions)"': f"is part of a run's results. {_REPORT}",
    r'\A\{\s*"format": \d.*"(ppo|trials)"': f"is part of a reproduction. {_REPRODUCTION}",
    r"\A(seed,outcome|step,scenario|step,seconds),": f"is part of a run's results. {_REPORT}",
    r"\Atime,status,clearance,": "is what 'marine-psf replay' wrote. Open it in a spreadsheet.",
    r"\$[A-Z]{2}(GGA|RMC|GLL),": "is NMEA with no AIS near its start. Give a log of !AIVDM lines.",
}
_XML = re.compile(r"\s*<[?!A-Za-z]")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_XML_ELEMENT = re.compile(r"<(?:\w+:)?(\w+)")


def name_folder(folder: Path) -> str:
    """What a folder is, by the names in it."""
    entries = itertools.chain(folder.glob("*"), folder.glob("*/metadata.yaml"))
    names = (path.relative_to(folder).as_posix() for path in itertools.islice(entries, _MOST_NAMES))
    return _by_names(names, _FOLDERS) or "is a folder. Give the path of a file in it."


def name_archive(members: Iterable[str]) -> str | None:
    """What a zip file is, if its members say so."""
    return _by_names((PurePosixPath(name).name for name in members), _ARCHIVES)


def _by_names(names: Iterable[str], kinds: dict[str, str]) -> str | None:
    lower = [name.lower() for name in names]
    return next((kind for form, kind in kinds.items() if fnmatch.filter(lower, form)), None)


def name_binary(head: bytes) -> str | None:
    """What a file is, if its first bytes say so."""
    return next((kind for mark, kind in _BINARY.items() if re.match(mark, head, re.DOTALL)), None)


def xml_root(head: str) -> str:
    """The name of the first element in lower case, if a text starts as XML does."""
    root = _XML.match(head) and _XML_ELEMENT.search(_XML_COMMENT.sub("", head))
    return root[1].lower() if root else ""


def name_text(head: str) -> str | None:
    """What a text seems to be. This is a guess, for a file that a reader has already refused."""
    if _XML.match(head):
        return _XML_ROOTS.get(xml_root(head), f"is XML. {EXPORT}")
    flags = re.MULTILINE | re.DOTALL
    return next((kind for form, kind in _TEXTS.items() if re.search(form, head, flags)), None)
