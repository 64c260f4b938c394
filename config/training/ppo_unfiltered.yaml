# The first stage of the shipped policy: without the filter, which makes steps cheaper.
format: 1

scenarios: [case1, case2, case3, crowded]
steps: 4000000
filter: false

reward:
  margin: 4.0

ppo:
  n_envs: 64
  n_steps: 64
  anneal: 0.7
