"""AIS as Parquet, which Kystverket and MarineCadastre also offer."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import shapely

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais_columns import find_columns, missing_columns
from marine_psf_ros.readers.fixes import Fixes


def is_parquet(path: Path) -> bool:
    """Whether a file starts as Parquet does."""
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def read_parquet(path: Path, fixes: Fixes) -> None:
    """Add the rows of a file to `fixes`. Positions are two columns, or GeoParquet points."""
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            names = file.schema_arrow.names
            points = "geometry" in names and "lon" not in find_columns(names).index
            header = names + ["lon", "lat"] * points
            columns = find_columns(header)
            if columns.missing:
                raise InputError(f"{path} {missing_columns(header, columns)}")
            fixes.expect(file.metadata.num_rows)
            stored = {key: names[at] for key, at in columns.index.items() if at < len(names)}
            for batch in file.iter_batches(columns=[*stored.values()] + ["geometry"] * points):
                cells = {meaning: _plain(batch[name]) for meaning, name in stored.items()}
                if points:
                    shapes = shapely.from_wkb(batch["geometry"].to_pylist(), on_invalid="ignore")
                    cells.update(
                        lon=pa.array(shapely.get_x(shapes)), lat=pa.array(shapely.get_y(shapes))
                    )
                fixes.add_cells(cells, columns)
    except (pa.ArrowException, OSError, TypeError) as error:
        raise InputError(f"{path} is not readable Parquet. Export it again, or as CSV.") from error


def _plain(column: pa.Array) -> pa.Array:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_timestamp)
    return column if any(kind(column.type) for kind in kinds) else column.cast(pa.string())
