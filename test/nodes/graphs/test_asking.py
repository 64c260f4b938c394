"""The launch files run under the system's Python, and get their graphs from the nodes' Python."""

import ast
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

import marine_psf_ros
from marine_psf_ros.base.errors import InputError, SetupError
from marine_psf_ros.nodes.configuration.boat import load_boat
from marine_psf_ros.nodes.graphs.asking import ask
from marine_psf_ros.nodes.graphs.boat_graph import boat_graph
from marine_psf_ros.nodes.graphs.sim_graph import Simulation, simulation_graph

HOME = Path(marine_psf_ros.__file__).parents[1]
LAUNCH_FILES = sorted((Path(__file__).parents[3] / "launch").glob("*.launch.py"))
ROS = {"launch", "launch_ros", "ament_index_python"}


def imports_at_the_top(path):
    names = set()
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.add(node.module)
    return names


def modules_that_need_no_ros(path):
    """The package's modules under `path`. One that imports launch can only be read, not run."""
    names = imports_at_the_top(path)
    tops = {name.partition(".")[0] for name in names}
    assert tops <= {*sys.stdlib_module_names, *ROS, "yaml", "marine_psf_ros"}, path
    for name in (name for name in names if name.startswith("marine_psf_ros.")):
        file = HOME / f"{name.replace('.', '/')}.py"
        if ROS & {other.partition(".")[0] for other in imports_at_the_top(file)}:
            yield from modules_that_need_no_ros(file)
        else:
            yield name


def test_what_the_launch_files_import_needs_no_pip_dependency(tmp_path):
    modules = {name for path in LAUNCH_FILES for name in modules_that_need_no_ros(path)}
    assert len(LAUNCH_FILES) == 2
    assert "marine_psf_ros.nodes.graphs.processes" in modules  # by way of launching.py

    (tmp_path / "yaml").symlink_to(Path(yaml.__file__).parent)

    def runs(code):
        command = [
            sys.executable,
            "-I",
            "-S",
            "-c",
            f"import sys; sys.path += {[str(HOME), str(tmp_path)]}\n{code}",
        ]
        return subprocess.run(command, capture_output=True, text=True)

    assert "No module named 'pydantic'" in runs("import pydantic").stderr
    done = runs(f"import {', '.join(modules)}")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_launch_gets_the_graph_of_marine_psf_sim_and_can_give_its_folder_back(tmp_path):
    out = tmp_path / "kjøring 1"
    plan = ask(
        "simulation", given={"seed": "3", "filter": "false", "out": str(out)}, usual_speed=10
    )
    assert out.is_dir()
    ask("tidy", **plan["folder"])
    assert not out.exists()
    graph, _ = simulation_graph(Simulation(seed=3, filter=False, out=str(out)), 10)
    assert plan["nodes"] == [asdict(spec) for spec in graph]


def test_a_launch_gets_the_graph_of_a_boat():
    given = {"config": "cybership", "namespace": "voyager", "virtual_obstacles": "[0, 3, 0.1]"}
    assert set(given) - {"config"} < set(ask("boat_arguments"))
    plan, graph = ask("boat", given=given), boat_graph(load_boat(None, given))
    assert plan["nodes"] == {name: asdict(spec) for name, spec in graph.items()}
    assert (plan["namespace"], plan["rviz"]) == ("voyager", None)


def test_bad_input_comes_back_as_its_one_line():
    with pytest.raises(InputError, match=r"^Unknown profile 'papre'. Did you mean 'paper'[^\n]*$"):
        ask("boat", given={"profile": "papre"})


def test_nodes_that_were_built_without_their_dependencies_get_the_remedy(tmp_path, monkeypatch):
    (tmp_path / "pydantic.py").write_text("raise ImportError('No module named pydantic')")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}:{HOME}")
    with pytest.raises(SetupError, match=r"^[^\n]*named pydantic[^\n]*python -m colcon build"):
        ask("boat_arguments")
