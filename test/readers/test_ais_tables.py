"""A table as people really save it reads the same as a clean one, or is refused with the cause."""

import bz2
import datetime as dt
import gzip
import lzma
import random
import re
import zipfile

import pyarrow as pa
import pyarrow.parquet
import pytest
import shapely
from ais_logs import EAST, HEADER, START, assert_as_reported, reports, table

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers import ais, fixes, source
from marine_psf_ros.readers.ais import read_ais

CLEAN = table()
HEAD, BODY = CLEAN.split("\n", 1)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, area=None):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_ais(path, area)

    return write_and_read


def with_names(name, separator=";"):
    rows = [[row[0], name if at == 5 else "A", *row[1:]] for at, row in enumerate(reports())]
    return table(rows, ["mmsi", "name", *HEADER[1:]], separator)


def in_zone(hours, form):
    zone = dt.timezone(dt.timedelta(hours=hours))
    return table(dates=lambda time: time.astimezone(zone).strftime(form))


SAVED = {
    "clean": CLEAN,
    "commas": table(separator=","),
    "tabs": table(separator="\t"),
    "bars": table(separator="|"),
    "aligned with spaces": table(separator="   ", dates="%Y-%m-%dT%H:%M:%S"),
    "spaces after separators": table(separator=", "),
    "all quoted": re.sub(r"[^;\n]+", r'"\g<0>"', CLEAN),
    "decimal commas": CLEAN.replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', table(separator=",")),
    "grouped MMSIs": re.sub(r"(\d{3})(\d{3})(\d{3});", r"\1.\2.\3;", CLEAN),
    "MMSIs as floats": re.sub(r"(\d{9});", r"\1.0;", CLEAN),
    "true minus signs": CLEAN.replace(";-", ";−"),
    "units in cells": CLEAN.replace(";66", ";66 m").replace(";10.0", ";10 kn"),
    "degrees and minutes": CLEAN.replace("63.25", "63°15.0'N").replace("-9.25", "9° 15' 0 W"),
    "upper case": CLEAN.upper(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": with_names("BJØRNØY").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a crash": CLEAN + "\0" * 4000,
    "title": "Traffic, March 2023;;;\n\nsep=;\n# MMSI time lon lat\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n;;;;;;\n  \n"),
    "separator after each row": HEAD + "\n" + BODY.replace("\n", ";\n"),
    "separator after the header": HEAD + ";\n" + BODY,
    "stray quote": with_names('"BIG BOAT'),
    "quoted separator": with_names('"A, B"', ","),
    "name on two lines": with_names('"TWO\nLINES"'),
    "unsorted": table(random.Random(0).sample(reports(), 16)),
    "columns reversed": table([row[::-1] for row in reports()], HEADER[::-1]),
    "ISO with Z": table(dates="%Y-%m-%dT%H:%M:%S.000Z"),
    "offset": in_zone(5.5, "%Y-%m-%d %H:%M:%S%z"),
    "named zone": in_zone(1, "%d.%m.%Y %H:%M:%S CET"),
    "day first": table(dates="%d/%m/%Y %H:%M:%S"),
    "month first": table(dates="%m/%d/%Y %I:%M:%S %p"),
    "short year": table(dates="%d-%m-%y %H.%M.%S"),
    "month name": table(dates="%d-%b-%Y %H:%M:%S"),
    "long date": table(dates="%A, %B %d, %Y %H:%M:%S UTC"),
    "year last": table(dates="%a %b %d %H:%M:%S UTC %Y"),
    "clock first": table(dates="%H:%M:%S %d.%m.%Y"),
    "compact": table(dates="%Y%m%d%H%M%S"),
    "Unix seconds": table(dates=lambda time: f"{time.timestamp():.0f}"),
    "Unix milliseconds": table(dates=lambda time: f"{1e3 * time.timestamp():.0f}"),
    "serial day": table(dates=lambda time: f"{time.timestamp() / 86400 + 25569:.9f}"),
    "date and time apart": table(dates="%d.%m.%Y;%H:%M:%S").replace("date_time_utc", "Date;Time"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "Zstandard": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form_reads_as_the_clean_file(read, form):
    log = read(SAVED[form])
    assert_as_reported(log)
    assert (log.dropped, log.notes) == ({}, ())


@pytest.mark.parametrize("form", ["clean", "title", "stray quote", "CRLF", "day first"])
def test_where_a_block_ends_makes_no_difference(read, monkeypatch, form):
    monkeypatch.setattr(source, "_BLOCK", 150)
    assert_as_reported(read(SAVED[form]))


@pytest.mark.parametrize(
    "header",
    [
        "MMSI,BaseDateTime,LON,LAT,SOG,COG,Length",
        "mmsi,base_date_time,longitude,latitude,sog,cog,length",
        "MMSI,# Timestamp,Longitude,Latitude,SOG,COG,Length",
        "mmsi,date_time_utc,longitude,latitude,speed_over_ground,course_over_ground,length",
        "mmsi,msgtime,longitude,latitude,speedOverGround,courseOverGround,shipLength",
        " MMSI , Time (UTC),Longitude [°],Lat_deg,Speed (kn),Course,Length (m)",
    ],
)
def test_columns_are_found_under_the_providers_names(read, header):
    assert_as_reported(read(table(header=header.split(","), separator=",")))


def test_units_in_the_header_are_converted(read):
    rows = [[*row[:4], row[4] * 1.852, row[5], row[6] / 0.3048] for row in reports()]
    assert_as_reported(read(table(rows, [*HEADER[:4], "SOG (km/h)", "cog", "length_ft"])))


def test_the_danish_archive_reads_without_a_header(read):
    rows = [
        [time, "Class A", mmsi, lat, lon, "Moored", "", sog, cog, *[""] * 7, length, "GPS"]
        for mmsi, time, lon, lat, sog, cog, length in reports()
    ]
    text = table(rows, dates="%d/%m/%Y %H:%M:%S").replace(".", ",")
    assert_as_reported(read(text.split("\n", 1)[1]))


def test_the_table_in_a_zip_file_is_found(tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "About these data")
        archive.writestr("__MACOSX/._day.csv", "")
        archive.writestr("day.csv", CLEAN)
    assert_as_reported(read_ais(tmp_path / "day.zip"))


@pytest.mark.parametrize("geometry", [False, True])
def test_parquet_reads_as_the_table_does(tmp_path, geometry):
    columns = dict(zip(HEADER, map(list, zip(*reports(), strict=True)), strict=True))
    if geometry:
        columns["geometry"] = shapely.to_wkb(shapely.points(columns.pop("lon"), columns.pop("lat")))
    pyarrow.parquet.write_table(pa.table(columns), tmp_path / "log.parquet")
    assert_as_reported(read_ais(tmp_path / "log.parquet"))


def test_anonymised_ships_stay_apart(read):
    log = read(CLEAN.replace("257000001", "a3f9").replace("219000002", "ship 2"))
    assert sorted(track.length for track in log.tracks) == [24, 66]


def test_every_dropped_row_is_counted_under_its_cause(read):
    late = START + dt.timedelta(seconds=5)
    places = [(181, 91), (-99, -99), (0, 0), ("None", 63), (-9, "#N/A"), ("inf", "")]
    rows = reports() + reports()[:3] + [[EAST, late, *place, 1, 1, 66] for place in places]
    rows += [[mmsi, late, -9.5, 63.25, 1, 1, 66] for mmsi in ("None", 0, 2573345, 992571234)]
    rows += [[EAST, "None", -9.5, 63.25, 1, 1, 66], [EAST, late, -9.0, 60.0, 1, 1, 66]]
    rows += [[EAST, late, "A", "B", -9.5, 63.25, 1, 1, 66]]
    log = read(table(rows) + "257000001;2023-03-18 00:01:00;-9.49;6")
    assert_as_reported(log)
    assert log.rows == len(rows) + 1
    assert log.dropped == {
        "no position": 6,
        "repeated": 3,
        "no MMSI": 2,
        "not a ship": 2,
        "no time": 1,
        "position jump": 1,
        "more cells than the header": 1,
        "cut short": 1,
    }
    assert "6 no position" in log.describe()


def test_files_that_were_joined_lose_only_their_repeated_header(read):
    log = read(table(reports()[:1]) + table(reports()[1:]))
    assert_as_reported(log)
    assert log.dropped == {"no position": 1}


def test_a_log_is_clipped_to_the_area(read):
    log = read(CLEAN, (-9.4975, 63.0, -9.0, 63.3))
    assert (log.ships, log.fixes, log.dropped) == (1, 5, {"outside the area": 11})
    elsewhere = read(CLEAN, (170.0, 60.0, -170.0, 70.0))
    assert (elsewhere.ships, elsewhere.seconds, elsewhere.tracks) == (0, 0.0, ())


def test_times_that_a_spreadsheet_cut_to_minutes_are_announced(read):
    log = read(table(dates="%d.%m.%Y %H:%M"))
    assert (log.fixes, log.dropped) == (4, {"repeated": 12})
    assert "no seconds" in log.notes[0]


def days(*dates):
    return table([[EAST, f"{date} 12:00:00", -9.5, 63.25, 0, 0, 66] for date in dates])


@pytest.mark.parametrize(
    ("dates", "order"),
    [(("01/02/2024", "02/02/2024"), "day first"), (("02/01/2024", "02/02/2024"), "month first")],
)
def test_days_that_follow_each_other_settle_the_order_and_say_so(read, dates, order):
    log = read(days(*dates))
    assert log.seconds == 86400
    assert f"read {order}" in log.notes[0]


def test_one_ambiguous_day_is_read_with_a_note(read):
    assert "no track depends on it" in read(days("01/02/2024")).notes[0]


REFUSED = {
    "ambiguous dates.*YYYY-MM-DD": days("01/02/2024", "05/02/2024"),
    "mixes day-first and month-first": days("13/02/2024", "02/14/2024"),
    "no column for latitude .found: mmsi": CLEAN.replace("lat;", "breadth;"),
    "no column for MMSI or time or longitude or latitude": BODY,
    "no time, such as '2023-03-18'": table(dates="%Y-%m-%d"),
    "no position, such as.*WGS84": re.sub(r";63\.\d+", ";7034000", CLEAN),
    "spreadsheet has rounded": re.sub(r"\d{9}", "2.57E+08", CLEAN),
    "more cells than the header.*semicolons": table(separator=",").replace(".", ","),
    "do not match its header": HEAD + "\n" + BODY.replace(";", ","),
    "header but no rows": HEAD + "\n\n",
    "is empty": " \n",
    "neither an AIS table nor NMEA": "Dear diary\n",
    "is JSON": '{"type": "FeatureCollection"}',
    "not a text file": random.Random(0).randbytes(3000),
    "Excel workbook": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "damaged or cut short": gzip.compress(CLEAN.encode())[:-30],
    "not readable Parquet": b"PAR1 and no more",
    "line of over 1 MB": CLEAN + "9" * 6_000_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unusable_file_is_refused_in_one_line_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(REFUSED[cause])
    assert "\n" not in str(refusal.value)
    assert "log.csv" in str(refusal.value)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_ais(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_ais(tmp_path)


@pytest.mark.parametrize("form", ["clean", "gzip"])
def test_too_much_text_is_refused_even_when_packed(read, monkeypatch, form):
    monkeypatch.setattr(ais, "MAX_BYTES", len(CLEAN) - 100)
    with pytest.raises(InputError, match=r"larger than the limit.*shorter period"):
        read(SAVED[form])


@pytest.mark.parametrize("form", ["clean", "gzip"])  # told from the size, or found by reading
def test_only_fixes_inside_the_area_count_towards_the_limit(read, monkeypatch, form):
    monkeypatch.setattr(fixes, "MAX_FIXES", 10)
    with pytest.raises(InputError, match=r"limit of 10 fixes.*--area"):
        read(SAVED[form])
    assert read(CLEAN, (-10.0, 63.0, -9.0, 63.3)).fixes == 8


@pytest.mark.parametrize(
    ("name", "ships", "fixes", "seconds"),
    [
        ("formats/dma_ferry_20221015.csv", 1, 730, 6417),
        ("formats/kystverket_20220901.csv", 5, 13, 52816),
        ("formats/marinecadastre_nyharbor_20200630.csv", 287, 6741, 2698),
        ("formats/nmea_kystverket_tagblock_20230424.nmea", 10, 10, 2),
        ("trondelag/agdenes_20190307T1339.csv", 6, 999, 1799),
    ],
)
def test_the_providers_own_files(real_data, name, ships, fixes, seconds):
    log = read_ais(real_data / "ais" / name)
    assert (log.ships, log.fixes, log.seconds) == (ships, fixes, seconds)
