"""Building the solver: at once from several processes, from a clean shell, without a compiler."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import marine_psf_ros
from marine_psf_ros import SetupError
from marine_psf_ros.safety.optimiser.solver_cache import solver_library
from marine_psf_ros.vessel.profile import load_profile

SOLVE = """
from marine_psf_ros.safety.optimiser.solver import Solver
from marine_psf_ros.safety.optimiser.parameters import EFFORT, PLANES, REFERENCE
from marine_psf_ros.vessel.profile import load_profile
solver = Solver("certified", paper := load_profile("paper"), 1.0)
solver.p[:, REFERENCE:] = solver.u[:] = 0.25
solver.p[:, EFFORT : EFFORT + 3] = 0.75 * paper.lower + 0.25 * paper.upper
solver.p[:, PLANES + 2 : REFERENCE : 3] = -10.0
assert solver.solve() == ""
print(round(solver.u[0, 0], 3))
"""


def test_processes_that_start_together_in_a_clean_shell_all_get_a_solver(tmp_path):
    cache, folder = tmp_path / "my cache", tmp_path / "work"
    folder.mkdir()
    needed = ("PATH", "CC", "ACADOS_SOURCE_DIR", "TERA_PATH")
    clean = {name: os.environ[name] for name in needed if name in os.environ}
    clean["PYTHONPATH"] = os.pathsep.join(
        [str(Path(marine_psf_ros.__file__).parents[1]), *sys.path]
    )
    clean["MARINE_PSF_CACHE"] = str(cache)
    command = [sys.executable, "-c", SOLVE]
    started = [
        subprocess.Popen(command, cwd=folder, env=clean, stdout=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    assert [process.communicate()[0] for process in started] == ["0.25\n"] * 2
    assert len(list(cache.glob("solvers/*.so"))) == 1
    assert not any(folder.iterdir())


def test_torch_still_multiplies_when_it_is_imported_after_a_solver():
    pytest.importorskip("torch", reason="needs the 'train' extra")
    multiply = (
        "import torch; print(torch.mm(torch.ones(2, 189), torch.ones(189, 64)).mean().item())"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", SOLVE + multiply]
    assert subprocess.check_output(command, env=environment, text=True) == "0.25\n189.0\n"


def test_a_missing_compiler_is_named_with_the_remedy(tmp_path, monkeypatch):
    profile = load_profile("paper")
    monkeypatch.setenv("MARINE_PSF_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.raises(SetupError, match=r"C compiler.*apt install"):
        solver_library("certified", profile, 1.0)


def test_another_boat_and_period_of_a_known_drive_need_no_compiler(monkeypatch):
    otter, blueboat = load_profile("otter"), load_profile("blueboat")
    built = solver_library("certified", otter, 0.5)
    monkeypatch.setenv("CC", "no-such-compiler")
    assert solver_library("certified", blueboat.scaled(lag=1.7), 0.07) == built
