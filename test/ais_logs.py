"""Small AIS logs whose every value is known."""

import datetime as dt

import numpy as np

START = dt.datetime(2023, 3, 17, 23, 59, 20, tzinfo=dt.timezone.utc)  # the log passes midnight
HEADER = ["mmsi", "date_time_utc", "lon", "lat", "sog", "cog", "length"]
EAST, NORTH = 257000001, 219000002


def reports(count=8):
    """Two ships, heard every 10 s: one sails east at 10 knots and the other north at 6."""
    rows = []
    for step in range(count):
        time = START + dt.timedelta(seconds=10 * step)
        rows.append([EAST, time, round(-9.5 + 0.001 * step, 6), 63.25, 10.0, 90.0, 66])
        rows.append([NORTH, time, -9.25, round(63.5 + 0.00028 * step, 6), 6.0, 0.0, 24])
    return rows


def table(rows=None, header=HEADER, separator=";", dates="%Y-%m-%d %H:%M:%S"):
    """Rows as text. `dates` is a format or a function."""
    spell = dates if callable(dates) else lambda time: time.strftime(dates)
    cells = [
        [spell(cell) if isinstance(cell, dt.datetime) else str(cell) for cell in row]
        for row in (reports() if rows is None else rows)
    ]
    return "".join(separator.join(row) + "\n" for row in [header, *cells])


def assert_as_reported(log):
    """The log holds `reports()`, no more and no less."""
    assert (log.ships, log.fixes, log.seconds) == (2, 16, 70.0)
    north, east = log.tracks
    assert (north.mmsi, north.length, east.mmsi, east.length) == (NORTH, 24, EAST, 66)
    np.testing.assert_allclose(east.times - START.timestamp(), 10 * np.arange(8), atol=0.01)
    np.testing.assert_allclose(east.lonlat, [row[2:4] for row in reports()[::2]], atol=2e-6)
    np.testing.assert_allclose(north.lonlat, [row[2:4] for row in reports()[1::2]], atol=2e-6)
    np.testing.assert_allclose(east.velocities, [[0.0, 5.144]] * 8, atol=0.01)
