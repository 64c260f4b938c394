format: 1
description: The paper's case 1; a random path among eight rocks, in calm water.

time_limit: 5000   # s
collision: circle  # anything within a hull length of the vessel's centre

route: {random_chord: 500}  # m from start to goal

obstacles:
  random: {count: 8, size: 30, spread: 100, keep_clear: 100}  # size is the mean radius (m)
