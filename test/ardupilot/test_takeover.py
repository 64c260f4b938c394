"""When the boat is taken and handed back, over real MAVLink. The test plays the filter's part."""

import contextlib
import math
import threading

import numpy as np
import pytest

pytest.importorskip("pymavlink", reason="needs the 'ardupilot' extra")

from ardupilot_firmware import degrees_of
from mavlink_boats import Scripted, mavlink

from marine_psf_ros import InputError
from marine_psf_ros.ardupilot.autopilot import Autopilot
from marine_psf_ros.ardupilot.link import Link
from marine_psf_ros.ardupilot.parameters import ASSUMED, advice
from marine_psf_ros.ardupilot.sightings import Ranges, Ships
from marine_psf_ros.ardupilot.takeover import Takeover
from marine_psf_ros.onboard.obedience import IGNORED, OBEYED, UNEXPLAINED
from marine_psf_ros.readers.missions import fence_charts, fence_text
from marine_psf_ros.vessel.profile import load_profile

PERIOD, THROTTLE, SWITCH = 0.1, 2, 6  # the last two index the RC channels
VELOCITY = "SET_POSITION_TARGET_LOCAL_NED"
PROFILE = load_profile("blueboat_ardupilot")


def passing(wish):
    return wish.speed, wish.turn_rate


def slowing(_):
    return 0.4, 0.0


def stopping(_):
    return 0.0, 0.0


class Guard:
    def __init__(self, boat, link, woken):
        self.boat, self.woken, self.now, self.linked = boat, woken, 0.0, True
        self.autopilot = Autopilot(link, PERIOD)
        self.takeover, self.heard = Takeover(self.autopilot, PROFILE, PERIOD, SWITCH + 1), []
        while boat.companion is None:
            link.beat()
            woken.wait(0.01)
            boat.hear()

    def sail(self, seconds, verdict=passing):
        for _ in range(round(seconds / PERIOD)):
            self.now += PERIOD
            self.boat.move(PERIOD) if self.linked else None
            self.listen()
            self.autopilot.keep_up(self.now)
            self.wish = self.takeover.propose(self.now)
            if verdict:
                self.takeover.obey(self.now, *verdict(self.wish))
                self.takeover.explain("" if verdict is passing else "the proposal is unsafe")
            self.boat.hear()

    def listen(self):
        placed = not self.linked
        while not placed:
            assert self.woken.wait(30.0)
            self.woken.clear()
            for packet in self.autopilot.listen(self.now):
                placed |= packet.get_type() == "LOCAL_POSITION_NED"
                self.heard.append(packet)
                if packet.get_type() == "HEARTBEAT":
                    self.takeover.heed_operator(self.now)

    @property
    def obedience(self):
        return self.takeover.obedience(self.now)[0]


@pytest.fixture
def guarded():
    with contextlib.ExitStack() as stack:

        def start(mode, **settings):
            boat, woken = stack.enter_context(Scripted(mode)), threading.Event()
            vars(boat).update(settings)
            guard = Guard(
                boat, stack.enter_context(contextlib.closing(Link(boat.address, woken.set))), woken
            )
            guard.takeover.obey(0.0, 0.0, 0.0)
            guard.sail(2.0)
            return guard, boat

        yield start


@pytest.mark.parametrize("mode", ["AUTO", "GUIDED", "ACRO", "MANUAL"])
def test_while_proposals_pass_the_autopilot_is_told_nothing(guarded, mode):
    guard, boat = guarded(mode)
    guard.sail(12.0)
    assert boat.orders == []
    assert guard.obedience == (UNEXPLAINED if mode == "MANUAL" else OBEYED)


@pytest.mark.parametrize(("age", "mode"), [(PERIOD, "ACRO"), (0.0, "GUIDED"), (0.03, "GUIDED")])
def test_a_command_passes_only_the_proposal_that_it_answers(guarded, age, mode):
    guard, boat = guarded("ACRO", speed=0.0)
    boat.pulses[THROTTLE] = 1900
    guard.sail(PERIOD, None)
    assert guard.wish.speed > 1.0
    guard.takeover.obey(guard.now, 0.0, 0.0, guard.now - age)
    guard.sail(0.5)
    assert boat.mode == mode


@pytest.mark.parametrize(("mode", "speed", "turn"), [("ACRO", 1.0, 22.5), ("MANUAL", 1.5, 15.0)])
def test_the_sticks_are_the_proposal_as_the_autopilot_scales_them(guarded, mode, speed, turn):
    guard, boat = guarded(mode, speed=0.0, parameters={"SPEED_MAX": 2.0, "RC1_REVERSED": 1})
    boat.pulses[0], boat.pulses[THROTTLE] = 1285, 1715
    guard.sail(0.2)
    assert guard.wish[:2] == pytest.approx((speed, math.radians(turn)), abs=1e-3)


