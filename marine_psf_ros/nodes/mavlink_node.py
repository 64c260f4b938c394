"""`mavlink_node`: the driver of an ArduPilot boat. It steps in only when the filter objects."""

import math
import sys

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, NavSatFix, PointCloud2
from std_msgs.msg import String

from marine_psf_ros.base.cause import Cause
from marine_psf_ros.nodes.base import MarineNode, run_node
from marine_psf_ros.nodes.configuration.settings import MavlinkSettings
from marine_psf_ros.nodes.diagnosis.health import Health
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.decode import Message
from marine_psf_ros.nodes.messages.topics import DRIVE_STATUS, FENCE, FIX, GUIDED
from marine_psf_ros.onboard.obedience import IGNORED
from marine_psf_ros.readers.missions import fence_text

SETTINGS = MavlinkSettings

_EARLY = 0.25  # of a period: odometry with jitter still starts a step
_CHORES = 0.2  # s
_LEVELS = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class MavlinkNode(MarineNode[MavlinkSettings]):
    """Carries messages between ROS and a `Takeover`, which makes every decision."""

    def __init__(self) -> None:
        super().__init__("mavlink_node", SETTINGS)
        # Here, so that a missing pymavlink is told in one line.
        from marine_psf_ros.ardupilot import autopilot, link, parameters, sightings, takeover

        settings, self._vessel = self.settings, self.settings.vessel()
        self._odom, self._fix = self.advertise(Odometry, "odom"), self.advertise(NavSatFix, FIX)
        self._targets = self.advertise(PointCloud2, "targets")
        self._scan = self.advertise(LaserScan, "scan") if settings.range_sensors else None
        self._fence = self.advertise(String, FENCE, latched=True)
        self._status = self.advertise(DiagnosticStatus, DRIVE_STATUS)
        self._proposals = self.advertise(self.command_type("cmd_vel_proposed"), "cmd_vel_proposed")
        self.subscribe(self.command_type("cmd_vel"), "cmd_vel", self._on_command, newest_only=True)
        self.subscribe(self.command_type("cmd_vel_proposed"), GUIDED, self._on_controller)
        self.subscribe(DiagnosticArray, "psf/status", self._on_status)
        self.subscribe(LaserScan, "psf/obstacles", self._on_obstacles, newest_only=True)
        self._ranges, self._ships, self._advice = (
            sightings.Ranges(),
            sightings.Ships(),
            parameters.advice,
        )
        self._stepped, self._fenced = -math.inf, ""
        self._link = link.Link(
            settings.connection, self.create_guard_condition(self._on_packets).trigger
        )
        self._autopilot = autopilot.Autopilot(self._link, settings.period)
        self._telemetry = self._autopilot.telemetry
        self._takeover = takeover.Takeover(
            self._autopilot, self._vessel, settings.period, settings.rc_switch
        )
        self._health = Health(self, self._causes, [])
        self.repeat(settings.period, self._on_silence)
        self.repeat(_CHORES, self._do_chores)

    def finish(self) -> None:
        """Leave a boat that was taken over holding its place."""
        self._on_packets()
        self._takeover.release()
        self._link.close()

    def destroy_node(self) -> None:
        """The link's thread must not wake a node that is gone."""
        self._link.close()
        super().destroy_node()

    def _on_packets(self) -> None:
        now, placed = self.now(), False
        for packet in self._autopilot.listen(now):
            kind = packet.get_type()
            placed |= kind == "LOCAL_POSITION_NED"
            if kind == "HEARTBEAT":
                self._takeover.heed_operator(now)
            elif kind == "AIS_VESSEL":
                self._ships.take(now, packet, self._telemetry)
            elif kind in ("DISTANCE_SENSOR", "OBSTACLE_DISTANCE"):
                attitude = self._telemetry.recent("ATTITUDE", now)
                self._ranges.take(now, packet, attitude.yaw if attitude else math.nan)
        if placed:
            self._tell_motion(now)
            if not 0.0 <= now - self._stepped < (1.0 - _EARLY) * self.settings.period:
                self._step(now)

    def _tell_motion(self, now: float) -> None:
        known = self._telemetry
        state, attitude = known.state(now), known.recent("ATTITUDE", now)
        if state is None or attitude is None:
            return
        time, error = known.time_of(known.recent("LOCAL_POSITION_NED", now)), known.error(now)
        tilt = attitude.roll, attitude.pitch
        self._odom.publish(encode.odometry(state, encode.stamp(time), self.frames, tilt, error))
        if (lonlat := known.lonlat(now)) is not None:
            time = min(max(known.time_of(known.recent("GLOBAL_POSITION_INT", now)), 0.0), now)
            self._fix.publish(encode.fix(lonlat, error, encode.stamp(time)))

    def _on_silence(self) -> None:
        if not 0.0 <= self.now() - self._stepped < (1.0 + 2.0 * _EARLY) * self.settings.period:
            self._step(self.now())

    def _step(self, now: float) -> None:
        self._stepped, stamp = now, encode.stamp(now)
        if self._scan and (seen := self._ranges.scan(now)):
            scan = encode.scan(*seen, stamp, self.frames)
            scan.header.frame_id = "range_sensors"
            self._scan.publish(scan)
        wish = self._takeover.propose(now)
        level, why = self._takeover.obedience(now)
        self._status.publish(DiagnosticStatus(level=_LEVELS[level], name="ArduPilot", message=why))
        twist = np.array([wish.speed, 0.0, wish.turn_rate])
        self._proposals.publish(
            encode.command("velocity", twist, stamp, self.settings, "cmd_vel_proposed")
        )

    def _on_command(self, message: Message) -> None:
        self._on_packets()  # the operator's last word comes first
        speed, _, turn_rate = decode.command(message, self.frames).tolist()
        stamp = decode.stamp(message) if hasattr(message, "header") else math.nan
        self._takeover.obey(self.now(), speed, turn_rate, stamp)

    def _on_controller(self, message: Message) -> None:
        self._takeover.steer(self.now(), *decode.command(message, self.frames)[::2].tolist())

    def _on_status(self, message: DiagnosticArray) -> None:
        step = decode.step_status(message)
        if step.changed and step.status != "ignored":
            self._takeover.explain(step.reason)

    def _on_obstacles(self, message: LaserScan) -> None:
        ranges = np.maximum(message.ranges, 0.0)
        angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
        seen = np.isfinite(ranges)
        self._takeover.room.points = ranges[seen] * np.exp(1j * self.frames.sign * angles[seen])

    def _do_chores(self) -> None:
        now = self.now()
        self._autopilot.keep_up(now)
        if (ships := self._ships.near(now, self._telemetry)) is not None:
            self._targets.publish(encode.targets(ships, encode.stamp(now), self.frames))
        rows = self._autopilot.fence(now)
        if rows is not None and (text := fence_text(rows)) != self._fenced:
            self._fenced = text
            self._fence.publish(String(data=text))

    def _causes(self) -> list[Cause]:
        now, read = self.now(), self._autopilot.parameters.read
        self._health.values = {
            "mode": self._telemetry.mode,
            "phase": self._takeover.phase.name.lower(),
            **read,
        }
        if not self._telemetry.is_linked(now):
            trouble = self._link.trouble or "no ArduPilot boat speaks there"
            text = f"is not heard on {self.settings.connection}: {trouble}. Check 'connection'."
            return [Cause("autopilot", "stale" if self._link.boat else "missing", text)]
        level, why = self._takeover.obedience(now)
        causes = [Cause("boat", why, f"is not guarded: {why}.", False)] * (level == IGNORED)
        if loops := self._vessel.autopilot:
            advice = self._advice(read, loops, self._vessel.safety.d_safe)
            causes += [Cause(a.name, "parameter", a.text, False) for a in advice if a.vital]
        return causes


def main() -> int:
    """Run the node."""
    return run_node(MavlinkNode)


if __name__ == "__main__":
    sys.exit(main())
