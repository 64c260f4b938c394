"""What else a well-found boat sends in the soak test: 3 MB clouds, a fix, and a busy port's AIS.

The basin is laid in open water on the chart in `enc` under MARINE_PSF_DATA.
"""

import array
import itertools
import os
import socket
from pathlib import Path

import numpy as np
import shapely
from basin_boat import LIDAR_RANGE
from live_ais import BUSY, LOOPBACK, free_port, report
from sensor_msgs.msg import PointCloud2, PointField

from marine_psf_ros.nodes.messages import encode
from marine_psf_ros.readers.chart import read_chart
from marine_psf_ros.readers.geo import LocalFrame

RINGS, POINT = 34, 12  # of 1,875 beams each, and floats in a point: 48 bytes, as an Ouster has
HEIGHT = 0.5  # m
SHIPS = 200


class Load:
    def __init__(self):
        cell = Path(os.environ["MARINE_PSF_DATA"], "enc", "US4MD81M.000")
        chart, rng = read_chart(cell, depth=1.0), np.random.default_rng(0)
        water = chart.coverage - shapely.union_all([chart.land, chart.shoals])
        self.frame = LocalFrame(*water.buffer(-0.003).representative_point().coords[0])
        self.address, self.radio = (LOOPBACK, free_port()), socket.socket(type=socket.SOCK_DGRAM)
        self.settings = {
            "charts": [str(cell)],
            "ais": f"udp://{LOOPBACK}:{self.address[1]}",
            "lidar_height": HEIGHT,
        }
        places = rng.uniform(300.0, 5000.0, SHIPS) * np.exp(2j * np.pi * rng.random(SHIPS))
        lonlats = self.frame.to_lonlat(places.view(float).reshape(-1, 2))
        self.lines = itertools.cycle(
            [report(244_000_000 + k, place).encode() for k, place in enumerate(lonlats)]
        )

    def beside(self, scan, hull):
        """The cloud and the fix that go with a scan. It sends AIS meanwhile."""
        for line in itertools.islice(self.lines, round(0.1 * BUSY)):
            self.radio.sendto(line, self.address)
        ranges = np.minimum(scan.ranges, 10.0 * LIDAR_RANGE)
        places = ranges * np.exp(1j * np.linspace(scan.angle_min, scan.angle_max, len(ranges)))
        table = np.zeros((RINGS, len(ranges), POINT), np.float32)
        table[..., 0], table[..., 1] = places.real, places.imag
        table[..., 2] = np.linspace(-0.2, 0.2, RINGS)[:, None]  # the walls' height
        cloud = PointCloud2(height=RINGS, width=len(ranges), point_step=4 * POINT)
        cloud.header.stamp, cloud.header.frame_id = scan.header.stamp, "os_lidar"
        cloud.fields = [
            PointField(name=name, offset=4 * k, datatype=PointField.FLOAT32, count=1)
            for k, name in enumerate("xyz")
        ]
        cloud.row_step, cloud.data = table[0].nbytes, array.array("B", table.tobytes())
        fix = encode.fix(self.frame.to_lonlat([hull.x, hull.y]), 0.1, scan.header.stamp)
        return {"cloud": cloud, "fix": fix}
