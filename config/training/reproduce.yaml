# The paper's observation, reward and network, with hyper-parameters that cost far less.
format: 1
extends: paper

ppo:
  n_envs: 40
  n_steps: 125
  batch_size: 500
  n_epochs: 3
  gamma: 0.995
  gae_lambda: 0.95
  ent_coef: 0.002
  learning_rate: 7.0e-4  # constant, so that a longer run passes through every shorter one
  log_std_init: -0.5
  reward_scale: 0.01
