format: 1
base: case3
description: A training ground; many small rocks, and ships that meet the vessel and turn.

obstacles:
  random: {count: 30, size: 5, spread: 60, keep_clear: 25}

traffic:
  random: {count: 5, size: 5, spread: 25, keep_clear: 80, meet: true, turn: {angle: 45}}
