format: 1
description: A student regatta's course, with two buoy gates, a slalom and a docking bay.

profile: blueboat
policy: harbour
safety: {d_close: 0.1}  # m
period: 0.1             # s
time_limit: 600         # s
sensors: {ships: false, velocity: ground, lidar_noise: 0.02}

route:  # north, east (m)
  waypoints:
    [[0, 0], [19, 0], [23, 1.3], [25, 1.3], [29, -1.3], [31, -1.3], [35, 1.3], [37, 1.3], [41, 0],
     [44, 0.5], [46, 2.5], [46.5, 5], [46.5, 14.5]]
goal: {radius: 0.4}

obstacles:
  circles:
    # Gates that are 3 m and 2.2 m wide.
    - [7, -1.7, 0.2]
    - [7, 1.7, 0.2]
    - [15, -1.3, 0.2]
    - [15, 1.3, 0.2]
    # The slalom.
    - [24, -0.3, 0.2]
    - [30, 0.3, 0.2]
    - [36, -0.3, 0.2]
  polygons:  # a dock with three bays, each 2 m wide
    - [[42.5, 16], [50.5, 16], [50.5, 17.5], [42.5, 17.5]]
    - [[42.5, 13], [43, 13], [43, 16], [42.5, 16]]
    - [[45, 13], [45.5, 13], [45.5, 16], [45, 16]]
    - [[47.5, 13], [48, 13], [48, 16], [47.5, 16]]
    - [[50, 13], [50.5, 13], [50.5, 16], [50, 16]]
