"""From lidar scans to what the vessel must keep clear of."""
