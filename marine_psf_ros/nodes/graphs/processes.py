"""Run a node graph as child processes, none of which outlives this one."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from marine_psf_ros.nodes.graphs.node_spec import NodeSpec

_PR_SET_PDEATHSIG = 1
_GRACE = 2.0  # s for a node to end by itself
GRACE_TO_SAVE = 30.0  # s, for one that has a file to finish


def _end_with_parent(how: signal.Signals) -> Callable[[], None] | None:
    """For `preexec_fn`: Linux sends the child `how` when this process dies, even by SIGKILL."""
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def arrange() -> None:
        prctl(_PR_SET_PDEATHSIG, int(how))
        if os.getppid() != parent:  # it died before the call
            os._exit(1)

    return arrange


class NodeProcesses:
    """The running nodes of a graph, as a context manager.

    Each logs to `<logs>/<title>.log`, or without `logs` to this process's own output.
    """

    def __init__(
        self, graph: Sequence[NodeSpec], env: Mapping[str, str], logs: Path | None
    ) -> None:
        self._graph, self._logs = graph, logs
        # The nodes import what this process does, whatever lies in the working directory.
        self._env = {**env, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
        self._children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "NodeProcesses":
        if self._logs:
            self._logs.mkdir(parents=True, exist_ok=True)
        try:
            for spec in self._graph:
                self.start(spec)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stop([spec.title for spec in self._graph if not spec.saves_on_exit], _GRACE)
        self._stop([spec.title for spec in self._graph if spec.saves_on_exit], GRACE_TO_SAVE)

    def log(self, name: str) -> Path:
        """The file that holds all that a node has printed."""
        return self._logs / f"{name}.log" if self._logs else Path(os.devnull)

    def pid(self, name: str) -> int:
        """The id of a node's process."""
        return self._children[name].pid

    def ended(self) -> dict[str, int]:
        """The exit status of each node that has ended; a negative one is a signal's number."""
        statuses = {name: child.poll() for name, child in self._children.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def start(self, spec: NodeSpec) -> None:
        """Start a node of the graph, or start it again."""
        orphaned = signal.SIGTERM if spec.saves_on_exit else signal.SIGKILL
        with self.log(spec.title).open("wb") as log:
            self._children[spec.title] = subprocess.Popen(
                # The log has it all, so rcl need not write a copy under ~/.ros.
                [*spec.command(), "--disable-external-lib-logs"],
                env=self._env,
                stdin=subprocess.DEVNULL,
                stdout=log if self._logs else None,
                stderr=log if self._logs else None,
                start_new_session=True,  # Ctrl-C reaches only the parent, which stops them in order
                preexec_fn=_end_with_parent(orphaned),
            )

    def _stop(self, names: Sequence[str], grace: float) -> None:
        children = [self._children[name] for name in names if name in self._children]
        for child in children:
            child.terminate()
        deadline = time.monotonic() + grace
        for child in children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(max(0.0, deadline - time.monotonic()))
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)  # also a compiler that it started
            child.wait()
