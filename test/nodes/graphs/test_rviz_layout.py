"""The layout that each launch file opens."""

import pytest
import yaml

from marine_psf_ros.nodes.graphs import answers
from marine_psf_ros.nodes.graphs.rviz_layout import write_layout


def opened(view):
    return yaml.safe_load(write_layout(**view).read_text())["Visualization Manager"]


@pytest.mark.parametrize(("scenario", "metres"), [("basin", 6.45), ("case3", 30.0)])
def test_the_basin_or_a_ship_fills_a_fair_part_of_the_view(tmp_path, scenario, metres):
    plan = answers.simulation({"scenario": scenario, "out": str(tmp_path), "rviz": True}, 1.0)
    layout = opened(plan["rviz"])
    current, (overview,) = layout["Views"]["Current"], layout["Views"]["Saved"]
    assert 150.0 < metres * current["Scale"] < 400.0
    assert overview["Scale"] == pytest.approx(current["Scale"] / 10.0)
    assert layout["Global Options"]["Fixed Frame"] == "map"


def test_on_a_boat_it_uses_only_the_frames_and_the_scan_of_its_own_tf_node():
    given = {"config": "cybership", "namespace": "/voyager", "scan": "laser", "rviz": "true"}
    window = answers.boat(given)["rviz"]
    layout = opened(window["view"])
    assert layout["Global Options"]["Fixed Frame"] == "voyager/psf/chart"
    assert layout["Views"]["Current"]["Target Frame"] == "voyager/psf/hull"
    assert dict(window["remappings"])["scan"] == "psf/scan"
