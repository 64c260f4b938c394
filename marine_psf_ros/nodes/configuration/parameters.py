"""ROS parameters: read as people write them, then described and ranged."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from marine_psf_ros.base.errors import InputError, misspelt, suggest
from marine_psf_ros.base.files import read_text
from marine_psf_ros.base.yaml_file import MAX_BYTES, parse_list, parse_yaml

_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def given_parameters(node: Node, names: Iterable[str]) -> dict[str, Any]:
    """Take back the overrides that `node` has declared automatically; returns those of `names`."""
    given, known = {}, [*names, "use_sim_time"]
    for name, parameter in node.get_parameters_by_prefix("").items():
        if name.startswith(_BUILT_IN):
            continue
        node.undeclare_parameter(name)
        if name in known:
            if parameter.value is not None:
                given[name] = parameter.value
        elif misspelt(name, known):
            raise InputError(f"Unknown parameter '{name}'. {suggest(name, known)}")
        else:  # a file may give its parameters to every node, under /**
            node.get_logger().warning(f"Ignoring '{name}', which is no parameter of this node.")
    return given


def declare(node: Node, name: str, value: Any, description: str, **ends: float) -> None:
    """Show a setting as a parameter. `ends` are those of its range: `low`, `high` or both."""
    unset = value in (None, [], ())
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=unset)
    if ends and isinstance(value, int):
        low, high = ends.get("low", -(2**63)), ends.get("high", 2**63 - 1)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    elif ends:
        low, high = float(ends.get("low", "-inf")), float(ends.get("high", "inf"))
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    node.declare_parameter(name, None if unset else value, descriptor, ignore_override=True)


def declare_changeable(node: Node, name: str, value: Any, description: str) -> None:
    """Likewise for one that can be set. It takes any type, so the node can say what is wrong."""
    descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
    node.declare_parameter(name, value if value != [] else None, descriptor, ignore_override=True)


def mend_arguments(arguments: list[str], scratch: Path) -> list[str]:
    """A command line whose lists rcl will take: it refuses `[50, 6.45]`, `[[0, 1]]` and `[]`.

    Parameter files are mended in copies, under `scratch`.
    """
    mended: list[str] = []
    for flag, word in zip(["", *arguments], arguments, strict=False):
        name, _, text = word.partition(":=")
        if flag == "--params-file":
            word = str(_mend_file(Path(word), scratch / f"{len(mended)}.yaml"))
        elif flag in ("-p", "--param") and text.startswith("["):
            values = _mend(parse_list(text, name))
            if not values:
                mended.pop()
                continue
            word = f"{name}:={yaml.safe_dump(values, default_flow_style=True).strip()}"
        elif flag in ("-p", "--param") and re.fullmatch(r"[-+]?0[0-9]{1,20}", text):
            word = f"{name}:={int(text)}"  # rcl would read 045 as octal
        mended.append(word)
    return mended


def _mend_file(source: Path, copy: Path) -> Path:
    values = parse_yaml(read_text(source, MAX_BYTES), source, ros=True)
    if not isinstance(values, dict):
        return source  # for rcl to judge
    copy.write_text(yaml.safe_dump(_mend(values), allow_unicode=True, sort_keys=False), "utf-8")
    return copy


def _mend(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _mend(item) for key, item in value.items() if item not in (None, [])}
    if not isinstance(value, list):
        return value
    flat = [x for item in value for x in (_mend(item) if isinstance(item, list) else [item])]
    if len({type(item) for item in flat}) > 1:
        try:
            return [float(item) for item in flat]
        except (TypeError, ValueError):
            pass  # rcl names the line
    return flat
