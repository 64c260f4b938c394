"""The memory and the start-up of `deadman_node`, as ratios to those of a bare rclpy node.

Each is started in turn and measured as it first publishes: the deadman does so 30 ms after it is
ready. Run as `python benchmarks/deadman_weight.py`; the exit status is 1 if a ratio is too high.
"""

import argparse
import os
import statistics
import subprocess
import sys
import threading
import time

import psutil

from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.graphs.node_spec import NodeSpec

BARE = """
import rclpy
rclpy.init()
node = rclpy.create_node("bare")
node.get_logger().warning("ready")
rclpy.spin(node)
"""
DEADMAN = NodeSpec("deadman_node", {"period": 0.02, "deadman_timeout": 0.03})
COMMANDS = {  # each with the words of its first line in the log
    "bare": ([sys.executable, "-c", BARE, "--ros-args"], "ready"),
    "deadman": (DEADMAN.command(), "has not been heard"),
}
PATIENCE = 60.0  # s
LIMITS = {"memory (MB)": 1.3, "start-up (s)": 1.5, "start-up, CPU (s)": 1.5}


def measure(command, words, env):
    started = time.perf_counter()
    command = [*command, "--disable-external-lib-logs"]
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as child:
        watchdog = threading.Timer(PATIENCE, child.kill)
        watchdog.start()
        try:
            if not any(words in line for line in child.stderr):
                sys.exit(f"{command} never said '{words}'.")
            seconds, process = time.perf_counter() - started, psutil.Process(child.pid)
            return process.memory_info().rss / 1e6, seconds, sum(process.cpu_times()[:2])
        finally:
            watchdog.cancel()
            child.terminate()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=15)
    rounds = parser.parse_args().rounds
    with PrivateDomain() as domain:
        env = domain.environment(os.environ)
        pairs = [[measure(*way, env) for way in COMMANDS.values()] for _ in range(rounds)]
    print(f"{'median':<18}{'bare':>8}{'deadman':>9}{'ratio':>7}{'limit':>7}")
    over = False
    for column, (name, limit) in enumerate(LIMITS.items()):
        bare, deadman = (statistics.median(pair[n][column] for pair in pairs) for n in (0, 1))
        ratio = statistics.median(pair[1][column] / pair[0][column] for pair in pairs)
        print(f"{name:<18}{bare:8.2f}{deadman:9.2f}{ratio:7.2f}{limit:7.1f}")
        over |= ratio > limit
    return int(over)


if __name__ == "__main__":
    sys.exit(main())
