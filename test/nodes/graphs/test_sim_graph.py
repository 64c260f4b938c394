"""The five nodes over real DDS. They share a process here, and have one each in test_sim.py."""

import contextlib
import importlib
import json
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

import rclpy
from geometry_msgs.msg import Wrench, WrenchStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.nodes import psf_node
from marine_psf_ros.nodes.base import quality
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec
from marine_psf_ros.nodes.graphs.sim_graph import Simulation, simulation_graph
from marine_psf_ros.nodes.messages import decode, encode, markers
from marine_psf_ros.nodes.messages.frames import Frames
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.study.report.voyage import load_voyage
from marine_psf_ros.world.scenario import load_scenario

SHORT = str(Path(__file__).parents[2] / "short_voyage.yaml")
ENU = Frames("enu")


class Running:
    """Nodes in one executor, with a `probe` node for the test's own publishers and listeners."""

    def __init__(self):
        self.nodes = {}
        self.executor = SingleThreadedExecutor()
        self.probe = rclpy.create_node("probe")
        self.executor.add_node(self.probe)

    def start(self, spec):
        kind = getattr(importlib.import_module(spec.module), spec.name.title().replace("_", ""))
        self.nodes[spec.name] = node = kind()
        self.executor.add_node(node)

    def listen(self, kind, topic, latched=False):
        heard = []
        qos = quality(reliable=True, latched=latched, depth=1000)
        self.probe.create_subscription(kind, topic, heard.append, qos)
        return heard

    def until(self, condition):
        deadline = time.monotonic() + 120.0
        while not condition():
            assert time.monotonic() < deadline
            self.executor.spin_once(timeout_sec=0.05)


@contextlib.contextmanager
def running(specs, **changes):
    words = ["--ros-args"]
    for spec in specs:
        own = replace(spec, parameters={**spec.parameters, **changes}).command()[4:]
        words += [f"{spec.name}:{word}" if ":=" in word else word for word in own]
    with PrivateDomain() as domain:
        rclpy.init(args=words, domain_id=domain.id, signal_handler_options=SignalHandlerOptions.NO)
        graph = Running()
        try:
            for spec in specs:
                graph.start(spec)
            yield graph
            for node in graph.nodes.values():
                node.finish()
        finally:
            for node in [*graph.nodes.values(), graph.probe]:
                node.destroy_node()
            rclpy.shutdown()


def graph_of(out, **wish):
    return simulation_graph(Simulation(scenario=SHORT, out=str(out), **wish), "max")[0]


def sail(out, convention="enu", **wish):
    with running(graph_of(out, **wish), frame_convention=convention) as graph:
        graph.until(lambda: graph.nodes["simulator_node"].stopping)
    return load_voyage(out)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("los")
    with pytest.MonkeyPatch.context() as patch:
        # With nobody listening, no marker may be built: calling None would fail the voyage.
        patch.setattr(psf_node, "draw_step", None)
        patch.setattr(markers, "draw_ships", None)
        patch.setattr(markers, "draw_land", None)
        sail(folder, policy="los", seed=3)
    return folder


def test_the_filter_takes_a_blind_pilot_round_the_rock(out):
    summary = json.loads((out / "summary.json").read_text())
    assert summary["outcome"] == "arrived"
    assert summary["min_clearance"] >= 5.0
    assert load_voyage(out).changed.any()


def test_a_seed_gives_the_same_voyage_at_any_speed(out, tmp_path):
    started = time.monotonic()
    paced = sail(tmp_path, policy="los", seed=3, speed=60.0)
    assert time.monotonic() - started >= paced.times[-1] / 60.0
    np.testing.assert_array_equal(paced.states, load_voyage(out).states)


def test_ned_topics_and_no_ros_at_all_give_the_same_voyage_too(out, tmp_path):
    ned = sail(tmp_path, "ned", policy="los", seed=3)
    track = []
    setup = Setup(load_scenario(SHORT), "los")
    run_episode(setup, 3, on_step=lambda step: track.append(step.world.state[:2]))
    enu = load_voyage(out).states[:, :2]
    for other in (ned.states[:, :2], np.array(track)):
        assert abs(len(other) - len(enu)) <= 2
        steps = min(len(other), len(enu))
        np.testing.assert_allclose(other[:20], enu[:20], atol=1e-6)
        # Rounding may tip a correction into the next step, in which the vessel sails 0.58 m.
        np.testing.assert_allclose(other[:steps], enu[:steps], atol=0.58)


