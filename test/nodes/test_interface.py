"""docs/interface.md against the running nodes. A failure shows the rows to paste."""

import re
from importlib import import_module
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")
pytest.importorskip("pymavlink", reason="needs the 'ardupilot' extra")

import rclpy

from marine_psf_ros.nodes.configuration.boat import Boat
from marine_psf_ros.nodes.configuration.deadman_settings import PARAMETERS
from marine_psf_ros.nodes.configuration.settings import PsfSettings
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.light_base import LightNode

ROOT = Path(__file__).parents[2]
NODES = sorted(path.stem[:-5] for path in ROOT.glob("marine_psf_ros/nodes/*_node.py"))
OWN_PARAGRAPH = {"tf"}
BUILT_IN = {"/parameter_events", "/rosout", "/tf", "/tf_static"}  # the last two only with tf2


def documented(heading, columns=None):
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line[:3] == "| `"]
    return {"| " + " | ".join(row[:columns]) + " |" for row in rows}


def who(names):
    return "all" if sorted(names) == NODES else ", ".join(sorted(names)) or "–"


def shown(value):
    if isinstance(value, tuple):
        value = list(value)
    return (
        "–"
        if value in (None, "", [], {})
        else re.sub("True|False", lambda m: m[0].lower(), str(value))
    )


def parameter_row(name, field, users):
    ends = {k: getattr(r, k) for r in field.metadata for k in ("ge", "gt", "le") if hasattr(r, k)}
    span = "–"
    if "le" in ends:
        low = f"over {ends['gt']:g}" if "gt" in ends else f"{ends['ge']:g}"
        span = f"{low} to {ends['le']:g}"
    default = "–" if field.default_factory else shown(field.default)
    return f"| `{name}` | {users} | {default} | {span} | {field.description} |"


def fields_of(node):
    if node == "deadman":  # which has no model; test_deadman_node.py holds it to a boat's
        return {name: Boat.model_fields[name] for name in PARAMETERS}
    return import_module(f"marine_psf_ros.nodes.{node}_node").SETTINGS.model_fields


def parameter_rows():
    users = {}
    for node in NODES:
        for name, field in fields_of(node).items():
            users.setdefault(parameter_row(name, field, "@"), []).append(node)
    return [row.replace("@", who(nodes), 1) for row, nodes in users.items()]


def launch_rows():
    own = {**PsfSettings.model_fields, **PARAMETERS}
    return [
        f"| `{name}` | {shown(field.default)} | {field.description} |"
        for name, field in Boat.model_fields.items()
        if name not in own
    ]


def topic_rows():
    ends = {}
    for profile in ("paper", "otter", "blueboat_autopilot"):  # one of each drive
        with PrivateDomain() as domain:
            words = ["--ros-args", "--disable-external-lib-logs", "-p", f"profile:={profile}"]
            words += ["-p", "connection:=udpin:127.0.0.1:" + str(20_000 + domain.id)]
            rclpy.init(args=words, domain_id=domain.id)
            try:
                for name in sorted(set(NODES) - OWN_PARAGRAPH):
                    if name != "mavlink" or profile == "blueboat_autopilot":  # it needs that drive
                        ends_of(name, ends)
            finally:
                rclpy.shutdown()
    return [
        f"| `{topic}` | {kind} | {who(senders)} | {who(readers)} |"
        for (topic, kind), (senders, readers) in ends.items()
    ]


def ends_of(name, ends):
    """Start a node, and note it on the topics and services that it has."""
    module = import_module(f"marine_psf_ros.nodes.{name}_node")
    (make,) = (
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, LightNode)
        and value.__module__ == module.__name__
    )
    node = make()
    found = [(0, item.topic, item.msg_type) for item in node.publishers]
    found += [(1, item.topic, item.msg_type) for item in node.subscriptions]
    found += [
        (1, s.srv_name, s.srv_type) for s in node.services if node.get_name() not in s.srv_name
    ]
    node.destroy_node()
    for side, topic, kind in found:
        if topic not in BUILT_IN:
            topic = re.sub(r"^/(cmd_actuators\w*)/\w+", r"\1/NAME", topic)
            title = f"{kind.__module__.split('.')[0]}/{kind.__name__}"
            ends.setdefault((topic, title), (set(), set()))[side].add(name)


def test_every_parameter_is_documented_as_it_is_declared():
    assert documented("Parameters") == set(parameter_rows())


def test_every_argument_of_the_hardware_launch_file_is_documented():
    assert documented("Hardware launch arguments") == set(launch_rows())


def test_every_topic_and_service_is_documented_with_its_type_and_its_nodes():
    assert documented("Topics", 4) == set(topic_rows())
