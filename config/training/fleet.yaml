# The shipped policy `ppo`, for every vessel. None of the shipped vessels is among its random ones.
format: 1

scenarios: [case1, case3, crowded, fairway, tracked]
vessels: 48
features: scaled
steps: 3000000

reward:
  path: 1.4
  exists: 6.1
  margin: 1.0
  changed: 4.0
  gamma_epsilon: 0.06

ppo:
  n_envs: 96
  n_steps: 32
  log_std_init: -1.2
  reward_scale: 0.003
