format: 1
extends: reproduce
filter_sees_ships: yes
reward: {psf: 2.5, colav: off}
ppo:
  net_arch: [4]
  batch_size: 50
  learning_rate: 1e-4
