import pytest

from marine_psf_ros import InputError
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain


@pytest.fixture
def free():
    """A domain that is free, and low enough that no other test will take it meanwhile."""
    for number in range(29, 0, -1):
        try:
            with PrivateDomain(number):
                return number
        except InputError:
            continue
    pytest.fail("no domain is free")


def test_two_simulations_never_share_a_domain():
    with PrivateDomain() as first, PrivateDomain() as second:
        assert first.id != second.id
        with pytest.raises(InputError, match="in use"):
            PrivateDomain(first.id)


def test_the_shells_own_domain_is_never_used(monkeypatch):
    with PrivateDomain() as first_choice:
        monkeypatch.setenv("ROS_DOMAIN_ID", f"0{first_choice.id}")
    with PrivateDomain() as domain:
        assert domain.id != first_choice.id
    with pytest.raises(InputError, match="ROS_DOMAIN_ID"):
        PrivateDomain(first_choice.id)


@pytest.mark.parametrize("number", [0, -1, 102])
def test_the_default_domain_and_impossible_ones_are_refused(number):
    with pytest.raises(InputError, match="Use 1 to 101"):
        PrivateDomain(number)


def test_a_domain_with_a_running_node_is_refused(free):
    rclpy = pytest.importorskip("rclpy")
    context = rclpy.Context()
    context.init(domain_id=free)
    boat = rclpy.create_node("boat", context=context)
    try:
        with pytest.raises(InputError, match="in use"):
            PrivateDomain(free)
    finally:
        boat.destroy_node()
        context.shutdown()


def test_a_released_domain_can_be_taken_again(free):
    PrivateDomain(free).release()
    with PrivateDomain(free) as again:
        assert again.id == free


def test_settings_that_lead_off_the_machine_are_dropped():
    lab = {
        "ROS_DOMAIN_ID": "7",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "boat",
        "ROS_DISCOVERY_SERVER": "boat:11811",
        "FASTRTPS_DEFAULT_PROFILES_FILE": "lab.xml",
        "CYCLONEDDS_URI": "lab.xml",
        "ROS_DISTRO": "humble",
        "HOME": "/home/skipper",
    }
    with PrivateDomain() as domain:
        assert domain.environment(lab) == {
            "ROS_DOMAIN_ID": str(domain.id),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_LOCALHOST_ONLY": "1",
            "SKIP_DEFAULT_XML_FILE": "1",
            "ROS_DISTRO": "humble",
            "HOME": "/home/skipper",
        }


@pytest.mark.parametrize(
    ("distro", "switch"),
    [("humble", "ROS_LOCALHOST_ONLY=1"), ("jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST")],
)
def test_the_invitation_has_the_switch_that_the_release_knows(monkeypatch, distro, switch):
    monkeypatch.setenv("ROS_DISTRO", distro)
    with PrivateDomain() as domain:
        assert domain.invitation() == f"export ROS_DOMAIN_ID={domain.id} {switch}"
