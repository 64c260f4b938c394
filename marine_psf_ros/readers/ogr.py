"""S-57 cells, shapefiles and GeoPackages, through GDAL as pyogrio brings it."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import shapely

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.readers.features import Features
from marine_psf_ros.readers.json_file import fold
from marine_psf_ros.readers.meanings import OTHER
from marine_psf_ros.readers.source import too_large

MAX_BYTES = 200_000_000

_CELL = re.compile(rb"\d{5}3LE1")
_OTHERS = re.compile(rb"\x00\x00\x27\x0a|SQLite format 3.{53}GP|fgb\x03", re.DOTALL)
_SMALLER = "Cut it to your waters with 'ogr2ogr -clipsrc WEST SOUTH EAST NORTH'."
_NAMED = {"BRIDGE": "bridges' spans", "SOUNDG": "soundings", "BOY": "buoys"}  # that users may miss


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _packed(path: Path) -> list[zipfile.ZipInfo]:
    """The cells and shapefiles in a zip file."""
    if not zipfile.is_zipfile(path):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            files = archive.infolist()
    except zipfile.BadZipFile:
        return []
    charts = [f for f in files if re.search(r"(^|/)[^./][^/]*\.(shp|000)$", f.filename.lower())]
    if charts and sum(file.file_size for file in files) > MAX_BYTES:
        raise too_large(path, MAX_BYTES, _SMALLER)
    return charts


def is_ogr(path: Path) -> bool:
    """Whether a file is of one of these formats."""
    return bool(_CELL.match(head := _head(path)) or _OTHERS.match(head) or _packed(path))


def read_ogr(features: Features) -> None:
    """Add every layer of the file."""
    path = features.path
    try:
        import pyogrio
    except ImportError:
        raise SetupError(
            f"{path} needs GDAL to be read. Install it: pip install 'marine_psf_ros[charts]'"
        ) from None
    if path.stat().st_size > MAX_BYTES:
        raise too_large(path, MAX_BYTES, _SMALLER)
    cell = _CELL.match(_head(path))
    if cell and re.fullmatch(r"\.\d{3}", path.suffix) and path.suffix != ".000":
        raise InputError(f"{path} is an update. Give its cell, {path.stem}.000, with it beside.")
    whole = str(path.resolve())
    sources = [f"/vsizip/{{{whole}}}/{file.filename}" for file in _packed(path)] or [whole]
    errors = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, RuntimeWarning
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", ".*(short|corrupt|trunc|fread|update)", RuntimeWarning)
        try:
            for source in sources:
                for layer, _ in pyogrio.list_layers(source):
                    about, _, shapes, columns = pyogrio.raw.read(source, layer=layer, force_2d=True)
                    _add_layer(about, shapes, columns, layer, features)
        except (*errors, shapely.errors.GEOSException) as error:
            reason = str(error).splitlines()[0][:200]
            raise InputError(
                f"{path} is damaged, or a file that goes with it is missing ({reason}). "
                "Download or export it again, and keep its files together."
            ) from None


def _add_layer(about: Any, shapes: Any, columns: Any, layer: str, features: Features) -> None:
    names = [fold(name) for name in about["fields"]]
    if layer == "DSID":
        _check_updates(dict(zip(names, (column[0] for column in columns), strict=True)), features)
    if shapes is None or not len(shapes):
        return
    if about["crs"]:
        features.use_crs(about["crs"])
    else:
        features.notes["layers without a .prj, taken as longitude and latitude"] += 1
    of_cell = "rcid" in names and re.fullmatch(r"[A-Z_$]{6}", layer)
    for row, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
        features.number += 1
        tags = {name: column[row] for name, column in zip(names, columns, strict=True)}
        meaning = features.meaning(tags, layer if of_cell and layer != features.path.stem else "")
        if meaning.kind == OTHER and of_cell:
            words = _NAMED.get(layer) or _NAMED.get(layer[:3], "features that bar no boat")
            features.notes[f"{words}, left out"] += 1
        elif shape is None:
            features.notes["features without a geometry, left out"] += 1
        else:
            for part in shapely.get_parts(shapely.get_parts(shape)):
                placed = shapely.transform(part, features.positions)
                features.add(placed if placed.is_valid else shapely.make_valid(placed), meaning)


def _check_updates(cell: dict[str, Any], features: Features) -> None:
    """GDAL applies those beside a cell, and stops at a gap without a word."""
    path, applied = features.path, int(cell.get("dsidupdn") or 0)
    beside = [each.suffix[1:] for each in path.parent.iterdir() if each.stem == path.stem]
    newest = max((int(suffix) for suffix in beside if suffix.isdigit()), default=0)
    if newest > applied:
        raise InputError(
            f"{path}: update {applied + 1:03} is missing or damaged, so {newest:03} cannot be "
            "applied. Download the cell again, with all of its updates."
        )
    features.notes[f"edition {cell.get('dsidedtn')}, with updates"] += applied
