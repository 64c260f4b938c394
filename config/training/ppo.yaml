# The default settings, for longer and on a mix of scenarios. For the `paper` vessel.
format: 1

scenarios: [case1, case3, crowded, fairway]
steps: 2000000
