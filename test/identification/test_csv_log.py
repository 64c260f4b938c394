"""Logs as people save them give the same numbers."""

import gzip

import numpy as np
import pytest

from marine_psf_ros import InputError
from marine_psf_ros.identification.csv_log import read_csv_logs
from marine_psf_ros.identification.log import cleaned, in_order
from marine_psf_ros.vessel.profile import load_profile

TIMES = np.arange(300) / 10.0
ROWS = np.column_stack([TIMES, 5 + TIMES, 2 - TIMES / 2, TIMES / 20, TIMES % 7, -TIMES % 5]).round(
    4
)
HEADER = "time,north,east,psi,port,starboard"


def text(header=HEADER, rows=ROWS, time=str):
    lines = (",".join([time(row[0]), *map(str, row[1:])]) for row in rows.tolist())
    return "\n".join([header, *lines, ""])


def read(tmp_path, content, boat="otter"):
    path = tmp_path / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [in_order(log) for log in read_csv_logs(path, load_profile(boat))]


SAVED = {
    "plain": text(),
    "semicolons and decimal commas": text().replace(",", ";").replace(".", ","),
    "tabs in UTF-16": text().replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "packed": gzip.compress(text().encode()),
    "a title": "Trial 3, with time, north and east\n\n" + text("# " + HEADER),
    "capitals and units": text("Time [s], North (m), East_m, Heading (rad), Port (N), STARBOARD"),
    "declared degrees": text(
        HEADER.replace("psi", "psi (deg)"), ROWS * [1, 1, 1, 180 / np.pi, 1, 1]
    ),
    "other units": text(
        "time (min),north (ft),east_km,psi [degree],port (kN),starboard (lbf)",
        ROWS / [60.0, 0.3048, 1e3, np.pi / 180.0, 1e3, 4.448222],
    ),
    "newest first": text(rows=ROWS[::-1]),
    "rows twice": text(rows=np.repeat(ROWS, 2, axis=0)),
    "nanoseconds": text(time=lambda t: str(1_700_000_000 * 10**9 + round(t * 1e9))),
    "dates": text(time=lambda t: f"2025-03-04T10:00:{t:06.3f}Z"),
    "a clock": text(time=lambda t: f"10:00:{t:06.3f}"),
}


@pytest.mark.parametrize("how", SAVED)
def test_it_reads_a_log_however_it_was_saved(tmp_path, how):
    (log,) = read(tmp_path, SAVED[how])
    table = np.column_stack([log.times - log.times[0], log.states[:, :3], log.commands])
    assert table == pytest.approx(ROWS, abs=1e-5)


def test_a_force_is_told_from_a_position_and_an_absent_sway_is_zero(tmp_path):
    rows = np.column_stack([ROWS[:, :4], ROWS[:, 1], ROWS[:, 4:]])
    (log,) = read(tmp_path, text("t,north,east,psi,x,X,N", rows), "paper")
    assert log.commands == pytest.approx(np.insert(ROWS[:, 4:], 1, 0.0, axis=1))


def test_a_blank_command_stands(tmp_path):
    rows = ROWS.copy()
    rows[1::2, 4:] = np.nan
    (log,) = read(tmp_path, text(rows=rows).replace("nan", ""))
    assert log.commands == pytest.approx(np.repeat(ROWS[::2, 4:], 2, axis=0))


def test_a_garbled_cell_is_noted(tmp_path):
    (log,) = read(tmp_path, text().replace(",6.5,", ",6.5.1x,", 1))
    assert "1 cells of 'north' are no numbers, such as '6.5.1x'" in log.notes[0]


def test_joined_runs_are_kept_apart(tmp_path):
    assert [len(log.times) for log in read(tmp_path, text() + text())] == [300, 300]


def test_lost_frozen_and_wild_fixes_are_left_out_and_a_gap_ends_a_span(tmp_path):
    rows = ROWS.copy()
    rows[20:25, 1:4], rows[51:70, 1:4], rows[100, 1] = 0.0, rows[50, 1:4], 900.0
    log = cleaned(read(tmp_path, text(rows=np.delete(rows, range(200, 230), axis=0)))[0])
    kept = np.isfinite(log.states[:, 0])
    assert log.states[kept, 0] == pytest.approx(5 + log.times[kept])
    assert kept.sum() == 300 - 5 - 19 - 1 - 30
    assert np.array(log.spans()) == pytest.approx(np.array([[0.0, 19.9], [23.0, 29.9]]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text(HEADER.replace("starboard", "right")), "no column for starboard"),
        (HEADER + "\n", "no rows"),
        (text(rows=ROWS[:5]), "only 5 usable positions"),
        (
            text(rows=np.add(ROWS, [0, 1000, 0, 0, 0, 0])).replace(",10", ",1 0"),
            "'north' .* '1 005.0'",
        ),
        (text(rows=ROWS * [1, 1, 1, 1, np.nan, 1]).replace("nan", ""), "'port' holds no number"),
        ("Dear diary\n", "is no log"),
    ],
    ids=lambda words: words[:20],
)
def test_what_cannot_be_used_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


@pytest.mark.parametrize(("column", "unit"), [("north", "deg"), ("port", "%"), ("time", "ticks")])
def test_a_unit_that_cannot_be_converted_is_refused_by_name(tmp_path, column, unit):
    with pytest.raises(InputError, match=f"'{column}' in '{unit}'"):
        read(tmp_path, text(HEADER.replace(column, f"{column} ({unit})")))
