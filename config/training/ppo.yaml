# The shipped policy's first stage: the default settings, for longer and on a mix of scenarios.
format: 1

scenarios: [case1, case2, case3, crowded]
steps: 3000000
