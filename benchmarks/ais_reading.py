"""Time and peak memory of `read_ais` on generated logs of growing size.

Each reading runs in a fresh process, so its peak memory includes Python and the libraries.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyais
import pyarrow as pa
import pyarrow.compute as pc

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais import MAX_BYTES, read_ais
from marine_psf_ros.readers.geo import Area

SHIPS = 2000
AREA = (10.0, 56.0, 11.0, 56.5)  # about a twentieth of the waters sailed
LAYOUTS = {  # the header, a row and the spelling of dates
    "danish": (
        "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,"
        "Heading,IMO,Callsign,Name,Ship type,Cargo type,Width,Length,"
        "Type of position fixing device,Draught,Destination,ETA,Data source type,A,B,C,D",
        "{time},Class A,{mmsi},{lat},{lon},Under way using engine,0.0,{sog},{cog},511,9000001,OXAA,"
        "A SHIP,Cargo,,15,90,GPS,4.9,A HARBOUR,22/07/2023 11:00:00,AIS,60,30,7,8",
        "%d/%m/%Y %H:%M:%S",
    ),
    "spreadsheet": (  # decimal commas, ragged rows and `None`: nothing takes the quick way
        "MMSI;Date Time UTC;Lon;Lat;SOG;COG;Length;Remarks",
        "{mmsi};{time};{lon};{lat};{sog};{cog};None",
        "%d.%m.%Y %H:%M:%S",
    ),
}


def reports(rows: int) -> Iterator[dict[str, np.ndarray]]:
    """Blocks of reports from ships that sail wide circles, each heard every ten seconds."""
    lon, lat, phase = np.random.default_rng(0).uniform((8, 55, 0), (12, 57.5, 6.28), (SHIPS, 3)).T
    for first in range(0, rows, 200_000):
        row = np.arange(first, min(first + 200_000, rows))
        ship, seconds = row % SHIPS, row * 10 // SHIPS
        angle = phase[ship] + seconds / 1000
        yield {
            "mmsi": 219_000_000 + ship,
            "time": 1_665_792_000 + seconds,
            "lon": (lon[ship] + 0.08 * np.sin(angle)).round(6),
            "lat": (lat[ship] - 0.045 * np.cos(angle)).round(6),
            "sog": np.full(len(row), 9.7),
            "cog": ((90 - np.degrees(angle)) % 359.9).round(1),
        }


def write_table(path: Path, rows: int, layout: str) -> None:
    header, template, dates = LAYOUTS[layout]
    with path.open("w") as stream:
        print(header, file=stream)
        for block in reports(rows):
            cells = {name: pa.array(values).cast(pa.string()) for name, values in block.items()}
            times = pa.array(block["time"], pa.timestamp("s")).dictionary_encode()
            cells["time"] = pc.strftime(times.dictionary, dates).take(times.indices)
            if layout == "spreadsheet":
                for name in ("lon", "lat", "sog", "cog"):
                    cells[name] = pc.replace_substring(cells[name], ".", ",")
            parts = [cells.get(part, part) for part in re.split("[{}]", template)]
            print(*pc.binary_join_element_wise(*parts, "").to_pylist(), sep="\n", file=stream)


def write_nmea(path: Path, rows: int) -> None:
    """Moored ships, as encoding every report afresh would take longer than reading it."""
    first = next(reports(SHIPS))
    sentences = [
        pyais.encode_dict({"type": 1, "mmsi": int(mmsi), "lon": lon, "lat": lat})[0]
        for mmsi, lon, lat in zip(first["mmsi"], first["lon"], first["lat"], strict=True)
    ]
    with path.open("w") as stream:
        for cycle in range(rows // SHIPS):
            tag = pyais.TagBlock.create_str(receiver_timestamp=1_665_792_000 + 10 * cycle)
            stream.writelines(f"\\{tag}\\{sentence}\n" for sentence in sentences)


def measure(path: Path, area: Area | None) -> tuple[str, float, float, float]:
    """What came of reading, the seconds on the clock and of CPU, and the peak memory in MB."""
    wall, cpu = time.perf_counter(), time.process_time()
    try:
        log = read_ais(path, area)
        result = f"{log.fixes:,} fixes in {len(log.tracks):,} tracks"
    except InputError as error:
        result = str(error).replace(str(path), "refused: it")
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return result, time.perf_counter() - wall, time.process_time() - cpu, int(peak) * 1024 / 1e6


def report(label: str, path: Path, area: Area | None) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result, wall, cpu, peak = pool.submit(measure, path, area).result()
    print(f"{label:<40} {wall:5.1f} s, {cpu:5.1f} s of CPU, {peak:4.0f} MB: {result}", flush=True)
    return cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--layout", choices=[*LAYOUTS, "nmea"], default="danish")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, costs = Path(folder, "log"), []
        for rows in (args.rows // 5, args.rows):
            if args.layout == "nmea":
                write_nmea(path, rows)
            else:
                write_table(path, rows, args.layout)
            label = f"{rows:,} rows, {path.stat().st_size / 1e6:,.0f} MB"
            costs.append(
                [report(f"{label}, clipped", path, AREA), report(f"{label}, whole", path, None)]
            )
        clipped, whole = np.divide(*costs[::-1])
        print(f"Five times the rows cost {clipped:.1f} times the CPU clipped, {whole:.1f} whole.")
        with path.open("ab") as stream:
            stream.truncate(MAX_BYTES + 1)  # a sparse file, which takes no room
        report("past the limit", path, AREA)


if __name__ == "__main__":
    main()
