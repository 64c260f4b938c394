"""Each kind of drive is fitted from its sketch, and mistakes are named instead of fitted."""

import os

import numpy as np
import pytest
from trial_logs import PERIOD, measured, random_steps, sailed, sketch_of, table_of, write_log

from marine_psf_ros import predict
from marine_psf_ros.identification.csv_log import read_csv_logs
from marine_psf_ros.identification.identify import identify
from marine_psf_ros.identification.sketch import load_sketch
from marine_psf_ros.vessel.profile import Profile, load_profile


def changed(boat, **settings):
    return Profile(**load_profile(boat).model_dump() | settings)


def fit(tmp_path, boat, table):
    sketch = load_sketch(sketch_of(boat, tmp_path / "sketch.yaml"))
    return identify(sketch, read_csv_logs(write_log(table, tmp_path / "log.csv"), sketch))


def log_of(boat, commands, acting=None, **water):
    states = sailed(boat, commands if acting is None else acting, **water)
    return table_of(boat, measured(states), commands)


def error(boat, fitted, delay=0):
    """The median error after 5 s of other commands, in seconds at top speed."""
    commands = random_steps(boat, 60, seed=9)
    true = sailed(boat, commands, delay=delay)
    starts = range(10, 540, 10)
    ends = [predict(fitted, true[k], commands[k : k + 50], PERIOD)[-1, :2] for k in starts]
    off = np.hypot(*(ends - true[np.add(starts, 50), :2]).T)
    return np.median(off) / boat.envelope.top_speed


OUTBOARD = {"name": "outboard", "at": [-0.6, 0], "thrust": [-30, 70], "steer": 0.5, "steer_rate": 1}
BOATS = {
    "wrench": load_profile("cybership2"),
    "allocated": changed("blueboat", command="wrench"),
    "unstable twin": load_profile("otter"),
    "outboard": changed("blueboat", thrusters=[OUTBOARD]),
    "rudder": load_profile("launch"),
    "velocity": load_profile("blueboat_autopilot"),
}


@pytest.mark.parametrize("drive", BOATS)
def test_poses_alone_give_the_boat_and_the_current(tmp_path, drive):
    boat = BOATS[drive]
    current = boat.envelope.top_speed * np.array([0.1, -0.05])
    found = fit(tmp_path, boat, log_of(boat, random_steps(boat, 160), current=current))
    assert error(boat, found.profile) < 0.15
    assert found.currents[0] == pytest.approx(current, abs=0.02 * boat.envelope.top_speed)
    assert found.profile.envelope.stop_distance == pytest.approx(boat.envelope.stop_distance, 0.2)
    assert found.profile.command == boat.command


def test_it_finds_weak_late_thrusters_through_gaps_and_wild_fixes(tmp_path):
    boat = changed("blueboat", gain={"port": (0.4, 0.7), "starboard": (0.6, 1.0)})
    table = log_of(boat, random_steps(boat, 200), delay=3)
    rng = np.random.default_rng(1)
    table["north"][rng.integers(2000, size=30)] += 25.0
    table["east"][700:760] = np.nan
    kept = np.append(True, np.diff(table["port"]) != 0.0) | (rng.random(2000) < 0.7)
    kept[1200:1300] = False
    fitted = fit(tmp_path, boat, {name: column[kept] for name, column in table.items()}).profile
    gains = np.array(list(fitted.gain.values()))
    assert gains / gains[1, 1] == pytest.approx(np.array([[0.4, 0.7], [0.6, 1.0]]), abs=0.06)
    assert fitted.fit.delay + fitted.thrusters[0].lag == pytest.approx(0.5, abs=0.08)
    assert fitted.fit.delay > 0.2


def test_commands_may_be_throttles(tmp_path):
    boat = load_profile("blueboat")
    table = log_of(boat, random_steps(boat, 120))
    table["port"], table["starboard"] = table["port"] / 40.0, table["starboard"] / 40.0
    parts = [part.model_dump() | {"thrust": (-0.55, 1.0)} for part in boat.thrusters]
    fitted = fit(tmp_path, changed("blueboat", thrusters=parts), table).profile
    assert fitted.envelope.stop_distance == pytest.approx(boat.envelope.stop_distance, rel=0.1)


def test_without_going_astern_it_counts_on_no_reverse_thrust(tmp_path):
    boat = load_profile("blueboat")
    found = fit(tmp_path, boat, log_of(boat, random_steps(boat, 120, astern=False)))
    assert "never used thruster 'port' astern" in " ".join(found.untried)
    assert found.profile.envelope.stop_distance > 1.5 * boat.envelope.stop_distance


@pytest.mark.parametrize(
    ("boat", "wiring", "words"),
    [
        ("otter", [[0, 1], [1, 0]], "'port' and 'starboard' seem swapped"),
        ("wamv", [[1, 0], [0, -1]], "'right' seems reversed"),
        ("launch", [[1, 0], [0, -1]], "Rudder 'rudder' seems reversed"),
        ("blueboat_autopilot", np.diag([1, 1, -1]), "turn rate seems reversed"),
    ],
)
def test_crossed_wires_are_named(tmp_path, boat, wiring, words):
    commands = random_steps(boat, 80)
    found = fit(tmp_path, boat, log_of(boat, commands, commands @ wiring))
    assert found.profile is None and words in found.problems[0]


@pytest.mark.parametrize(
    ("read", "words"),
    [
        (np.degrees, "in degrees"),
        (lambda psi: np.degrees(psi) % 360.0, "in degrees"),
        (lambda psi: np.degrees(np.unwrap(psi)), "in degrees"),
        (lambda psi: np.pi / 2.0 - psi, "anticlockwise from east"),
    ],
)
def test_another_kind_of_heading_is_named(tmp_path, read, words):
    table = log_of("blueboat", random_steps("blueboat", 80))
    found = fit(tmp_path, "blueboat", table | {"psi": read(table["psi"])})
    assert found.profile is None and words in found.problems[0]


def test_the_commands_of_another_run_give_no_profile(tmp_path):
    boat = "blueboat_autopilot"
    table = log_of(boat, random_steps(boat, 120), random_steps(boat, 120, seed=4))
    assert "do not explain the motion" in fit(tmp_path, boat, table).problems[0]


@pytest.mark.skipif("MARINE_PSF_DATA" not in os.environ, reason="needs the basin runs")
def test_a_real_model_ship_is_predicted_better_than_by_a_crude_fit(tmp_path):
    from identify_real import errors, fitted, table_of

    profile = fitted("actuators", tmp_path).profile
    for run, crude in (("random_run4", [0.09, 9.0]), ("run1", [0.11, 12.0])):
        assert (errors(profile, table_of(run, "actuators"))[0] < crude).all()
