"""A real Dask cluster on loopback."""

import json
import subprocess
import sys
import time

import pytest


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler, and the processes of its two workers."""
    pytest.importorskip("distributed")
    contact, processes = tmp_path / "scheduler.json", []

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *local]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for name in ("first", "second"):
            own = ["--name", name, "--local-directory", str(tmp_path)]
            start("worker", address, "--no-nanny", "--nthreads", "2", *own)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
