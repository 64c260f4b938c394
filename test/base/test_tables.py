"""Names from users' files stay text in a CSV file."""

import csv

from marine_psf_ros.base.tables import write_csv


def test_a_name_cannot_become_a_formula_or_another_cell(tmp_path):
    names = ["=1+1", " @SUM(A1)", "-2+3", "+x", 'a;=1,"b"\nc', "Sørbuøya"]
    write_csv(tmp_path / "table.csv", [{"name": name, "reward": -1.5} for name in names])
    with (tmp_path / "table.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["name"] for row in rows] == [f"'{name}" for name in names[:4]] + names[4:]
    assert {row["reward"] for row in rows} == {"-1.5"}


def test_a_table_without_rows_keeps_its_header(tmp_path):
    write_csv(tmp_path / "table.csv", [], ["seed", "outcome"])
    assert (tmp_path / "table.csv").read_text() == "seed,outcome\n"
