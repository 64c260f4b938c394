"""The judge of benchmarks/work.py, behind stand-ins for the filter."""

import json

import numpy as np
import pytest
import work
from boats import profile_of

from marine_psf_ros.safety.decision import no_thrust
from marine_psf_ros.study.campaigns.work.scenes import HARMLESS, KINDS
from marine_psf_ros.study.campaigns.work.voyage import Key, compare, harmless_voyage, sail_filtered

AHEAD = profile_of("otter").upper


class StandIn:
    """Sends `change(step, proposed)`, with one status throughout."""

    heading_error, profile = 0.0, profile_of("otter")

    def __init__(self, change=lambda step, proposed: proposed, status="passed"):
        self._change = change
        self._decision = no_thrust("", profile_of("otter"))._replace(status=status)

    def reset(self):
        self._steps = 0

    def step(self, state, proposed, *seen, **more):
        self._steps += 1
        return self._decision._replace(command=self._change(self._steps, proposed))


def nudge(step, proposed):
    """Changes a 25th of the commands, by next to nothing."""
    return proposed + 1e-6 * (step % 25 == 0)


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    def run(psf, *flags):
        monkeypatch.setattr(work, "filter_of", lambda *_: psf)
        usual = "--voyages 2 --boats otter --periods 0.5 --weathers calm --workers 1 --json"
        code = work.main([*usual.split(), "--out", str(tmp_path), *flags])
        return code, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("kind", KINDS)
def test_a_filter_that_passes_everything_changes_no_figure(kind):
    voyage = harmless_voyage(
        Key(kind, "otter", 0.5, "current", "wrong", "none", 1), profile_of("otter")
    )
    result = compare(voyage, sail_filtered(voyage, StandIn()))
    assert result["least_gap"] == result["unfiltered_gap"] >= HARMLESS
    assert result["changed"] == result["speed_added"] == result["time_lost"] == 0.0
    assert result["strayed"] < 0.01
    assert result["arrived"] and not result["carried_off"]


def test_recovering_with_the_proposal_unchanged_is_shown_but_is_no_miss(run):
    code, report = run(StandIn(status="recovering"))
    assert (code, report["misses"], report["worst"]) == (0, [], [])
    assert {row["recovering"] for row in report["rows"]} == {1.0}


def test_meddling_under_the_status_passed_misses_by_each_modes_own_figure(run):
    code, report = run(StandIn(nudge))
    assert code == 1
    assert [line.split(":")[0] for line in report["misses"]] == ["slow"]


def test_meddling_in_a_current_is_no_miss(run):
    assert run(StandIn(nudge), "--weathers", "current")[0] == 0


def test_bolting_from_idle_is_being_carried_off_also_in_a_current(run):
    code, report = run(StandIn(lambda *_: AHEAD), "--kinds", "idle", "--weathers", "current")
    assert code == 1
    assert any("carried off" in line for line in report["misses"])
    assert report["rows"][-1]["speed_added_max"] > 1.0


def test_holding_on_at_a_turn_is_a_contact(run):
    code, report = run(StandIn(lambda *_: AHEAD), "--kinds", "marina")
    assert code == 1
    assert all(result["contact"] and not result["arrived"] for result in report["worst"])


def test_a_stopped_boat_does_not_arrive():
    voyage = harmless_voyage(
        Key("canal", "otter", 0.5, "calm", "right", "none", 1), profile_of("otter")
    )
    result = compare(voyage, sail_filtered(voyage, StandIn(lambda *_: np.zeros(2))))
    assert (result["arrived"], result["time_lost"], result["carried_off"]) == (False, None, False)


def test_a_second_run_sails_nothing_again(run):
    assert run(StandIn(nudge)) == run(None)


def test_a_listed_key_can_be_drawn(run, tmp_path, capsys):
    key = run(StandIn(nudge), "--kinds", "meeting")[1]["worst"][0]["key"]
    assert work.main(["--plot", key, "--assist", "slow", "--out", str(tmp_path)]) == 0
    assert "passed" in capsys.readouterr().out
    assert len(list(tmp_path.glob("meeting-otter-*.png"))) == 1
