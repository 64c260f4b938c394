"""Several own vessels through the nodes, each in its namespace, as real processes."""

import json

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from marine_psf_ros import InputError
from marine_psf_ros.cli.main import main
from marine_psf_ros.nodes.graphs.sim_graph import Simulation, simulation_graph
from marine_psf_ros.study.episode import Setup, record_voyages
from marine_psf_ros.study.report.voyage import load_voyages
from marine_psf_ros.world.scenario import load_scenario

pytest.importorskip("rclpy")


def pair(folder, second):
    """An Otter that has only its lidar, and a slower boat that crosses its bow."""
    path = folder / "pair.yaml"
    path.write_text(
        "period: 0.5\ntime_limit: 100\nown_vessels:\n"
        "- {name: a, profile: otter, policy: los, sensors: {ships: false},\n"
        "   route: {waypoints: [[-30, 0], [20, 0]]}}\n"
        "- {name: b, profile: blueboat_autopilot,\n"
        f"   route: {{waypoints: [[0, 15], [0, -35]]}}, {second}}}\n"
    )
    return str(path)


def test_the_nodes_sail_what_evaluate_does_and_each_vessel_gets_its_own_record(tmp_path, capsys):
    scenario, out = pair(tmp_path, "policy: los, filter: false"), tmp_path / "run"
    assert main(["sim", "--scenario", scenario, "--out", str(out), "--json"]) == 0
    summary, voyages = json.loads(capsys.readouterr().out), load_voyages(out)
    assert summary["outcome"] == "arrived"
    assert [own["filter"] for own in summary["vessels"].values()] == [True, False]
    assert voyages["a"].changed.any()
    assert voyages["a"].min_clearance > 2.0
    assert voyages["a"].times[-1] < voyages["b"].times[-1], "the one sails on without the other"
    for name, offline in record_voyages(Setup(load_scenario(scenario)), 0)[1].items():
        steps = min(len(offline.times), len(voyages[name].times))
        assert np.abs(voyages[name].states[:steps, :2] - offline.states[:steps, :2]).max() < 0.5
    with AnyReader([out / "vessels" / "b" / "bag"]) as bag:
        assert bag.topics["/cmd_vel"].msgcount == summary["vessels"]["b"]["steps"]
    assert {"a.psf_node.log", "b.lidar_node.log"} <= {log.name for log in (out / "logs").iterdir()}
    assert (out / "voyage.png").exists()
    assert main(["report", str(out)]) == 0


def test_a_vessel_that_is_left_to_the_user_ends_lockstep_for_all(tmp_path):
    wish = {
        "scenario": pair(tmp_path, "policy: external, colregs: none, assist: none, max_detour: 0"),
        "out": str(tmp_path / "run"),
    }
    with pytest.raises(InputError, match="Give a speed"):
        simulation_graph(Simulation(**wish, speed="max"), "max")
    conduct = {"colregs": "enforce", "assist": "slow", "max_detour": 12.0}
    graph, _ = simulation_graph(Simulation(**wish, **conduct), "max")
    filters = {spec.namespace: spec.parameters for spec in graph if spec.name == "psf_node"}
    assert {name: filters["a"][name] for name in conduct} == conduct
    assert [filters["b"][name] for name in conduct] == ["none", "none", 0.0]
    assert [spec.namespace for spec in graph if spec.name == "policy_node"] == ["a"]
    assert not any(spec.parameters["lockstep"] for spec in graph)


def test_a_node_that_refuses_its_input_is_named_by_its_vessel_and_leaves_nothing(tmp_path, capsys):
    out = tmp_path / "run"
    assert main(["sim", "--scenario", pair(tmp_path, "policy: lso"), "--out", str(out)]) == 2
    assert "b: Unknown policy 'lso'" in capsys.readouterr().err
    assert not out.exists()