def test_a_mission_is_handed_back_on_its_line_and_at_its_speed(guarded):
    mission = [(16, 0, 0, 0j), (mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, 1.5, 0j), (16, 0, 0, 100 + 0j)]
    guard, boat = guarded("AUTO", speed=1.5, lists={0: mission, 1: []})
    guard.sail(2.0, lambda _: (1.0, 0.4))
    guard.sail(2.0, slowing)
    assert boat.mode == "GUIDED" and boat.place.imag > 1.0
    assert [packet.text for packet in boat.told("STATUSTEXT")] == ["PSF: AUTO is unsafe"]
    while boat.mode == "GUIDED" and guard.now < 60.0:
        guard.sail(PERIOD)
    assert abs(boat.place.imag) < 0.6 and boat.place.real < 25.0
    guard.sail(1.0)
    assert boat.modes_asked == ["GUIDED", "AUTO"]
    assert [packet.param2 for packet in boat.commanded(mavlink.MAV_CMD_DO_CHANGE_SPEED)] == [1.5]
    assert not boat.told("PARAM_SET") and not boat.commanded(mavlink.MAV_CMD_COMPONENT_ARM_DISARM)


def test_a_stop_ends_in_holding_station_and_not_in_an_endless_zero(guarded):
    guard, boat = guarded("AUTO")
    guard.sail(3.0, stopping)
    last, count = boat.told(VELOCITY)[-1], len(boat.orders)
    assert last.x == pytest.approx(boat.place.real, abs=0.01) and not last.type_mask & 3
    guard.sail(5.0, stopping)
    assert len(boat.orders) == count and guard.obedience == UNEXPLAINED


def test_a_boat_that_drifts_toward_something_while_it_holds_station_is_driven_again(guarded):
    guard, boat = guarded("AUTO")
    guard.sail(3.0, stopping)
    boat.speed, boat.orders, guard.takeover.room.points = 0.12, [], np.array([2.1 + 0j])
    guard.sail(PERIOD, stopping)
    assert [packet.type_mask & 3 for packet in boat.told(VELOCITY)] == [3]


def test_a_full_stick_is_not_let_add_speed_and_keeps_the_boat_taken_until_it_is_eased(guarded):
    guard, boat = guarded("MANUAL")
    boat.pulses[THROTTLE], guard.takeover.room.points = 1900, 4.0 + 1j * np.linspace(-5, 5, 50)
    guard.sail(0.5, stopping)
    assert -0.05 < boat.told(VELOCITY)[-1].vx < 0.0
    guard.sail(5.0)
    assert guard.wish.speed == 0.0 and boat.mode == "GUIDED"
    boat.pulses[THROTTLE] = 1400
    guard.sail(1.5)
    assert boat.mode == "MANUAL"


def test_no_more_speed_is_asked_than_could_be_held_if_the_node_died(guarded):
    guard, _ = guarded("AUTO")
    guard.takeover.room.points = 2.5 + 1j * np.linspace(-5, 5, 50)
    guard.sail(0.5, slowing)
    assert 0.3 < guard.wish.speed < (2.5 - PROFILE.hull.radius) / 3.0


@pytest.mark.parametrize("mode", ["MANUAL", "AUTO", "HOLD"])
def test_the_operators_change_of_mode_is_never_undone(guarded, mode):
    guard, boat = guarded("AUTO")
    guard.sail(1.0, slowing)
    boat.mode, boat.orders = mode, []
    guard.sail(10.0, slowing)
    assert [packet.get_type() for packet in boat.orders] == ["STATUSTEXT"]
    assert guard.obedience == IGNORED


def test_the_boat_is_guarded_again_once_it_has_left_the_place(guarded):
    guard, boat = guarded("AUTO")
    guard.sail(1.0, slowing)
    boat.mode, boat.speed = "ACRO", -1.0
    guard.sail(3.5)
    assert guard.obedience == IGNORED
    guard.sail(2.0)
    guard.sail(0.2, slowing)
    assert boat.modes_asked == ["GUIDED", "GUIDED"]


def test_a_disarm_and_the_switch_each_end_a_takeover(guarded):
    guard, boat = guarded("ACRO")
    guard.sail(0.5, slowing)
    boat.pulses[SWITCH], boat.orders = 1900, []
    guard.sail(3.0, slowing)
    assert boat.modes_asked == ["ACRO"] and not boat.told(VELOCITY)
    boat.pulses[SWITCH] = 1100
    guard.sail(0.5, slowing)
    assert boat.mode == "GUIDED"
    boat.armed, boat.orders = False, []
    guard.sail(3.0)
    assert boat.orders == [] and guard.obedience == IGNORED


