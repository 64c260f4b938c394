# The shipped policy: the default settings, for longer and on a mix of scenarios.
format: 1

scenarios: [case1, case3, crowded, fairway]
steps: 2000000
