"""The names of the topics on which an operator, a receiver and a driver speak to the nodes."""

EMERGENCY_STOP, OVERRIDE = "emergency_stop", "override"
CHANGES = "psf/settings"  # all that have changed since the start, as JSON
FIX, SENTENCES = "fix", "psf/ais"  # the latter has the lines that came from the AIS receiver
DRIVE_STATUS, DIAGNOSTICS = "drive/status", "/diagnostics"
FENCE = "fence"  # an autopilot's, as JSON
GUIDED = "cmd_vel_guided"  # a controller's twist, on its way to mavlink_node
