format: 1
description: NTNU's model basin, 40 by 6.45 m, with the identified Cybership II.

profile: cybership2
period: 0.1      # s
time_limit: 200  # s
collision: hull  # the hull's rectangle touches a wall

route:
  waypoints: [[3, 0], [37, 0]]  # north, east (m)
goal: {radius: 0.5}

obstacles:
  walls:
    - [[0, -3.225], [40, -3.225], [40, 3.225], [0, 3.225], [0, -3.225]]
