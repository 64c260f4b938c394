format: 1
base: case3
description: Case 3 by a noisy lidar alone, so that ships are known only as the tracker sees them.

sensors: {ships: false, lidar_noise: 0.03}
