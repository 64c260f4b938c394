"""Watch over a simulation's processes from start to end, for `marine-psf sim`."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any, NamedTuple

from tqdm import tqdm

from marine_psf_ros.nodes.graphs.asking import BAD_INPUT
from marine_psf_ros.nodes.graphs.isolation import PrivateDomain
from marine_psf_ros.nodes.graphs.node_spec import SIMULATOR
from marine_psf_ros.nodes.graphs.processes import NodeProcesses
from marine_psf_ros.nodes.graphs.run_folder import RunFolder, read_summary
from marine_psf_ros.nodes.graphs.rviz_layout import write_layout
from marine_psf_ros.nodes.graphs.sim_graph import Simulation, simulation_graph

_POLL = 0.05  # s


class Ending(NamedTuple):
    """How a simulation ended."""

    folder: RunFolder
    status: int  # for the shell
    trouble: str  # one line; empty if the voyage was finished


def sail(wish: Simulation) -> Ending:
    """Run the graph until the voyage ends, a node dies or a signal comes. No process is left."""
    with PrivateDomain(wish.domain) as domain, _noted_signals() as signals:
        graph, folder = simulation_graph(wish, "max")
        with NodeProcesses(graph, domain.environment(os.environ), folder.logs) as nodes:
            ended = _watch(nodes, folder, signals, lambda: _invite(wish, domain))
        folder.salvage()
        if signals:
            folder.discard_if_unsailed()
            return Ending(folder, 128 + signals[0], "interrupted")
        return _explain(ended, nodes, folder)


def _invite(wish: Simulation, domain: PrivateDomain) -> None:
    print(f"To listen in: {domain.invitation()}", file=sys.stderr)
    if find_spec("tf2_msgs"):  # else the simulator tells whoever opens rviz what is missing
        rviz = f"rviz2 -d {write_layout(wish.view_scale())} --ros-args -p use_sim_time:=true"
        rviz += f" -r __ns:=/{name}" if (name := wish.watched()[0]) else ""
        print(f"Then, to watch: {rviz}", file=sys.stderr)


@contextlib.contextmanager
def _noted_signals() -> Iterator[list[int]]:
    """Signals are only noted, so that a second Ctrl-C cannot cut the clean-up short."""
    noted: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup
        numbers.append(signal.SIGHUP)
    usual = {n: signal.signal(n, lambda number, _: noted.append(number)) for n in numbers}
    try:
        yield noted
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def _watch(
    nodes: NodeProcesses, folder: RunFolder, signals: list[int], invite: Callable[[], None]
) -> dict[str, int]:
    """Show progress until a node ends or a signal comes; returns the ended nodes' statuses."""
    ended: dict[str, int] = {}

    def running() -> bool:
        time.sleep(_POLL)
        ended.update(nodes.ended())
        return not (ended or signals)

    def so_far() -> dict[str, Any]:
        return read_summary(folder.progress) or {"seconds": 0.0}

    # Only on a terminal, and erased: a node that refuses its input leaves one line, and no more.
    starting = "Starting the nodes; the first run compiles {elapsed}"
    with tqdm(bar_format=starting, leave=False, disable=None) as bar:
        while running() and not so_far()["seconds"]:
            bar.update()
    if ended or signals:
        return ended
    invite()
    sailing, tenths = "Sailing {percentage:3.0f}%|{bar}| {desc}", -1
    with tqdm(total=1.0, bar_format=sailing, leave=False, disable=None) as bar:
        while running():
            if not (summary := so_far())["seconds"]:
                continue
            share, at_sea = summary["progress"], f"{summary['seconds']:.0f} s at sea"
            if not bar.disable:
                bar.n = share
                bar.set_description_str(at_sea)
            elif int(10 * share) > tenths:  # a log gets plain lines
                tenths = int(10 * share)
                print(f"Sailing {share:4.0%}, {at_sea}", file=sys.stderr)
    return ended


def _explain(ended: dict[str, int], nodes: NodeProcesses, folder: RunFolder) -> Ending:
    summary = read_summary(folder.summary) or {"outcome": "interrupted"}
    if summary["outcome"] != "interrupted" and nodes.ended()[SIMULATOR] == 0:
        return Ending(folder, 0, "")
    name, status = max(ended.items(), key=lambda item: item[1] == BAD_INPUT)
    lines = nodes.log(name).read_text("utf-8", "replace").strip().splitlines()
    vessel, _, program = name.rpartition(".")
    said = f"{program}: "
    advice = [line.removeprefix(said) for line in lines if line.startswith(said)]
    if status == BAD_INPUT and advice:
        folder.discard_if_unsailed()
        return Ending(folder, BAD_INPUT, f"{vessel}: {advice[-1]}" if vessel else advice[-1])
    how = (
        f"was killed ({signal.strsignal(-status)})" if status < 0 else f"ended with status {status}"
    )
    return Ending(folder, 1, f"{name} {how}, so the voyage was stopped. See {nodes.log(name)}.")
