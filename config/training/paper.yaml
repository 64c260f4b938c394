# The observation, reward and hyper-parameters of Vaaler et al., arXiv 2312.01855.
# The other presets start from this one. docs/training.md explains every setting.
format: 1
extends: null

scenarios: [case3]  # the worlds take them in turn
charts: []
ais: []
profile: null       # null: the scenario's own
period: null        # s; likewise
steps: 1000000      # control periods, over all worlds
seed: 0
start_from: null    # a run folder whose weights to begin with

filter: true
filter_sees_ships: true  # false: ships reach the filter only as lidar returns
features: paper
hold: 1             # control periods for which each action is proposed

reward:  # a weight of 0 switches a term off
  path: 1.0
  colav: 7.5
  psf: 5.0
  exists: 1.0
  collision: 1000.0
  progress: 0.0  # these three are not in the paper
  margin: 0.0
  changed: 0.0
  gamma_r: 1.0
  gamma_epsilon: 0.05  # 1/m
  gamma_theta: 10.0    # 1/rad
  gamma_x: 0.1         # 1/m
  gamma_v: 1.0         # s/m

encoder:
  mode: frozen  # or finetune, or scratch
  scans: 10000
  epochs: 30

ppo:
  n_envs: 8
  n_steps: 1024
  batch_size: 32
  n_epochs: 4
  gamma: 0.999
  gae_lambda: 0.98
  clip_range: 0.2
  ent_coef: 0.01
  learning_rate: 2.0e-4
  anneal: 0.0
  log_std_init: 0.0
  net_arch: [128, 64, 32]
  reward_scale: 1.0
