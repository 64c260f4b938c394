format: 1
base: case1
description: The paper's case 2; five rocks, and five ships on straight courses.

obstacles:
  random: {count: 5, size: 25}

traffic:
  random: {count: 5, size: 15, spread: 100, keep_clear: 100}  # size is the mean width (m)
