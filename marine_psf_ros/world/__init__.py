"""The simulated world: paths, obstacles, traffic, weather, lidar, and readers of real data."""
