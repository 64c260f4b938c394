"""setup.py and package.xml name all that the package imports."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
DISTRIBUTIONS = {  # where the name differs from the module's
    "acados": "comma-deps-acados",
    "acados_template": "comma-deps-acados",
    "casadi": "comma-deps-acados",
    "dateutil": "python-dateutil",
    "distributed": "dask",
    "PIL": "pillow",
    "serial": "pyserial",
    "stable_baselines3": "stable-baselines3",
    "yaml": "pyyaml",
}


def imported():
    for path in [*ROOT.glob("marine_psf_ros/**/*.py"), *ROOT.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_import_is_in_package_xml_or_has_a_lower_bound_in_setup_py():
    bounded = re.findall(r'"([\w-]+)(?:\[\w+\])?>=\d', (ROOT / "setup.py").read_text("utf-8"))
    declared = [tag.text for tag in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")]
    needed = set(imported()) - {*sys.stdlib_module_names, "marine_psf_ros"}
    assert {"rclpy", "numpy"} < needed
    assert {DISTRIBUTIONS.get(name, name) for name in needed} - {*bounded, *declared} == set()


def test_make_sim_on_arm_says_what_to_do_before_it_installs_anything(tmp_path):
    (tmp_path / "uname").write_text("#!/bin/sh\necho aarch64\n")
    (tmp_path / "uname").chmod(0o755)
    for name in ("setup.py", "constraints.txt"):
        (tmp_path / name).touch()
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    command = ["make", "--file", ROOT / "Makefile", "sim"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 2
    assert "no ROS 2 for aarch64. Install a ROS 2 distribution" in done.stderr.splitlines()[0]
    assert not (tmp_path / ".venv").exists()


def test_the_lean_install_asks_for_nothing_but_what_setup_py_does():
    lines = (ROOT / "requirements-boat.txt").read_text("utf-8").splitlines()
    asked = [line.partition("#")[0].strip() for line in lines if not line.startswith("#")]
    assert asked and all(f'"{line}"' in (ROOT / "setup.py").read_text("utf-8") for line in asked)
