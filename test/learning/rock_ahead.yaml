# Full ahead meets the rock within half a minute, so short runs see whole episodes.
format: 1
base: case3
time_limit: 70
route: {random_chord: null, waypoints: [[0, 0], [200, 0]]}
obstacles: {random: {count: 0}, circles: [[30, 0, 14]]}
traffic: {random: {count: 1, size: 3, spread: 30, keep_clear: 60}}
