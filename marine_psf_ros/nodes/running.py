"""A node's process: a clean start and exit, and one line for what the user can mend."""

import gc
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.nodes.configuration.parameters import mend_arguments
from marine_psf_ros.nodes.light_base import LightNode


def run_node(make: Callable[[], LightNode]) -> int:
    """Run a node until it stops or gets a signal. The exit status is 2 for bad input or set-up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _start_ros(mend_arguments(sys.argv, Path(scratch)))
        _spin(make())
    except (InputError, SetupError) as error:
        print(f"{Path(sys.argv[0]).stem}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        pass  # during start-up, before anything was published
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # launch may repeat Ctrl-C as Python exits
        rclpy.try_shutdown()
    return 0


def _start_ros(arguments: list[str]) -> None:
    try:
        # rclpy's own signal handlers shut the context down, after which nothing can be published.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        problem = str(error).split(", at ")[0].splitlines()[0]
        raise InputError(f"{problem}. Correct the ROS arguments or the parameter file.") from None


def _spin(node: LightNode) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # Python runs a handler only once the executor's wait returns, so a thread ends the wait.
    guard = node.create_guard_condition(lambda: None)
    heard, tell = os.pipe()
    os.set_blocking(tell, False)

    def wake() -> None:
        os.read(heard, 1)
        node.stop()
        guard.trigger()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # under nohup
            signal.signal(number, lambda *_: node.stop())
    signal.set_wakeup_fd(tell, warn_on_full_buffer=False)
    waker = threading.Thread(target=wake, daemon=True)
    waker.start()
    gc.freeze()  # a full collection over all that was imported would stall a step for 50 ms
    try:
        while not node.stopping:
            executor.spin_once()
    finally:
        try:
            node.finish()
        finally:
            os.write(tell, b"\0")
            waker.join()
            executor.shutdown()
            node.destroy_node()
