"""Builds with colcon (ament_python) and with pip."""

import re
from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "marine_psf_ros"
NODES = ("simulator", "lidar", "observer", "policy", "psf", "deadman", "tf")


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
    install_requires=[
        "comma-deps-acados",
        "cvxpy>=1.5",
        "filelock",
        "jinja2",
        "matplotlib",
        "numba>=0.60",
        "numpy",
        "pandas>=2",
        "pillow",
        "platformdirs",
        "plotly",
        "pyais",
        "pyarrow",
        "pydantic>=2.10",
        "pyproj",
        "python-dateutil",
        "pyyaml",
        "rosbags",
        "scipy",
        "shapely>=2.1",
        "tqdm",
    ],
    extras_require={
        "ros": ["ros-rclpy[fastrtps]", "ros-common-interfaces", "ros-rosgraph-msgs"],
        "train": ["gymnasium>=1.1", "stable-baselines3>=2.6", "tensorboard", "torch"],
        "cluster": ["dask[distributed]"],
        "dev": [
            "mypy",
            "psutil",
            "pytest<9",
            "pytest-xdist",
            "ruff",
            "selenium",
            "types-PyYAML",
        ],
        "test": ["pytest"],  # tells colcon which test runner to use
    },
    entry_points={
        "console_scripts": [
            f"marine-psf = {PACKAGE}.cli.main:main",
            *(f"{node}_node = {PACKAGE}.nodes.{node}_node:main" for node in NODES),
        ]
    },
)
