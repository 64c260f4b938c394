"""`marine-psf report`, on the stored samples of each kind of folder."""

import shutil
from pathlib import Path

import pytest
from PIL import Image

from marine_psf_ros.cli.main import main


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "study/report/format1", tmp_path / "runs")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("kind", "words"),
    [("voyage", "sound, seed 7"), ("evaluation", "12 arrived"), ("training", "Training on case3")],
)
def test_each_kind_of_folder_gives_a_page_and_a_picture(kind, words, capsys):
    assert main(["report", f"runs/{kind}"]) == 0
    assert words in Path(capsys.readouterr().out.strip()).read_text("utf-8")
    assert main(["report", f"runs/{kind}", "--out", "paper/figure.png"]) == 0
    assert Image.open("paper/figure.png").width > 1000


def test_a_table_that_a_spreadsheet_saved_again_gives_the_same_page():
    main(["report", "runs/evaluation", "--out", "before.html"])
    table = Path("runs/evaluation/episodes.csv")
    table.write_text(table.read_text().replace(",", ";").replace(".", ","), "utf-8-sig")
    main(["report", "runs/evaluation", "--out", "after.html"])
    assert Path("after.html").read_bytes() == Path("before.html").read_bytes()


def test_a_training_run_with_no_finished_episode_still_gives_a_page():
    Path("runs/training/episodes.csv").write_text("\n")
    assert main(["report", "runs/training"]) == 0
    assert "At each update" in Path("runs/training/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent", "There is no folder 'absent'"),
        ("runs", "Give a folder inside it, such as runs/"),
        ("runs/voyage --out runs/voyage/voyage.npz", "End the name with .html"),
        ("runs/training --out film.gif", "holds no voyage to animate"),
    ],
)
def test_a_mistake_gets_one_line(words, message, capsys):
    assert main(["report", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("evaluation/summary.json", '{"format": 1, "scen', "summary.json is damaged"),
        ("evaluation/episodes.csv", "seed\n1\n", "damaged (no 'min_clearance')"),
        ("training/training.json", '{"format": 2}', "has format 2"),
        ("voyage/voyage.npz", "", "not a whole voyage file"),
    ],
)
def test_a_damaged_folder_gets_one_line(name, text, message, capsys):
    Path("runs", name).write_text(text)
    assert main(["report", str(Path("runs", name).parent)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
