"""The nodes of a boat as processes, in real time, against the independent driver."""

import math
import os
import signal

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from basin_boat import Boat, Driver, Hull
from boat_rig import Rig, basin_settings
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped

from marine_psf_ros.nodes.graphs.boat_graph import boat_graph


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def under_way(rig, boat, *leave_out):
    graph = boat_graph(basin_settings())
    rig.start({name: spec for name, spec in graph.items() if name not in leave_out})
    driver = Driver(boat, rig.add_node("basin_boat"))
    rig.wait(lambda: any(boat.force), lambda: driver.sail(0.1))
    return driver


def test_the_pilot_is_kept_off_the_wall_and_a_killed_filter_leaves_no_thrust(rig):
    boat = Boat(0, error=0.15, dropouts=False)
    boat.hull.x, boat.hull.y, boat.hull.yaw = 0.0, 1.5, 1.57
    boat.aim, boat.aim_until = (0.0, 6.0), 10**9  # unfiltered, it strikes within 7 s
    estimates = []
    driver = under_way(rig, boat, "backstop_node")
    driver.node.create_subscription(WrenchStamped, "disturbance/force", estimates.append, 1)
    driver.sail(9.0)
    assert boat.least > 0.15
    assert boat.sailed > 0.2
    assert any(estimate.wrench.force.x for estimate in estimates)

    rig.wait(lambda: any(boat.force), lambda: driver.sail(0.01))
    os.kill(rig.pid("psf_node"), signal.SIGKILL)
    rig.wait(lambda: "psf_node" in rig.ended() and not any(boat.force), lambda: driver.sail(0.1))
    rig.wait(lambda: "fell silent" in rig.log("deadman_node"))


def test_the_deadman_passes_no_nan_and_leaves_no_thrust_when_it_is_killed_itself(rig):
    boat = Boat(0, dropouts=False)
    boat.hull, boat.aim, boat.aim_until = Hull(-15.0, 0.0, 0.0), (99.0, 0.0), 10**9
    driver = under_way(rig, boat, "observer_node")
    broken = rig.node.create_publisher(Wrench, "psf/cmd_wrench", 1)
    heard = []
    driver.node.create_subscription(Wrench, "cmd_wrench", heard.append, 100)
    nan = Wrench(force=Vector3(x=math.nan))
    rig.wait(
        lambda: "NaN" in rig.log("deadman_node") and len(heard) > 10,
        lambda: (broken.publish(nan), driver.sail(0.1)),
    )
    assert not any(math.isnan(wrench.force.x) for wrench in heard)

    rig.wait(lambda: any(boat.force), lambda: driver.sail(0.01))
    os.kill(rig.pid("deadman_node"), signal.SIGKILL)
    rig.wait(
        lambda: "deadman_node" in rig.ended() and not any(boat.force), lambda: driver.sail(0.1)
    )
    assert set(rig.ended()) == {"deadman_node"}
