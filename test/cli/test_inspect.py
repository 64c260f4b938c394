"""`marine-psf inspect` says and draws what a file holds, whatever the file is called."""

import json
import sqlite3
import tarfile
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from ais_logs import table
from PIL import Image

from marine_psf_ros.cli.main import main

ROOT = Path(__file__).parents[2]
SQUARE = [[10, 63], [10.01, 63], [10.01, 63.01], [10, 63.01], [10, 63]]
SHIP = {"initial": {"position": {"lon": 10, "lat": 59}, "sog": 10, "cog": 0}}
FILES = {
    "ais": (table(), {"ships": 2, "fixes": 16, "seconds": 70}),
    "chart": (
        json.dumps({"type": "Polygon", "coordinates": [SQUARE]}),
        {"polygons": 1, "land_km2": pytest.approx(0.506 * 1.115, rel=0.01)},
    ),
    "situation": (
        json.dumps({"title": "$\\bad$ \x1b[2J", "ownShip": SHIP, "targetShips": [SHIP]}),
        {"ships": 2, "seconds": 1800},
    ),
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", FILES)
def test_json_stands_alone_and_a_picture_is_drawn(kind, capsys):
    text, expected = FILES[kind]
    Path("data").write_text(text)
    assert main(["inspect", "data", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert {name: found[name] for name in ["kind", *expected]} == {"kind": kind, **expected}
    assert len(Image.open("runs/inspect/data.png").getcolors(1 << 20)) > 100


@pytest.mark.parametrize(
    ("kind", "line"), [("ais", "dropped: 16 outside the area"), ("chart", "polygons: 0")]
)
def test_an_area_with_nothing_in_it_is_told_as_such(kind, line, capsys):
    Path("data").write_text(FILES[kind][0])
    assert main(["inspect", "data", "--area", "-75", "40", "-74", "41", "--out", "map.svg"]) == 0
    assert {line, "picture: map.svg"} <= set(capsys.readouterr().out.splitlines())


def test_a_title_cannot_drive_the_terminal_and_an_unwritable_folder_costs_only_the_picture(capsys):
    Path("data").write_text(FILES["situation"][0])
    Path("runs").touch()
    assert main(["inspect", "data"]) == 0
    said = capsys.readouterr().out
    assert "title: $\\bad$ [2J" in said
    assert "no picture" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "There is no file"),
        ("data.csv --area 10 64 11 63", "WEST SOUTH EAST NORTH"),
        ("data.csv --out data.csv", "End the name with .png"),
    ],
)
def test_a_mistake_gets_one_line(words, message, capsys):
    Path("data.csv").write_text(table())
    assert main(["inspect", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def refusal(path, capsys):
    assert main(["inspect", str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


OURS = {
    "test/nodes/recording/format1_run": "holds a ROS bag. Give it to 'marine-psf replay'",
    "test/nodes/recording/format1_run/bag": "is a ROS bag. Give it to 'marine-psf replay'",
    "test/nodes/recording/format1_run/bag/bag.mcap": "is a ROS bag",
    "test/nodes/recording/format1_run/bag/metadata.yaml": "is a ROS bag's metadata",
    "test/nodes/recording/format1_run/summary.json": "part of a run",
    "test/study/report/format1/evaluation": "is an evaluation",
    "test/study/report/format1/evaluation/episodes.csv": "part of a run",
    "test/study/report/format1/training": "is a training run",
    "test/study/report/format1/voyage/voyage.npz": "is a voyage",
    "test/format1/reproduction": "is a reproduction",
    "test/format1/reproduction/reproduction.json": "part of a reproduction",
    "test/format1/bench/bench.json": "marine-psf bench",
    "test/format1/replay.csv": "marine-psf replay",
    "test/format1/parameters.yaml": "is a ROS parameter file",
    "test/learning/checkpoint_format1.npz": "is a checkpoint",
    "config/policies/ppo.npz": "is a trained policy",
    "config/vessels/paper.yaml": "is a vessel profile",
    "config/scenarios/basin.yaml": "is a scenario",
    "config/training/paper.yaml": "is a training preset",
    "config/hardware/cybership.yaml": "is a boat's configuration",
    "config/rviz/psf.rviz": "is an rviz layout",
    "package.xml": "manifest",
    "docs": "is a folder",
}
OTHERS = {
    "is KML. Only": '<?xml version="1.0"?>\n<!-- <old> -->\n<kml xmlns="a, b"><a/></kml>',
    "holds no route": '<gpx>\n<wpt lat="63" lon="10"/>\n</gpx>',
    "is GML": "<ogr:FeatureCollection/>",
    "is a web page": "<!DOCTYPE html>\n<HTML>Not found, sorry</HTML>",
    "is XML. Export": "<a>" * 50_000,
    "no AIS": "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\n",
    "ground station": "QGC WPL 110\n0\t1\t0\t16\n",
}


@pytest.mark.parametrize("name", OURS)
def test_the_packages_other_files_are_named(name, capsys):
    assert OURS[name] in refusal(ROOT / name, capsys)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("said", OTHERS)
def test_a_foreign_text_is_named_whatever_it_is_called(said, encoding, capsys):
    Path("data.csv").write_text(OTHERS[said], encoding)
    assert said in refusal("data.csv", capsys)


def test_databases_archives_and_pictures_are_named(capsys):
    Path("old.bag").write_text("#ROSBAG V2.0\n")
    with closing(sqlite3.connect("a.db3")) as bag, closing(sqlite3.connect("b")) as package:
        bag.execute("CREATE TABLE topics(name TEXT, serialization_format TEXT)")
        package.execute(f"PRAGMA application_id = {int.from_bytes(b'GPKG', 'big')}")
    with zipfile.ZipFile("c", "w") as packed, tarfile.open("d", "w:gz") as tar:
        packed.writestr("land/land.SHP", "")
        tar.add("b")
    Image.new("L", (2, 2)).save("e", "TIFF")
    kinds = ("ROS bag", "ROS bag", "ROS bag", "is damaged", "is damaged", "tar archive", "raster")
    for name, kind in zip(("old.bag", "a.db3", ".", *"bcde"), kinds, strict=True):
        assert kind in refusal(name, capsys)
