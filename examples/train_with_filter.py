"""Train your own agent behind the filter: python examples/train_with_filter.py [STEPS]"""

import sys
from collections import Counter

import gymnasium
from stable_baselines3 import PPO

from marine_psf_ros.learning import FilterWrapper  # also registers the MarinePSF environments

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 50_000
env = FilterWrapper(gymnasium.make("MarinePSF/case1-v0", features="courses"))
agent = PPO("MlpPolicy", env, n_steps=512, batch_size=128, seed=0, device="cpu").learn(steps)

observation, info = env.reset(seed=0)
statuses = Counter()
while not info.get("outcome"):
    action, _ = agent.predict(observation, deterministic=True)
    observation, reward, terminated, truncated, info = env.step(action)
    statuses[info["status"]] += 1
print(f"{info['outcome']} at {info['progress']:.0%} of the path; commands: {dict(statuses)}")
