"""A cache that a power cut has damaged, or that cannot be written, never stops a start."""

import os
import resource
import signal
import subprocess
import sys

import pytest

from marine_psf_ros.base.folders import cache_dir
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.safety.optimiser.solver_cache import solver_library
from marine_psf_ros.vessel.profile import load_profile

CODE = """
from marine_psf_ros.vessel.dynamics import wrap_angle as f
{}
print(round(f(7.0), 3), sum(f.stats.cache_hits.values()))
"""
DAMAGES = {
    "empty": lambda data: b"",
    "short": lambda data: data[: len(data) // 2],
    "with a hole": lambda data: data[:200] + bytes(100) + data[300:],
}


def start(cache, meanwhile="", **options):
    """What it printed, and its lines about the cache."""
    environment = os.environ | {
        "MARINE_PSF_CACHE": str(cache),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    command = [sys.executable, "-c", CODE.format(meanwhile)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
    return done.stdout.strip(), done.stderr.splitlines()


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", "empty"), ("nbc", "short"), ("nbc", "with a hole"), ("seal", "short")],
)
def test_damaged_code_is_compiled_again_with_one_line(tmp_path, suffix, damage):
    assert start(tmp_path) == ("0.717 0", [])
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(DAMAGES[damage](file.read_bytes()))
    printed, (line,) = start(tmp_path)
    assert printed == "0.717 0" and "damaged" in line
    assert start(tmp_path) == ("0.717 1", [])


def test_a_full_cache_is_still_read(tmp_path):
    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    start(tmp_path)
    printed, (line,) = start(tmp_path, preexec_fn=no_room)
    assert printed == "0.717 1" and "full or read-only" in line


def test_a_disk_that_fills_meanwhile_costs_one_line(tmp_path):
    fill = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    printed, (line,) = start(tmp_path, fill)
    assert printed == "0.717 0" and "cannot be written" in line


def test_a_solver_that_was_cut_short_is_built_again(tmp_path, monkeypatch):
    profile = load_profile("paper")
    whole = solver_library("certified", profile, 1.0)
    (tmp_path / "solvers").mkdir()
    (tmp_path / "numba").symlink_to(cache_dir() / "numba")
    for file, damage in ((whole, DAMAGES["short"]), (whole.with_suffix(".seal"), bytes)):
        (tmp_path / "solvers" / file.name).write_bytes(damage(file.read_bytes()))
    monkeypatch.setenv("MARINE_PSF_CACHE", str(tmp_path))
    assert Solver("certified", profile, 1.0).u.size
    assert (tmp_path / "solvers" / whole.name).stat().st_size > 0.9 * whole.stat().st_size
