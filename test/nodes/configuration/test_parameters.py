"""Parameters as people write them, through the real rcl."""

import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

import rclpy

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.base import MarineNode
from marine_psf_ros.nodes.configuration.parameters import mend_arguments
from marine_psf_ros.nodes.configuration.settings import PsfSettings

FILE = """
psf_node:
  ros__parameters:
    period: 1
    scan_timeout: 50
    geofence: [0, 0, 50, 0.0, 50, 6.45]
    virtual_obstacles: [[1, 2, 3], [4, 5, 6.5]]
    virtual_walls: []
    lidar_mount: [1, 0, 0]
    frame_convention: NED
"""


@pytest.fixture
def start(tmp_path):
    context, nodes = rclpy.Context(), []

    def make(*words):
        arguments = ["psf_node", "--ros-args", "--disable-external-lib-logs", *words]
        rclpy.init(args=mend_arguments(arguments, tmp_path), context=context)
        nodes.append(MarineNode("psf_node", PsfSettings, context=context))
        return nodes[0]

    yield make
    for node in nodes:
        node.destroy_node()
    context.try_shutdown()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_whole_numbers_serve_for_floats_also_in_arrays(start, tmp_path, encoding):
    (tmp_path / "boat.yaml").write_text(FILE, encoding)
    node = start(
        "--params-file", str(tmp_path / "boat.yaml"), "-p", "lidar_blind_sectors:=[3, 3.5]"
    )
    settings = node.settings
    assert (settings.period, settings.scan_timeout, settings.frame_convention) == (1, 50, "ned")
    assert settings.geofence == (0, 0, 50, 0, 50, 6.45)
    assert settings.virtual_obstacles == (1, 2, 3, 4, 5, 6.5)
    assert settings.lidar_blind_sectors == (3, 3.5)
    assert isinstance(node.get_parameter("period").value, float)


def test_a_leading_zero_is_not_octal_and_a_repeated_block_is_merged(start, tmp_path):
    blocks = ("odom_timeout: 010", "lidar_mount: !!python/tuple [010, 1e0, 0]")
    path = tmp_path / "boat.yaml"
    path.write_text("".join(f"/**:\n\tros__parameters:\n\t\t{line}\n" for line in blocks))
    settings = start("--params-file", str(path), "-p", "scan_timeout:=045").settings
    assert (settings.odom_timeout, settings.scan_timeout) == (10, 45)
    assert settings.lidar_mount == (10, 1, 0)


@pytest.mark.parametrize(
    ("block", "said"),
    [("{period: 0,5}", "decimal comma"), ("{period: 1, period: 2}", "twice"), ("[" * 999, "limit")],
    ids=["comma", "twice", "deep"],
)
def test_a_slip_in_a_parameter_file_is_not_left_to_rcl(start, tmp_path, block, said):
    (tmp_path / "boat.yaml").write_text(f"/**:\n  ros__parameters: {block}\n")
    with pytest.raises(InputError, match=said):
        start("--params-file", str(tmp_path / "boat.yaml"))


def test_parameters_are_described_and_ranged_and_timeouts_follow_the_period(start):
    node = start("-p", "period:=0.5")
    assert all(node.describe_parameter(name).description for name in PsfSettings.model_fields)
    (span,) = node.describe_parameter("period").floating_point_range
    assert (span.from_value, span.to_value) == (0.02, 1.0)
    assert node.get_parameter("odom_timeout").value == 1.25


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("perod:=0.1", "Did you mean 'period'"),
        ("period:=5", "'period' is 5"),
        ("geofence:=[1, 2, 3]", "3 numbers"),
        ("virtual_obstacles:=[1, 2, -3]", "negative radius"),
    ],
)
def test_a_bad_parameter_is_refused_with_the_remedy(start, word, said):
    with pytest.raises(InputError, match=said):
        start("-p", word)


def test_a_node_that_cannot_start_says_why_in_one_line():
    command = [sys.executable, "-m", "marine_psf_ros.nodes.observer_node", "--ros-args"]
    words = ["--disable-external-lib-logs", "-p", "profile:=papre"]
    done = subprocess.run([*command, *words], capture_output=True, text=True, timeout=300)
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert "Did you mean 'paper'" in line
