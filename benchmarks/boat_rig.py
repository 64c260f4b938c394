"""Two ways to put the filter on the basin boat: as real nodes over DDS, or offline and quickly."""

import contextlib
import dataclasses
import os
import time

import rclpy
from basin_boat import TICK
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.graphs.processes import NodeProcesses
from marine_psf_ros.nodes.messages import decode, encode
from marine_psf_ros.nodes.messages.intake import Intake
from marine_psf_ros.onboard.estimator import Estimator
from marine_psf_ros.onboard.sensors import CURRENT, FORCE

PATIENCE = 300.0  # s; a first start compiles the filter


def basin_settings(lidar=False, **overrides):
    """The shipped cybership configuration on the default topics; with a lidar, it has no fence."""
    given = {name: name for name in ("odom", "cmd_wrench_proposed", "cmd_wrench")}
    if lidar:
        given.update(require_scan=True, geofence=[])
    return load_boat("cybership", {k: str(v) for k, v in {**given, **overrides}.items()})


class Offline:
    """What `psf_node` and `observer_node` do with the boat's messages, without DDS."""

    def __init__(self, boat, settings, psf):
        self.boat, self.settings, self.intake = boat, settings, Intake(settings, psf)
        self.supervisor, self.frames = self.intake.supervisor, self.intake.frames
        track = settings.track(psf.profile)
        self.estimator = Estimator(psf.profile, settings.period, track, settings.command_delay)
        self.now, self.waited = 1000.0, 0.0

    def sail(self, seconds, tamper=lambda topic, message: message):
        """The steps of the next `seconds`. `tamper` may change a message, or drop it with None."""
        steps = []
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            self.waited += TICK
            for topic, sent in self.boat.tick(self.now):
                if (message := tamper(topic, sent)) is None:
                    continue
                if topic == self.intake.drive.proposal:
                    steps.append(self.obey(self.intake.answer(message, self.now)))
                else:
                    self.receive(topic, message)
            if self.waited > self.supervisor.patience - 1e-6:
                steps.append(self.obey(self.supervisor.step(self.now)))
        return steps

    def receive(self, topic, message):
        self.intake.receive(topic, message, self.now)
        if topic == "odom":
            state = decode.centred_odometry(message, self.settings)
            if estimate := self.estimator.odometry(self.now, decode.stamp(message), state):
                self.supervisor.perception.add_estimate(FORCE, self.now, estimate.force)
                self.supervisor.perception.add_estimate(CURRENT, self.now, estimate.current)

    def obey(self, step):
        self.waited = 0.0
        self.estimator.command(self.now, step.decision.command)
        self.boat.command(encode.wrench(step.decision.command, None, self.frames, stamped=False))
        return step

    def causes(self):
        return {(cause.source, cause.kind): cause for cause in self.intake.causes(self.now)}


class Rig(contextlib.ExitStack):
    """A private ROS domain on loopback, with a node of our own and any number of processes."""

    def __init__(self, logs):
        super().__init__()
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        os.environ.pop("ROS_STATIC_PEERS", None)
        self.logs, self.running, domain = logs, {}, PrivateDomain()
        self.callback(domain.release)
        self.environment = domain.environment(os.environ)
        self.context = rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self.context,
            domain_id=domain.id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.callback(self.context.try_shutdown)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.callback(self.executor.shutdown)
        self.node = self.add_node("rig")
        self.executor.add_node(self.node)

    def add_node(self, name, **options):
        node = rclpy.create_node(name, context=self.context, **options)
        self.callback(node.destroy_node)
        return node

    def start(self, graph):
        """Start `{name: NodeSpec}`."""
        for name, spec in graph.items():
            named = dataclasses.replace(spec, remappings={**spec.remappings, "__node": name})
            processes = NodeProcesses([named], self.environment, self.logs / name)
            self.running[name] = self.enter_context(processes), name

    def pid(self, name):
        processes, program = self.running[name]
        return processes.pid(program)

    def log(self, name):
        processes, program = self.running[name]
        return processes.log(program).read_text()

    def ended(self):
        """The exit status of each process that has ended."""
        return {
            name: status
            for name, (processes, _) in self.running.items()
            for status in processes.ended().values()
        }

    def wait(self, condition, meanwhile=None):
        """Spin, or repeat `meanwhile`, until `condition()` holds."""
        deadline, ended = time.monotonic() + PATIENCE, set(self.ended())
        while not condition():
            crashed = [name for name, status in self.ended().items() if status > 0]
            if time.monotonic() > deadline or set(crashed) - ended:
                logs = "\n".join(self.log(name)[-2000:] for name in self.running)
                raise TimeoutError(f"The awaited never happened. The nodes said:\n{logs}")
            if meanwhile:
                meanwhile()
            else:
                self.executor.spin_once(timeout_sec=0.05)
