# What trains best here. It states only what differs from paper.yaml, and so may your own file.
format: 1
extends: paper

features: courses
hold: 4

reward:  # sailing along the path at top speed earns about nothing, so arriving forfeits nothing
  path: 0.2
  colav: 0.0
  psf: 0.5
  exists: 2.5
  collision: 800.0
  progress: 2.0
  margin: 3.0
  changed: 2.0

ppo:
  n_envs: 64
  n_steps: 48
  batch_size: 512
  gamma: 0.982
  gae_lambda: 0.85
  ent_coef: 0.003
  learning_rate: 7.0e-4
  anneal: 0.95
  log_std_init: -0.7
  net_arch: [64, 64]
  reward_scale: 0.005
