"""Reading a scenario file: its chain of bases, and the files that it names."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import find_config
from marine_psf_ros.base.settings import check_format, text_names, validate
from marine_psf_ros.base.yaml_file import read_yaml
from marine_psf_ros.world.settings import OWN_BLOCKS, ScenarioSettings

FORMAT = 1

Source = str | os.PathLike[str]
Values = dict[str, Any]


def read_settings(name: Source, overrides: Mapping[str, Any] | None = None) -> ScenarioSettings:
    """The settings of a shipped scenario, a YAML file or a traffic situation in JSON.

    `overrides` is nested like the file, and wins over it. No chart or log is read.
    """
    path = find_config(name, "scenarios", "scenario")
    values = _merged(_read(path, ()), overrides or {})
    left_empty = {key for key in ScenarioSettings.model_fields if values.get(key) is None}
    values = {k: v for k, v in values.items() if k not in left_empty}
    if vessels := _own_vessels(values):
        shared = {key: values[key] for key in OWN_BLOCKS if key in values}
        values["own_vessels"] = [_merged(shared, vessel) for vessel in vessels]
        if "route" not in values and vessels[0].get("route"):
            values["route"] = vessels[0]["route"]
    return validate(ScenarioSettings, values, path)


def _own_vessels(values: Values) -> list[Values]:
    """Their blocks. None if one is no block, which the model will then say."""
    vessels = values.get("own_vessels")
    blocks = isinstance(vessels, list | tuple) and all(isinstance(v, dict) for v in vessels)
    return list(values["own_vessels"]) if blocks else []


def _read(path: Path, extending: tuple[Path, ...]) -> Values:
    path = path.absolute()
    if path.resolve() in extending:
        raise InputError(f"{path} is its own base. Remove 'base' from one of the files.")
    if path.suffix.lower() == ".json":
        return {"route": {"situation": str(path)}}
    if path.suffix.lower() in (".geojson", ".csv", ".nmea"):
        raise InputError(f"{path} is not a scenario. Give it with --chart or --ais instead.")
    values = read_yaml(path, text_names(ScenarioSettings))
    check_format(values.pop("format", 1), FORMAT, path)
    for block, key in ((values, "chart"), (values.get("traffic"), "ais")):
        if isinstance(block, dict) and isinstance(block.get(key), str | list):
            names = [block[key]] if isinstance(block[key], str) else block[key]
            block[key] = [_beside(path, name) for name in names]
    files: list[tuple[Any, str]] = [
        (values, "base"),
        (values, "profile"),
        (values, "policy"),
        (values.get("route"), "situation"),
        (values.get("route"), "file"),
    ]
    for vessel in _own_vessels(values):
        files += [(vessel, "profile"), (vessel, "policy")]
    for block, key in files:
        name = block.get(key) if isinstance(block, dict) else None
        if isinstance(name, str) and (Path(name).suffix or (key == "policy" and "/" in name)):
            block[key] = _beside(path, name)
    base = values.get("base")
    if not isinstance(base, str):
        return values
    return _merged(
        _read(find_config(base, "scenarios", "base"), (*extending, path.resolve())), values
    )


def _beside(path: Path, name: Any) -> Any:
    """A file's name as a path from the folder of the scenario that names it."""
    if not isinstance(name, str):
        return name
    return str(path.parent / Path(name.replace("\\", "/")).expanduser())


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> Values:
    """Blocks merge setting by setting. A list, a route or an empty heading replaces the base's."""
    merged = dict(base)
    for key, value in over.items():
        blocks = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if blocks and key != "route" else value
    return merged
