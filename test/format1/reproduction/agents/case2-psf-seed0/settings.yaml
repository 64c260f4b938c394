format: 1
extends: paper
scenarios:
- case2
charts: []
ais: []
profile: null
period: null
steps: 200
seed: 0
start_from: null
filter: true
filter_sees_ships: true
features: paper
hold: 1
reward:
  path: 1.0
  colav: 0.0
  psf: 2.5
  exists: 1.0
  collision: 1000.0
  progress: 0.0
  margin: 0.0
  changed: 0.0
  gamma_r: 1.0
  gamma_epsilon: 0.05
  gamma_theta: 10.0
  gamma_x: 0.1
  gamma_v: 1.0
encoder:
  mode: frozen
  scans: 100
  epochs: 2
ppo:
  n_envs: 2
  n_steps: 50
  batch_size: 50
  n_epochs: 3
  gamma: 0.995
  gae_lambda: 0.95
  clip_range: 0.2
  ent_coef: 0.002
  learning_rate: 0.0001
  anneal: 0.0
  log_std_init: -0.5
  net_arch:
  - 4
  reward_scale: 0.01
