"""The comparison of benchmarks/peers.py, with plug-ins whose standing is known."""

import json

import peers
import pytest

FLAGS = "--only --voyages 2 --boats otter:0.5 --workers 1 --json"


class Lenient:
    """Passes everything."""

    def __init__(self, profile, period):
        pass

    def reset(self):
        pass

    def step(self, state, proposed, points, ships):
        return proposed


class Timid(Lenient):
    """Passes nothing."""

    def step(self, state, proposed, points, ships):
        return 0.0 * proposed


def test_a_lenient_peer_has_contacts_and_a_timid_one_changes_needlessly(tmp_path, capsys):
    plugged = [f"--peer={__name__}:{name}" for name in ("Lenient", "Timid")]
    code = peers.main([*FLAGS.split(), *plugged, "--out", str(tmp_path)])
    report = json.loads(capsys.readouterr().out)
    rows = {row["filter"]: row for row in report["rows"]}
    assert peers.contacts(rows["Lenient"]) == peers.contacts(rows["none"]) > 0
    assert peers.contacts(rows["slow"]) == rows["Lenient"]["needless"] == 0
    assert rows["Timid"]["needless"] > 0.9 and rows["Timid"]["arrivals"] == [0, 2]
    assert code == bool(report["misses"]) and (tmp_path / "peers.png").exists()


def test_a_peer_that_is_better_on_either_count_is_a_miss():
    def row(name, contacts, needless):
        counts = {"hostile_contacts": [contacts, 9], "harmless_contacts": [0, 9]}
        return {"boats": "otter", "filter": name, "needless": needless} | counts

    table = [row("slow", 1, 0.01), row("Safer", 0, 0.5), row("Freer", 5, 0.0), row("Even", 1, 0.01)]
    assert peers.misses(table) == [
        "Safer has fewer contacts on otter.",
        "Freer has less needless change on otter.",
    ]


def test_a_peer_that_cannot_be_found_is_refused_with_the_remedy(capsys):
    with pytest.raises(SystemExit):
        peers.main(["--only", "--peer", "nowhere:Filter"])
    assert "PYTHONPATH" in capsys.readouterr().err
