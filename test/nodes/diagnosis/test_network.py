import pytest

from marine_psf_ros.nodes.diagnosis.network import network_finding

RANGE = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
ONLY = {"ROS_LOCALHOST_ONLY": "1"}
ENABLE, ENFORCE = {"ROS_SECURITY_ENABLE": "true"}, {"ROS_SECURITY_STRATEGY": "Enforce"}
FAST_DDS = "rmw_fastrtps_cpp"


@pytest.mark.parametrize(
    ("env", "distro"),
    [
        (RANGE, "jazzy"),
        (RANGE, ""),
        (ONLY, "humble"),
        (ONLY, "jazzy"),
        (ENABLE | ENFORCE, "humble"),
    ],
)
def test_a_closed_network_is_in_order(env, distro):
    assert network_finding(env, distro, FAST_DDS).level == "ok"


@pytest.mark.parametrize(
    ("env", "distro", "named"),
    [
        ({}, "jazzy", "RANGE=LOCALHOST"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "localhost"}, "jazzy", "RANGE=LOCALHOST"),
        (RANGE, "humble", "ROS_LOCALHOST_ONLY=1"),
        (ONLY, "kilted", "RANGE=LOCALHOST"),
        (ONLY, "", "RANGE=LOCALHOST"),
        (ENFORCE, "jazzy", "ROS_SECURITY_ENABLE=true"),
        (ENFORCE | {"ROS_SECURITY_ENABLE": "True"}, "jazzy", "ROS_SECURITY_ENABLE=true"),
        (ENABLE, "jazzy", "ROS_SECURITY_STRATEGY=Enforce"),
        (RANGE | {"ROS_STATIC_PEERS": "shore"}, "jazzy", "ROS_STATIC_PEERS"),
        (RANGE | {"ROS_DISCOVERY_SERVER": "shore:11811"}, "jazzy", "ROS_DISCOVERY_SERVER"),
        (ONLY | {"CYCLONEDDS_URI": "lab.xml"}, "humble", "CYCLONEDDS_URI"),
    ],
)
def test_an_open_network_is_never_called_closed(env, distro, named):
    level, _, text = network_finding(env, distro, FAST_DDS)
    assert level == "note"
    assert "is open" in text
    assert named in text


def test_a_profile_in_the_working_directory_and_another_middleware_are_doubts(
    tmp_path, monkeypatch
):
    assert network_finding(RANGE, "jazzy", "rmw_zenoh_cpp").level == "note"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert network_finding(RANGE, "jazzy", FAST_DDS).level == "note"
