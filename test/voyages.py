"""A small made-up voyage that has something of everything a report shows."""

import numpy as np
import shapely

from marine_psf_ros.study.report.voyage import Scene, VoyageLog


def made_up_voyage(steps=60, outcome="arrived", **changes):
    """North along a 100 m route, swerving round a rock while a ship crosses."""
    island = shapely.box(20, -50, 60, -20).difference(shapely.box(30, -40, 50, -30))
    scene = {
        "scenario": "sound",
        "policy": "los",
        "seed": 7,
        "filtered": True,
        "hull": (1.255, 0.29),
        "d_safe": 5.0,
        "path": np.array([[0.0, 0.0], [100.0, 0.0]]),
        "circles": np.array([[50.0, -2.0, 6.0]]),
        "land": shapely.MultiPolygon([island]),
        "attribution": "(c) the chart's makers",
    }
    log = VoyageLog(Scene(**scene | changes))
    for step in range(steps):
        north = 100.0 * step / max(steps - 1, 1)
        east = 12.0 * np.exp(-(((north - 50.0) / 15.0) ** 2))
        status = "corrected" if 25 < north < 45 else "backup" if 45 <= north < 50 else "passed"
        log.add(
            2.0 * step,
            [north, east, 0.0, 0.5, 0.0, 0.0],
            [2.0, 0.0, 0.0],
            [2.0, 0.0, 0.0] if status == "passed" else [1.0, 0.0, 0.1],
            status=status,
            clearance=np.hypot(north - 50.0, east + 2.0) - 6.6,
            ships=[[80.0, north - 40.0, 0.0, 0.8, 8.0]],
            estimate=([0.1, 0.0, 0.0], [0.0, 0.05]),
            weather=([0.12, 0.0, 0.0], [0.0, 0.04]),
            plan=[[north, east], [north + 10.0, east]],
            step_seconds=4e-5 if status == "passed" else 4e-4,
        )
    return log.finish(outcome)
