"""Every test stays on loopback, in a private ROS domain, and may ask for the real data."""

import os
import re
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":  # which knows only the older switch
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 70)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# A shell's background job ignores SIGINT, and so would every process that a test sends Ctrl-C to.
signal.signal(signal.SIGINT, signal.default_int_handler)


class _Tests(pytest.Module):
    def collect(self):
        trains = re.search(r"learning/|_train(_|\.)|reproduce", self.nodeid)
        if trains and not find_spec("stable_baselines3"):
            pytest.skip("needs the 'train' extra")
        return super().collect()


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path, parent):
    """Leave only launch tests to launch_testing, where one file's skip would skip its folder."""
    if module_path.stem.endswith("_launch") and find_spec("launch_ros"):
        return None
    return _Tests.from_parent(parent, path=module_path)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real charts, AIS logs, situations and bags."""
    folder = os.environ.get("MARINE_PSF_DATA")
    if not folder:
        pytest.skip("set MARINE_PSF_DATA to the folder of real data")
    return Path(folder)
