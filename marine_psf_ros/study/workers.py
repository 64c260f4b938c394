"""Run a function over many jobs: in this process, on local processes, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from queue import SimpleQueue
from typing import Any, TypeVar

from marine_psf_ros import __version__
from marine_psf_ros.base.errors import InputError, SetupError

J = TypeVar("J")
R = TypeVar("R")

_CONNECT = 10.0  # s to wait for a scheduler
_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has threads, and a filter is not thread-safe


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Where jobs run. Use it in a `with` block, whose end stops whatever still runs locally.

    `jobs` is the number of local processes: all cores by default, and 1 for this process alone.
    `scheduler` is the address of a Dask scheduler to use instead. Local processes import the main
    module afresh, so a script needs `if __name__ == "__main__":`.
    """

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"'jobs' is {jobs}. Use 1 or more, or leave it out for all cores.")
        self.size = jobs or available_cores()
        self._pool: ProcessPoolExecutor | None = None
        self._client = None if scheduler is None else _connect(scheduler)
        if self._client is not None:
            self.size = max(1, len(self._client.nthreads()))

    @property
    def in_process(self) -> bool:
        """Whether every job runs in this very process."""
        return self._client is None and self.size == 1

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *error: object) -> None:
        if self._client is not None:
            self._client.close()
        if self._pool is not None:
            self._stop.close()  # each process waits on the other end, also should we be killed
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[J], R], jobs: Iterable[J]) -> Generator[R, None, None]:
        """Yield `function(job)` for each job, in the order in which they finish.

        `function` must be importable and the jobs picklable. The first error is raised here. A
        cluster runs the jobs of a lost worker again, so a job must be safe to repeat.
        """
        jobs = list(jobs)
        if self._client is not None:
            yield from self._map_on_cluster(function, jobs)
        elif min(self.size, len(jobs)) <= 1:
            yield from map(function, jobs)
        else:
            yield from self._map_on_processes(function, jobs)

    def _map_on_processes(
        self, function: Callable[[J], R], jobs: list[J]
    ) -> Generator[R, None, None]:
        if self._pool is None:
            context = multiprocessing.get_context("spawn")  # a fork could inherit a held lock
            stopped, self._stop = context.Pipe(duplex=False)
            self._pool = ProcessPoolExecutor(self.size, context, _serve_until, (stopped,))
        # Ctrl-C within `as_completed` could leave futures locked, and the shutdown waiting on them.
        finished: SimpleQueue[Future[R]] = SimpleQueue()
        try:
            with _ctrl_c_deferred():
                for job in jobs:
                    self._pool.submit(function, job).add_done_callback(finished.put)
            for _ in jobs:
                yield finished.get().result()
        except BrokenProcessPool:
            raise SetupError(
                "A worker process died, perhaps for want of memory. Try again with fewer --jobs."
            ) from None

    def _map_on_cluster(
        self, function: Callable[[J], R], jobs: list[J]
    ) -> Generator[R, None, None]:
        import distributed

        client: Any = self._client
        futures = [client.submit(_Job(function, job).run, pure=False) for job in jobs]
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
        except distributed.KilledWorker:
            raise SetupError("A job kept killing Dask workers. Give them more memory.") from None
        except (distributed.CancelledError, distributed.comm.CommClosedError):
            raise SetupError("The Dask scheduler went away. Start it, and run again.") from None


class _Job:
    """Keeps a job opaque to Dask, which would look inside tuples and dataclasses for tasks."""

    def __init__(self, function: Callable[[Any], Any], job: Any) -> None:
        self._function, self._job, self._version = function, job, __version__

    def run(self) -> Any:
        if self._version != __version__:
            raise SetupError(
                f"A Dask worker has marine_psf_ros {__version__}. Install {self._version} on it."
            )
        with _ONE_AT_A_TIME:
            return self._function(self._job)


@contextlib.contextmanager
def _ctrl_c_deferred() -> Generator[None, None, None]:
    """Hold Ctrl-C back until the block ends, and keep it from processes that start within it.

    They inherit this thread's mask. Any other thread can still take the signal, upon which Python
    would raise in the main thread, perhaps while that holds one of the pool's locks.
    """
    pressed: list[int] = []
    in_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, lambda n, _: pressed.append(n)) if in_main else None
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if in_main:
            signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def _serve_until(stopped: Any) -> None:
    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            stopped.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise SetupError(
            "--scheduler needs Dask. Run 'pip install \".[cluster]\"' in a clone of marine_psf_ros."
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at '{address}'. Start one with 'dask scheduler --host "
            "127.0.0.1', and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    if not client.nthreads():
        print(f"Waiting for a worker: start one with 'dask worker {address}'.", file=sys.stderr)
    return client
