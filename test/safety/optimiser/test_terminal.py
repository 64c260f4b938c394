"""The terminal set agrees with published figures, and holds on the nonlinear model."""

import numpy as np
import pytest
from closed_loop import fossen_rates

from marine_psf_ros.safety.optimiser import terminal
from marine_psf_ros.vessel.profile import load_profile


def test_the_surge_and_sway_axes_match_an_independent_solution():
    found = terminal.design(load_profile("paper"), 0.5, 3.0)
    assert np.diag(found.shape)[:2] ** -0.5 == pytest.approx([0.19, 0.03], abs=0.01)


@pytest.mark.parametrize(("name", "step"), [("paper", 1.0), ("cybership2", 0.5)])
def test_the_law_stops_the_vessel_within_reach_from_anywhere_in_the_set(name, step):
    profile, rng = load_profile(name), np.random.default_rng(0)
    found, rates = terminal.terminal_set(profile, step), fossen_rates(profile)
    for size in rng.uniform(0.3, 1.0, 8):
        nu = rng.normal(size=3) / np.sqrt(np.diag(found.shape))
        x = np.concatenate([np.zeros(3), nu * size / np.sqrt(nu @ found.shape @ nu)])
        for _ in range(round(5 * profile.envelope.stop_time / step)):
            tau = np.clip(found.gain @ x, profile.lower, profile.upper)
            for _ in range(4):
                x = x + step / 4 * rates(x, tau)
            assert np.hypot(x[0], x[1]) <= found.radius * size
        assert np.abs(x[3:]).max() < 0.01


def test_a_set_that_claims_too_much_is_shrunk():
    profile = load_profile("cybership2")
    honest = terminal.terminal_set(profile, 0.5)
    boastful = honest._replace(shape=honest.shape / 9)
    assert not terminal.holds(profile, 0.5, boastful)
    assert terminal.holds(profile, 0.5, terminal.shrink_until_it_holds(profile, 0.5, boastful))


def test_the_set_is_cached_and_a_damaged_copy_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("MARINE_PSF_CACHE", str(tmp_path))
    profile = load_profile("cybership2")
    first = terminal.terminal_set(profile, 0.5)
    next(tmp_path.glob("terminal/*.json")).write_text("[0.9, [")
    assert terminal.terminal_set(profile, 0.5).shape == pytest.approx(first.shape)
    monkeypatch.delattr(terminal, "design")
    assert terminal.terminal_set(profile, 0.5).gain == pytest.approx(first.gain)
