"""A node loads nothing heavy that it does not use: a boat's computer is small."""

import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from marine_psf_ros.nodes.configuration.deadman_settings import PARAMETERS
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD

NO_NODE_NEEDS = {"cvxpy", "matplotlib", "pandas", "plotly", "pyais", "pyarrow", "pyproj", "torch"}
ASHORE = {"shapely", "rosbags", "marine_psf_ros.study"}
UNUSED = {
    "tf": {*ASHORE, "numba"},
    "observer": {*ASHORE, "marine_psf_ros.safety.filter", "marine_psf_ros.world"},
    "psf": {*ASHORE, "marine_psf_ros.world"},
    "policy": {*ASHORE, "marine_psf_ros.safety.filter"},
    "lidar": {"rosbags", "marine_psf_ros.guidance", "marine_psf_ros.safety.filter"},
    "simulator": {"marine_psf_ros.guidance", "marine_psf_ros.safety.filter"},
}


@pytest.mark.parametrize("node", UNUSED)
def test_a_node_imports_only_what_it_uses(node):
    code = f"import sys, marine_psf_ros.nodes.{node}_node; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "rclpy" in loaded
    assert not loaded & (NO_NODE_NEEDS | UNUSED[node])


def test_the_nodes_take_the_periods_that_the_filter_does():
    assert PARAMETERS["period"].ends == {"low": MIN_PERIOD, "high": MAX_PERIOD}
