# The shipped policy's second stage, from the weights of `ppo`: bolder among many small ships.
format: 1

scenarios: [case1, case3, crowded, fairway]
steps: 1500000
seed: 1

reward:
  margin: 0.8
  changed: 2.0

ppo:
  learning_rate: 6.0e-4
