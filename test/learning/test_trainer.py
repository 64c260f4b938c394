from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from marine_psf_ros import InputError
from marine_psf_ros.guidance.network import load_network
from marine_psf_ros.guidance.policies import load_policy
from marine_psf_ros.learning.checkpoint import load_checkpoint
from marine_psf_ros.learning.settings import load_training, parse_changes
from marine_psf_ros.learning.trainer import Trainer

HERE = Path(__file__).parent
SMALL = {
    "scenarios": [str(HERE / "rock_ahead.yaml")],
    "steps": 2000,
    "encoder": {"scans": 100, "epochs": 2},
    "ppo": {"n_envs": 2, "n_steps": 50, "batch_size": 50, "n_epochs": 2},
}
KERNEL = "features_extractor.encoder.kernel"


def trained(preset, *changes, updates=1):
    trainer = Trainer(load_training(preset, SMALL, *changes))
    for _ in range(updates):
        trainer.update()
    return trainer


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_stored_policy_gives_the_same_actions_as_sb3(preset, tmp_path):
    trainer = trained(preset, {"encoder": {"mode": "finetune"}})
    trainer.agent.policy.action_net.weight.data *= 150.0  # so that some actions saturate
    trainer.network().save(tmp_path / "policy.npz")
    network = load_network(tmp_path)
    seen = trainer.agent.rollout_buffer.observations.reshape(-1, network.inputs)
    noise = np.random.default_rng(0).normal(size=seen.shape).astype(np.float32)
    observations = np.concatenate([seen, noise])
    expected, _ = trainer.agent.predict(observations, deterministic=True)
    assert 0.0 < np.mean(np.abs(expected) == 1.0) < 0.9
    np.testing.assert_allclose([network(row) for row in observations], expected, atol=2e-5)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_resumed_run_equals_one_that_never_stopped(preset, tmp_path):
    whole = trained(preset, updates=3)
    trained(preset).checkpoint().save(tmp_path / "checkpoint.npz")
    resumed = Trainer(whole.settings, load_checkpoint(tmp_path))
    resumed.update(), resumed.update()
    assert resumed.history.episodes == whole.history.episodes
    assert any(episode["changed"] for episode in whole.history.episodes)
    np.testing.assert_equal(resumed.checkpoint().weights, whole.checkpoint().weights)


def test_a_run_on_random_vessels_is_the_same_on_two_processes_and_resumes(tmp_path):
    settings = load_training("fleet", SMALL, {"vessels": 2})
    alone, shared = Trainer(settings), None
    alone.update(), alone.update()
    for _ in range(2):
        trainer = Trainer(settings, shared, jobs=2)
        with closing(trainer.batch):
            trainer.update()
            shared = trainer.checkpoint()
    assert shared.history.episodes == alone.history.episodes != []
    np.testing.assert_equal(shared.weights, alone.checkpoint().weights)
    alone.network().save(tmp_path / "policy.npz")
    for boat in ("paper", "otter"):
        load_policy(tmp_path, boat)


def test_random_vessels_need_features_that_suit_them():
    with pytest.raises(InputError, match="only the 'scaled' features"):
        load_training("default", {"vessels": 4})
    with pytest.raises(InputError, match="vessels=0"):
        load_training("fleet", {"profile": "otter"})


def test_another_seed_gives_other_episodes_and_none_is_a_test_episode():
    seeds = [
        {episode["seed"] for episode in trained("default", {"seed": seed}).history.episodes}
        for seed in (0, 1)
    ]
    assert seeds[0] and seeds[0].isdisjoint(seeds[1]) and min(seeds[0]) >= 10**9


@pytest.mark.parametrize(
    ("mode", "pretrained", "learns"),
    [("frozen", True, False), ("finetune", True, True), ("scratch", False, True)],
)
def test_the_encoder_modes(mode, pretrained, learns):
    trainer = trained("paper", {"encoder": {"mode": mode}}, updates=0)
    before = trainer.checkpoint().weights[KERNEL]
    trainer.update()
    assert (trainer.history.encoder is not None) == pretrained
    assert (trainer.checkpoint().weights[KERNEL] != before).any() == learns


def test_a_run_can_start_from_another_of_the_same_shape(tmp_path):
    first = trained("default").checkpoint()
    first.save(tmp_path / "checkpoint.npz")
    second = trained("default", {"start_from": str(tmp_path), "seed": 1}, updates=0)
    np.testing.assert_equal(second.checkpoint().weights, first.weights)
    with pytest.raises(InputError, match="does not fit these settings"):
        trained("paper", {"start_from": str(tmp_path)})


def test_a_format_1_checkpoint_still_resumes():
    checkpoint = load_checkpoint(HERE / "checkpoint_format1.npz")
    trainer = Trainer(load_training("paper", checkpoint.settings), checkpoint)
    assert trainer.update()["step"] > checkpoint.history.steps > 0


def test_the_paper_preset_holds_the_authors_values():
    ppo = load_training("paper").ppo
    assert (ppo.n_envs, ppo.n_steps, ppo.batch_size, ppo.n_epochs) == (8, 1024, 32, 4)
    assert (ppo.gamma, ppo.gae_lambda, ppo.ent_coef, ppo.learning_rate) == (0.999, 0.98, 0.01, 2e-4)


def test_a_users_preset_states_only_what_differs(tmp_path):
    (tmp_path / "mine.yaml").write_text("ppo:\n  gamma: 0.9\nreward:\n")
    settings = load_training(tmp_path / "mine.yaml", parse_changes(["ppo.learning_rate=1e-4"]))
    assert (settings.ppo.gamma, settings.ppo.learning_rate) == (0.9, 1e-4)
    assert settings.reward == load_training().reward


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("ppo: {gama: 0.9}", "Did you mean 'gamma'"),
        ("steps: 0", "'steps' is 0"),
        ("extends: mine.yaml", "extends itself"),
        ("format: 2", "format 2"),
    ],
)
def test_a_bad_preset_is_refused(text, said, tmp_path):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=said):
        load_training(tmp_path / "mine.yaml")
