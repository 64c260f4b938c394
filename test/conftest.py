"""Every test stays on loopback, in a private ROS domain, and may ask for the real data."""

import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 70)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real charts, AIS logs, situations and bags."""
    folder = os.environ.get("MARINE_PSF_DATA")
    if not folder:
        pytest.skip("set MARINE_PSF_DATA to the folder of real data")
    return Path(folder)
