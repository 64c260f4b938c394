"""What an operator does to a running `psf_node`, over real DDS."""

import json

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

import numpy as np
from boat_rig import Rig
from diagnostic_msgs.msg import DiagnosticArray
from live_ais import PORT, Harbour, report
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import Bool, String

from marine_psf_ros.nodes.messages import decode


@pytest.fixture(scope="module")
def harbour(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("logs")) as rig:
        yield Harbour(rig)


def call(harbour, kind, name, **request):
    client = harbour.rig.node.create_client(kind, f"/psf_node/{name}")
    harbour.rig.wait(client.service_is_ready, harbour.step)
    answers = []
    harbour.rig.wait(  # an answer is lost if the node has not yet found this client
        lambda: any(answer.done() for answer in answers),
        lambda: (answers.append(client.call_async(kind.Request(**request))), harbour.step()),
    )
    return next(answer.result() for answer in answers if answer.done())


def change(harbour, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return call(harbour, SetParameters, "set_parameters", parameters=parameters).results[0]


def test_a_change_is_taken_and_told_and_a_bad_one_is_refused_with_its_reason(harbour):
    node, changes, shown = harbour.rig.node, [], {}
    node.create_subscription(String, "psf/settings", changes.append, 10)
    node.create_subscription(
        DiagnosticArray,
        "/diagnostics",
        lambda message: shown.update((v.key, v.value) for s in message.status for v in s.values),
        10,
    )
    assert change(harbour, "d_close", 1).successful
    assert change(harbour, "geofence", [-90.0, -90.0, 90.0, -90.0, 0.0, 90.0]).successful
    refused = change(harbour, "d_close", 50.0)
    assert not refused.successful and "d_safe" in refused.reason
    assert not change(harbour, "period", 0.5).successful
    kept = call(harbour, GetParameters, "get_parameters", names=["d_close"]).values[0]
    assert parameter_value_to_python(kept) == 1
    harbour.rig.wait(lambda: changes and "geofence" in changes[-1].data, harbour.step)
    harbour.rig.wait(lambda: float(shown.get("d_close", 0)) == 1.0, harbour.step)
    assert json.loads(changes[-1].data)["d_close"] == 1
    assert "d_close is now 1" in harbour.rig.log("psf_node")


def test_the_override_shows_in_the_status_while_it_is_held(harbour):
    node, said = harbour.rig.node, [None]
    node.create_subscription(
        DiagnosticArray, "psf/status", lambda m: said.append(decode.step_status(m).status), 1
    )
    switch = node.create_publisher(Bool, "override", 1)
    harbour.rig.wait(
        lambda: said[-1] == "overridden", lambda: (switch.publish(Bool(data=True)), harbour.step())
    )
    harbour.rig.wait(lambda: said[-1] == "passed", harbour.step)
    assert "override" in harbour.rig.log("psf_node")


def test_a_ship_that_is_heard_by_udp_amid_garbage_becomes_a_target(harbour):
    lines = [b"\xff\x00!AIVDM,", report(244000001, PORT.to_lonlat([900.0, -400.0])).encode()]
    harbour.rig.wait(lambda: len(harbour.ships), lambda: harbour.step(lines))
    assert np.hypot(*(harbour.ships[0, :2] - [900.0, -400.0])) < 3.0
