"""Imports run one way, and the heavy libraries stay where they belong."""

import ast
from pathlib import Path

import pytest

import marine_psf_ros

PACKAGE = Path(marine_psf_ros.__file__).parent
ORDER = ["base", "readers", "vessel", "safety", "perception", "onboard", "ardupilot", "world"]
ORDER += ["identification", "guidance", "learning", "study", "nodes", "cli"]
HOMES = {"rclpy": "nodes", "torch": "learning", "stable_baselines3": "learning"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")


@pytest.mark.parametrize("layer", ORDER)
def test_a_subpackage_imports_only_those_before_it(layer):
    allowed = ORDER[: ORDER.index(layer) + 1]
    for path in (PACKAGE / layer).rglob("*.py"):
        for top, *rest in imports_of(path):
            assert HOMES.get(top, layer) == layer, f"{path} imports {top}"
            if top == "marine_psf_ros" and rest:
                assert rest[0] in allowed, f"{path} imports {rest[0]}"
