# One policy for every vessel. None of the shipped vessels is among its random ones.
# docs/training.md has the two runs that make the shipped policy `ppo`.
format: 1

scenarios: [case1, case3, crowded, fairway, tracked]
vessels: 48
features: scaled
steps: 3000000

reward:
  path: 1.8
  exists: 7.3
  margin: 0.6
  changed: 4.5
  gamma_epsilon: 0.06

ppo:
  n_envs: 96
  n_steps: 32
  log_std_init: -1.2
  reward_scale: 0.0025
