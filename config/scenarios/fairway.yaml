format: 1
base: case3
description: A training ground; a straight route along a two-way lane of small ships.

route: {random_chord: null, waypoints: [[0, 0], [600, 0]]}

obstacles:
  random: {count: 6, size: 10, spread: 100, keep_clear: 40}

traffic:
  random: {count: 0}
  lanes: [{waypoints: [[-300, 0], [900, 0]], count: 10, width: 100, two_way: true}]
