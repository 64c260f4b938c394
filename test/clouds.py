"""Point clouds as a driver sends them."""

import array

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from sensor_rig import START

from marine_psf_ros.nodes.messages import encode


def cloud_of(points, stamp=START, frame="velodyne", **more):
    table = np.zeros(
        len(points), [*((n, "<f4") for n in "xyz"), *((n, more[n].dtype) for n in more)]
    )
    for name, column in {**dict(zip("xyz", points.T, strict=True)), **more}.items():
        table[name] = column
    kinds = {"float32": PointField.FLOAT32, "float64": PointField.FLOAT64, "uint32": 6}
    cloud = PointCloud2(height=1, width=len(table), point_step=table.itemsize)
    cloud.header.stamp, cloud.header.frame_id = encode.stamp(stamp), frame
    cloud.fields = [
        PointField(name=name, offset=offset, datatype=kinds[kind.name], count=1)
        for name, (kind, offset) in table.dtype.fields.items()
    ]
    cloud.data = array.array("B", table.tobytes())
    return cloud
