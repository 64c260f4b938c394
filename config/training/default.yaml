# What trains best here. It states only what differs from paper.yaml, and so may your own file.
format: 1
extends: paper

features: courses
hold: 3

reward:  # sailing along the path at top speed earns about nothing, so arriving forfeits nothing
  path: 0.4
  colav: 0.0
  psf: 0.5
  exists: 2.2
  collision: 600.0
  progress: 1.0
  margin: 3.0
  changed: 1.0

ppo:
  n_envs: 64
  n_steps: 64
  batch_size: 512
  gamma: 0.985
  gae_lambda: 0.9
  ent_coef: 0.0
  learning_rate: 1.0e-3
  anneal: 0.95
  log_std_init: -0.7
  net_arch: [128, 64]
  reward_scale: 0.007
