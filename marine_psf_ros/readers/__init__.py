"""Users' own charts, fences, routes, AIS and traffic situations, read as people save them."""

KEEL_CLEARANCE = 0.5  # m of water under the draught, by default, for a depth to be no shoal
