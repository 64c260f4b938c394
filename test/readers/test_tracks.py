"""Jumps, gaps, missing values and jitter in a ship's reports."""

import datetime as dt

import numpy as np
import pytest
from ais_logs import EAST, START, reports, table

from marine_psf_ros.readers.ais import read_ais
from marine_psf_ros.readers.geo import offsets
from marine_psf_ros.readers.tracks import DEFAULT_LENGTH, Track, made_good


@pytest.fixture
def read(tmp_path):
    def write_and_read(rows):
        (tmp_path / "log.csv").write_text(table(rows))
        return read_ais(tmp_path / "log.csv")

    return write_and_read


@pytest.fixture
def rows():
    return reports(20)[::2]


@pytest.mark.parametrize(
    "jumps", [[7], [0], [19], [1], [18], [7, 8, 9], [5, 7], [3, 5, 7, 9, 11], [0, 6, 19]], ids=str
)
def test_fixes_that_leap_away_are_dropped_and_the_track_stays_whole(read, rows, jumps):
    for at in jumps:
        rows[at][3] += 0.05
    log = read(rows)
    (track,) = log.tracks
    assert log.dropped == {"position jump": len(jumps)}
    assert (track.lonlat[:, 1] == 63.25).all()


def test_a_lasting_leap_splits_the_track_and_loses_nothing(read, rows):
    for row in rows[12:]:
        row[3] += 0.05
    assert [len(track.times) for track in read(rows).tracks] == [12, 8]


@pytest.mark.parametrize(("silence", "sizes"), [(500, [20]), (700, [12, 8])])
def test_a_long_gap_splits_the_track(read, rows, silence, sizes):
    for row in rows[12:]:
        row[1] += dt.timedelta(seconds=silence)
    assert [len(track.times) for track in read(rows).tracks] == sizes


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_fixes_with_one_time_the_plausible_one_is_kept(read, rows, order):
    rows.append([*rows[5][:2], -20.0, 10.0, *rows[5][4:]])
    log = read(rows[::order])
    assert (log.fixes, log.dropped) == (20, {"repeated": 1})


def test_a_fast_craft_is_not_taken_for_a_jump(read):
    times = [START + dt.timedelta(minutes=step) for step in range(6)]
    log = read([[EAST, time, 5.0, 60 + 0.0125 * at, 45, 0, 35] for at, time in enumerate(times)])
    assert [len(track.times) for track in log.tracks] == [6]


@pytest.mark.parametrize(("sog", "cog"), [(102.3, 90), (10, 360), (-99, -99), ("None", "")])
def test_a_velocity_that_is_not_available_comes_from_the_positions(read, rows, sog, cog):
    for row in rows:
        row[4:6] = sog, cog
    np.testing.assert_allclose(read(rows).tracks[0].velocities, [[0.0, 5.01]] * 20, atol=0.01)


def test_a_negative_course_is_twelve_bits_read_as_signed(read, rows):
    rows[0][5] = -139.6  # 270 degrees
    np.testing.assert_allclose(read(rows).tracks[0].velocities[0], [0.0, -5.144], atol=0.01)


def test_real_negative_courses_point_the_way_that_the_ships_move(real_data):
    errors = []
    for track in read_ais(real_data / "ais/formats/marinecadastre_nyharbor_20200630.csv").tracks:
        reported, moved = track.velocities @ [1, 1j], made_good(track.times, track.lonlat) @ [1, 1j]
        westward = (abs(reported) > 3) & (reported.imag < -1)
        errors += list(np.angle(moved[westward] / reported[westward], deg=True))
    assert len(errors) > 100
    assert np.median(np.abs(errors)) < 5


def test_a_length_holds_for_all_rows_and_a_missing_one_is_announced(read, rows):
    for row, length in zip(rows, ["None", 0, 1022, 7, 66, 66, *[""] * 14], strict=True):
        row[6] = length
    assert read(rows).tracks[0].length == 66
    log = read(rows[6:])
    assert log.tracks[0].length == DEFAULT_LENGTH
    assert "no length" in log.notes[0]


def test_a_track_crosses_the_date_line(read, rows):
    for at, row in enumerate(rows):
        row[2] = round((179.99 + 0.001 * at + 180) % 360 - 180, 6)
    (track,) = read(rows).tracks
    np.testing.assert_allclose(track.resampled(7.0).velocities[:, 1], 5.01, atol=0.01)


@pytest.mark.parametrize("step", [1.0, 30.0])
def test_resampling_smooths_rounded_positions_and_late_stamps(step):
    true_times = np.arange(0.0, 600.0, 3.0)
    lonlat = np.column_stack([np.full(200, 10.0), 63.0 + true_times * 5 / 111_320]).round(4)
    times = true_times + np.random.default_rng(0).uniform(0, 2.5, 200)
    raw = Track(EAST, times, lonlat, made_good(times, lonlat), 66.0)
    smooth = raw.resampled(step)
    assert np.abs(raw.velocities[:, 0] - 5).max() > 2
    assert np.abs(smooth.velocities[:, 0] - 5).max() < 0.7
    assert np.diff(smooth.times).max() <= step
    assert np.abs(offsets(smooth.lonlat[[0, -1]], lonlat[[0, -1]])).max() < 0.01