def test_without_the_filter_a_ramming_pilot_collides(tmp_path):
    voyage = sail(tmp_path, policy="ram", filter=False)
    assert voyage.outcome == "collided"
    np.testing.assert_array_equal(voyage.proposed, voyage.applied)


def test_the_bag_has_every_message_with_causes_before_effects(out):
    voyage = load_voyage(out)
    with AnyReader([out / "bag"]) as bag:
        rows = [(c.topic, bag.deserialize(data, c.msgtype)) for c, _, data in bag.messages()]
    commands = [decode.wrench(message, ENU) for topic, message in rows if topic == "/cmd_wrench"]
    np.testing.assert_array_equal(commands, voyage.applied[:-1])
    chain = ["/odom", "/scan", "/disturbance/force", "/cmd_wrench_proposed", "/cmd_wrench"]
    assert [topic for topic, _ in rows if topic in chain] == chain * len(commands) + ["/odom"]
    last = next(message for topic, message in reversed(rows) if topic == "/tf").transforms[0]
    assert last.transform.translation.y == voyage.states[-1, 0]
    assert {"/clock", "/path", "/targets", "/psf/plan", "/tf_static"} <= {row[0] for row in rows}


def test_every_topic_of_the_rviz_layout_is_published(tmp_path):
    kinds = {
        "MarkerArray": MarkerArray,
        "Path": PathMessage,
        "LaserScan": LaserScan,
    }
    layout = yaml.safe_load((config_dir() / "rviz" / "psf.rviz").read_text())
    with running(graph_of(tmp_path, policy="ram", speed=50.0)) as graph:
        heard = [
            graph.listen(
                kinds[display["Class"].partition("/")[2]],
                display["Topic"]["Value"],
                display["Topic"].get("Durability Policy") == "Transient Local",
            )
            for display in layout["Visualization Manager"]["Displays"]
            if "Topic" in display
        ]
        graph.until(lambda: all(heard))
    assert len(heard) == 5


def test_an_external_controller_drives_the_free_running_simulator_through_the_filter(tmp_path):
    with running(graph_of(tmp_path, policy="external", speed=20.0), stamped=False) as graph:
        ahead = Wrench()
        ahead.force.x = 50.0
        proposals = graph.probe.create_publisher(Wrench, "cmd_wrench_proposed", 10)
        graph.probe.create_subscription(Odometry, "odom", lambda _: proposals.publish(ahead), 10)
        odometry = graph.listen(Odometry, "odom")
        graph.until(lambda: odometry and odometry[-1].twist.twist.linear.x > 0.3)
    voyage = load_voyage(tmp_path)
    assert np.nanmax(voyage.proposed[:, 0]) == 50.0
    assert 0.0 < np.nanmax(voyage.applied[:, 0]) <= 2.0


def test_on_a_boat_the_policy_proposes_once_a_period_and_only_with_a_path_and_a_pose():
    with running([NodeSpec("policy_node", {"policy": "los", "period": 1})]) as graph:
        proposals = graph.listen(WrenchStamped, "cmd_wrench_proposed")
        poses = graph.probe.create_publisher(Odometry, "odom", 10)
        paths = graph.probe.create_publisher(
            PathMessage, "path", quality(reliable=True, latched=True)
        )
        echoes = graph.listen(Odometry, "odom")
        graph.until(lambda: poses.get_subscription_count() == 2)

        def report(times, state):
            """The stamps of the proposals that odometry at `times` brings."""
            proposals.clear()
            for seconds in times:
                echoes.clear()
                poses.publish(encode.odometry(state, encode.stamp(seconds), ENU))
                graph.until(lambda: echoes)
                for _ in range(4):
                    graph.executor.spin_once(timeout_sec=0.005)
            return [decode.stamp(proposal) for proposal in proposals]

        assert report([1.0, 2.0], np.zeros(6)) == []
        paths.publish(encode.path(np.array([[0.0, 0.0], [50.0, 50.0]]), encode.stamp(0.0), ENU))
        later = iter(range(3, 1000))
        graph.until(lambda: report([next(later)], np.zeros(6)))
        assert decode.wrench(proposals[0], ENU)[2] > 0.0, "the path lies to starboard"
        assert report(np.arange(1000.0, 1003.0, 0.25), np.zeros(6)) == [1000.0, 1001.0, 1002.0]
        assert report([1003.0, 1004.0], np.full(6, math.nan)) == []
        assert report([5.0], np.zeros(6)) == [5.0], "time has jumped back"
