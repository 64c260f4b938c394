format: 1
base: case3
description: Every setting of format 1. This file must load for ever.
profile: paper
period: 0.5
time_limit: 900
collision: hull
scale: 10
origin: [10.0, 63.0]
route: {lonlat: [[10.0, 63.0], [10.0, 63.03]]}
start: {position: [1, 2], heading: 90, speed: 0.3}
goal: {radius: 4, stop: false}
chart: []
obstacles:
  random: {count: 1, size: 10, spread: 50, keep_clear: 40}
  circles: [[100, 60, 5]]
  polygons: [[[50, 50], [60, 50], [60, 60]]]
  walls: [[[0, -30], [300, -30]]]
traffic:
  random: {count: 1, size: 5, spread: 50, keep_clear: 40, meet: true, turn: {angle: 60, rate: 1.5}}
  ships: [{waypoints: [[200, 0], [0, 0]], speed: 0.4, length: 8, width: 2, start_time: 0}]
  lanes: [{waypoints: [[150, -400], [150, 400]], count: 2, width: 40, two_way: true, speed: [0.4, 0.9], length: 5}]
  ais: []
  ais_count: 5
weather: {current: 0.1, force: [0.3, 0.3, 0.01]}
vessel: {mass_error: 0.2, drag_error: -0.2, random_sign: true, delay: 1}
sensors: {lidar_noise: 0.1, velocity: ground, ships: true, target_range: 500}