def test_after_a_lost_link_nothing_is_handed_back(guarded):
    guard, boat = guarded("AUTO")
    guard.sail(0.5, slowing)
    guard.linked = False
    guard.sail(1.5, slowing)
    guard.linked, boat.orders = True, []
    guard.sail(5.0)
    assert boat.orders == []


def test_a_silent_filter_and_the_nodes_end_each_leave_it_in_loiter(guarded):
    guard, boat = guarded("AUTO")
    guard.sail(1.0, verdict=None)
    assert boat.mode == "LOITER" and "silent" in boat.told("STATUSTEXT")[0].text
    guard.sail(0.5, slowing)
    assert boat.mode == "GUIDED"
    guard.takeover.release()
    boat.hear()
    assert boat.mode == "LOITER"


def test_without_a_position_it_is_stopped_in_hold(guarded):
    guard, boat = guarded("MANUAL", refuses=("GUIDED", "LOITER"))
    guard.sail(3.0, stopping)
    assert boat.modes_asked == ["GUIDED", "LOITER", "HOLD"] and boat.mode == "HOLD"


def test_anothers_velocities_are_shut_out_by_loiter_and_ours_are_checked(guarded):
    guard, boat = guarded("GUIDED", target=None)
    guard.sail(1.0, slowing)
    assert boat.mode == "LOITER" and not boat.told(VELOCITY)
    guard.sail(2.0)
    assert boat.mode == "GUIDED"
    for _ in range(5):
        guard.takeover.steer(guard.now, 0.8, 0.1)
        guard.sail(PERIOD, slowing)
    assert guard.wish[:2] == (0.8, 0.1) and boat.speed == pytest.approx(0.4)


@pytest.mark.parametrize("enabled", [0, 1])
def test_the_fence_is_kept_only_while_the_autopilot_has_it_enabled(guarded, enabled):
    rows = [(5001, 3, 0, place) for place in (-50 - 50j, 90 + 0j, -50 + 50j)] + [
        (5004, 5, 0, 30 + 0j)
    ]
    guard, _ = guarded("AUTO", lists={0: [], 1: rows}, parameters={"FENCE_ENABLE": enabled})
    charts = fence_charts(fence_text(guard.autopilot.fence(guard.now)))
    assert [chart.used for chart in charts] == [{"fences": 1, "exclusion areas": 1}] * enabled


@pytest.mark.parametrize(("version", "velocity"), [(0x040602FF, 39), (0x040700FF, 200)])
def test_a_ships_speed_is_read_in_the_unit_that_its_firmware_sends(guarded, version, velocity):
    (guard, boat), ships = guarded("AUTO", speed=0.0), Ships()
    boat.mav.autopilot_version_send(0, version, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
    report = *degrees_of(200 + 300j), 9000, 9000, velocity, 0, 0, 70, 20, 20, 4, 4, b"", b"", 0, 7
    boat.mav.ais_vessel_send(257000001, *report)
    guard.sail(PERIOD)
    telemetry = guard.autopilot.telemetry
    ships.take(guard.now, telemetry.recent("AIS_VESSEL", guard.now), telemetry)
    assert ships.near(guard.now, telemetry)[0, :5] == pytest.approx(
        [200, 300, 0, 2, 40], rel=0.01, abs=0.02
    )


def test_level_range_sensors_make_a_scan_and_a_depth_sounder_is_left_out():
    ranges = Ranges()
    for number, orientation, centimetres in ((10, 0, 700), (12, 2, 4000), (0, 25, 150)):
        packet = mavlink.MAVLink_distance_sensor_message(
            0, 20, 4000, centimetres, 0, number, orientation, 0
        )
        ranges.take(0.0, packet, 0.0)
    scan, reach = ranges.scan(0.1)
    assert (scan[0], scan[-4], scan[18], reach) == (7.0, 7.0, math.inf, 40.0)
    assert np.isnan(scan[36]) and ranges.scan(0.2) is None


def test_stock_parameters_have_no_problem_and_a_weak_brake_is_one():
    def problems(**changes):
        return [a.name for a in advice(ASSUMED | changes, PROFILE.autopilot, 1.5) if a.vital]

    assert problems() == []
    assert problems(ATC_DECEL_MAX=0.3, FRAME_CLASS=1) == ["FRAME_CLASS", "ATC_DECEL_MAX"]


def test_a_profile_with_thrusters_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="blueboat_ardupilot"):
        Takeover(None, load_profile("blueboat"), PERIOD, 0)
