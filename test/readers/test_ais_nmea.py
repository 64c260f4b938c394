"""NMEA logs: where their times come from, and what becomes of broken sentences."""

from functools import reduce
from operator import xor

import pyais
import pytest
from ais_logs import EAST, NORTH, START, assert_as_reported, reports

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.readers.ais import read_ais


def tag(time):
    return f"\\{pyais.TagBlock.create_str(source_station='1', receiver_timestamp=time)}\\"


STAMPS = {
    "tag block": lambda time, line: tag(int(time.timestamp())) + line,
    "tag block in ms": lambda time, line: tag(int(1000 * time.timestamp())) + line,
    "ISO before": lambda time, line: f"{time.isoformat()} {line}",
    "bracketed before": lambda time, line: f"[{time:%d.%m.%Y %H:%M:%S}] {line}",
    "Unix before": lambda time, line: f"{time.timestamp():.3f};{line}",
    "a CSV column": lambda time, line: f'{time:%Y-%m-%d %H:%M:%S},"{line}"',
    "Unix after": lambda time, line: f"{line},d-080,r003669945,{time.timestamp():.0f}",
    "date after": lambda time, line: f"{line},{time:%m/%d/%Y %I:%M:%S %p}",
    "Gatehouse": lambda time, line: f"$PGHP,1,{time:%Y,%-m,%-d,%-H,%-M,%-S},0,219,,1,1,*00\n{line}",
    "RMC": lambda time, line: f"$GPRMC,{time:%H%M%S}.00,A,,,,,,,{time:%d%m%y},,*00\n{line}",
    "ZDA": lambda time, line: f"$GNZDA,{time:%H%M%S},{time:%d,%m,%Y},00,00*00\n{line}",
}


def sentences(stamp=STAMPS["tag block"]):
    """A class A and a class B ship, whose dimensions come in messages of their own."""
    lines = []
    for mmsi, time, lon, lat, speed, course, _ in reports():
        fields = {"mmsi": mmsi, "lon": lon, "lat": lat, "speed": speed, "course": course}
        lines.append(
            stamp(time, pyais.encode_dict({"type": 1 if mmsi == EAST else 18, **fields})[0])
        )
    lines += pyais.encode_dict({"type": 5, "mmsi": EAST, "to_bow": 50, "to_stern": 16})
    lines += pyais.encode_dict(
        {"type": 24, "partno": 1, "mmsi": NORTH, "to_bow": 20, "to_stern": 4}
    )
    return lines


@pytest.fixture
def read(tmp_path):
    def write_and_read(lines, area=None):
        (tmp_path / "log.txt").write_text("\n".join(lines))
        return read_ais(tmp_path / "log.txt", area)

    return write_and_read


@pytest.mark.parametrize("stamp", STAMPS)
def test_times_are_found_wherever_the_logger_put_them(read, stamp):
    log = read(sentences(STAMPS[stamp]))
    assert_as_reported(log)
    assert log.dropped == {"not a position report": 3}


def test_broken_sentences_are_counted_and_cost_no_good_ones(read):
    good = sentences()
    bare = good[0].split("\\")[-1]
    nowhere = pyais.encode_dict({"type": 1, "mmsi": EAST, "lon": 181, "lat": 91})[0]
    broken = [
        good[0].replace(",1,1,,", ",1,1,3,"),
        "!AIVDM,1,1,,B,,0*25",
        good[-3],  # the first half of a message, then a whole one
        good[0][:-12],
        bare,
        good[0].replace("c:16", "c:17"),  # fails the tag block's own checksum
        tag(int(START.timestamp())) + nowhere,
    ]
    log = read([*broken, *good, good[-2]])
    assert_as_reported(log)
    assert log.dropped == {
        "not a position report": 3,
        "wrong checksum": 1,
        "does not decode": 1,
        "incomplete message": 2,
        "not an AIS sentence": 1,
        "no time": 2,
        "no position": 1,
    }


def test_a_log_is_clipped_to_the_area(read):
    log = read(sentences(), (-10.0, 63.0, -9.0, 63.3))
    assert ([track.length for track in log.tracks], log.dropped["outside the area"]) == ([66], 8)


@pytest.mark.parametrize("area", [None, (0.0, 0.0, 1.0, 1.0)])
def test_a_log_without_times_is_refused_with_the_remedy(read, area):
    with pytest.raises(InputError, match=r"NMEA without times.*tag block"):
        read(sentences(lambda time, line: line), area)


def test_a_real_log_without_times_is_refused(real_data):
    with pytest.raises(InputError, match="NMEA without times"):
        read_ais(real_data / "ais/formats/nmea_plain_no_timestamps.nmea")


@pytest.mark.parametrize("talker", ["--", "AB", "U1"])
def test_any_talker_is_read(read, talker):
    def retold(line):
        before, _, sentence = line.rpartition("!")
        body = talker + sentence[2:-3]
        return f"{before}!{body}*{reduce(xor, body.encode()):02X}"

    assert_as_reported(read(map(retold, sentences(STAMPS["tag block"]))))


@pytest.mark.parametrize("separator", [";", "\t", ", ", '","'])
def test_sentences_that_a_spreadsheet_split_are_joined(read, separator):
    assert_as_reported(read(x.replace(",", separator) for x in sentences(STAMPS["ISO before"])))
