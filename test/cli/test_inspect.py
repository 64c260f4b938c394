"""`marine-psf inspect` says and draws what a file holds, whatever the file is called."""

import json
from pathlib import Path

import pytest
from ais_logs import table
from PIL import Image

from marine_psf_ros.cli.main import main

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
