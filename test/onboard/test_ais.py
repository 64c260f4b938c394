"""Live AIS: the link, on loopback and a pseudo-terminal, and the ships that its lines give."""

import math
import os
import socket
import time

import numpy as np
import pyais
import pytest

pytest.importorskip("rclpy", reason="the rig needs ROS 2")

from live_ais import LOOPBACK, PORT, free_port, heard, misplacements, receiver, report

from marine_psf_ros.base.ais_source import parse_source
from marine_psf_ros.onboard.ais_link import LONGEST_LINE, AisLink
from marine_psf_ros.onboard.ais_ships import MOST_SHIPS, NEAREST, AisShips

AHEAD = PORT.to_lonlat([1000.0, 0.0])
LINE = report(244000001, AHEAD)


def ships_after(seconds, *lines, own=None):
    ships = AisShips(own)
    ships.add(0.0, lines)
    return ships.near(seconds, PORT, 0j, 0j)


def test_the_hull_lies_round_its_antenna_as_the_ship_tells():
    size = {"to_bow": 90, "to_stern": 10, "to_port": 2, "to_starboard": 14}
    static = pyais.encode_dict({"type": 5, "mmsi": 244000001, **size}, sentence_type="VDM")
    (ship,) = ships_after(0.0, *static, report(244000001, AHEAD, heading=90))
    assert ship[:2] == pytest.approx([1000.0 - 6.0, 40.0], abs=0.3)
    assert ship[4:7] == pytest.approx([100.0, math.pi / 2, 16.0], abs=1e-3)


def test_an_old_report_is_carried_on_with_a_growing_error_and_then_dropped():
    line = report(244000001, AHEAD, speed=10, course=90)
    (fresh,), (old,) = ships_after(0.0, line), ships_after(180.0, line)
    assert old[1] - fresh[1] == pytest.approx(180.0 * 5.144, rel=0.01)
    assert fresh[7] < 5.0 and old[7] > 100.0
    assert (len(ships_after(400.0, line)), len(ships_after(400.0, LINE))) == (0, 1)


def test_the_boats_own_reports_are_left_out():
    own = pyais.encode_dict({"type": 1, "mmsi": 244000001, "lon": AHEAD[0], "lat": AHEAD[1]})
    assert "VDO" in own[0] and not len(ships_after(0.0, *own, LINE))
    assert not len(ships_after(0.0, LINE, own=244000001))
    assert not len(ships_after(0.0, report(244000002, PORT.to_lonlat([1.0, 1.0]))))


def test_garbage_is_counted_and_a_crowd_is_cut_to_the_nearest():
    ships, count = AisShips(), MOST_SHIPS + 50
    places = PORT.to_lonlat(np.column_stack([100.0 + np.arange(count)[::-1], np.zeros(count)]))
    ships.add(0.0, ["", "\0!AIVDM", LINE[:-1] + "x", LINE.replace(",1,1,", ",2,1,")])
    ships.add(0.0, [report(200000000 + k, place) for k, place in enumerate(places)])
    near = ships.near(0.0, PORT, 0j, 0j)
    assert sum(ships.dropped.values()) == 4
    assert len(near) == NEAREST and near[:, 0].max() < 100.0 + NEAREST + 60


@pytest.mark.parametrize("kind", ["udp", "tcp"])
def test_lines_come_whole_and_an_endless_one_is_cut(kind):
    with receiver(kind) as (link, send):
        send(b"x" * 50_000 + b"\r\n")
        for part in [LINE] if kind == "udp" else (LINE[:9], LINE[9:] + "\r\n"):
            send(part.encode())
        assert heard(link, 2) == ["x" * LONGEST_LINE, LINE]


def test_a_dead_link_is_named_and_tried_again():
    port = free_port(socket.SOCK_STREAM)
    link, deadline = AisLink(parse_source(f"tcp://{LOOPBACK}:{port}")), time.monotonic() + 30.0
    while link.cause is None and time.monotonic() < deadline:
        time.sleep(0.01)
    assert "cannot be heard" in str(link.cause) and not link.cause.stops
    with socket.create_server((LOOPBACK, port)) as server:
        for _ in range(2):
            with server.accept()[0] as peer:
                peer.sendall(f"{LINE}\n".encode())
            assert heard(link, 1) == [LINE]
    link.close()


def test_a_serial_receiver_is_heard():
    radio, port = os.openpty()
    link = AisLink(parse_source(f"{os.ttyname(port)}@4800"))
    assert LINE in heard(link, 3, lambda: os.write(radio, f"{LINE}\r\n".encode()))
    link.close()
    os.close(radio)
    os.close(port)


@pytest.mark.parametrize("source", ["udp://", "tcp://host", "udp://127.0.0.1:99999", "10110"])
def test_a_source_that_names_nothing_is_refused(source):
    with pytest.raises(ValueError, match="udp://HOST:PORT"):
        parse_source(source)


def test_real_logs_put_ships_where_the_file_reader_does(real_data, tmp_path):
    for log in (real_data / "ais" / "formats").glob("*.nmea"):
        assert max(misplacements(log, "tcp", tmp_path)) < 3.0
