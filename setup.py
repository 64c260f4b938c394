"""Builds with colcon (ament_python) and with pip."""

import re
from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "marine_psf_ros"
NODES = ("simulator", "lidar", "observer", "policy", "psf", "deadman", "tf", "recorder", "mavlink")


def shared(folder):
    """The files under `folder`, each installed at the same place under share/."""
    files = [path for path in sorted(Path(folder).rglob("*")) if path.is_file()]
    return [
        (f"share/{PACKAGE}/{path.parent.as_posix()}", [path.as_posix()])
        for path in files
        if "__pycache__" not in path.parts
    ]


setup(
    name=PACKAGE,
    version=re.findall(r'__version__ = "(.+)"', Path(PACKAGE, "__init__.py").read_text())[0],
    description="A predictive safety filter between any controller and a surface vessel",
    license="Apache-2.0",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={"": ["py.typed", "*.c", "*.html", "*.js", "*.css"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *shared("launch"),
        *shared("config"),
    ],
    zip_safe=False,
    python_requires=">=3.10",  # here, as colcon cannot read it from setup.cfg
    # pip keeps a distribution's package if it is in range, even when a newer numpy has just broken
    # it. So whatever is compiled against numpy starts at its first release for numpy 2.
    install_requires=[
        "bottleneck>=1.4.2",  # pandas loads this and numexpr wherever they are present
        "casadi>=3.7.2; python_version >= '3.14'",  # where the slim one of acados crashes
        "cmaes>=0.11",
        "comma-deps-acados>=0.2.2",
        "contourpy>=1.2.1",  # for matplotlib
        "coverage>=7.6.1",  # numba cannot be imported beside an older one, which colcon brings
        "cvxpy>=1.6",
        "filelock>=3.12",
        "jinja2>=3.0",
        "matplotlib>=3.9",
        "numba>=0.60",
        "numexpr>=2.10.2",
        "numpy>=2",
        "pandas>=2.2.2",
        "pillow>=9.1",
        "platformdirs>=2.5",
        "plotly>=6",
        "pyais>=2.10",
        "pyarrow>=17",
        "pydantic>=2.10",
        "pyproj>=3.6.1",
        "pyserial>=3.5",
        "python-dateutil>=2.8.2",
        "pyyaml>=5.3.1",
        "rosbags>=0.10.11",
        "scipy>=1.13",
        "shapely>=2.1",
        "tqdm>=4.57",
    ],
    extras_require={
        "ros": [
            f"{wheel}; platform_machine == 'x86_64'"  # there are no others
            for wheel in ("ros-rclpy[fastrtps]", "ros-common-interfaces", "ros-rosgraph-msgs")
        ],
        "train": ["gymnasium>=1.1", "stable-baselines3>=2.6", "tensorboard>=2.18", "torch>=2.3"],
        "ardupilot": ["pymavlink>=2.4.41"],
        "charts": ["pyogrio>=0.10"],
        "peers": ["cbfpy>=0.1"],  # for benchmarks/peers.py
        "cluster": ["dask[distributed]>=2024.8"],
        "dev": [
            "mypy",
            "psutil",
            "pytest>=7,<9",  # launch_testing's plugin does not load in 9
            "pytest-xdist",
            "ruff",
            "selenium",
            "types-pyserial",
            "types-PyYAML",
        ],
        "test": ["pytest"],  # tells colcon which test runner to use
    },
    entry_points={
        "console_scripts": [
            f"marine-psf = {PACKAGE}.cli.main:main",
            f"marine-psf-graph = {PACKAGE}.nodes.graphs.answers:main",  # for the launch files
            *(f"{node}_node = {PACKAGE}.nodes.{node}_node:main" for node in NODES),
        ]
    },
)
