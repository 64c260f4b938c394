"""The names of the topics on which an operator and a receiver speak to `psf_node`."""

EMERGENCY_STOP, OVERRIDE = "emergency_stop", "override"
CHANGES = "psf/settings"  # all that have changed since the start, as JSON
FIX, SENTENCES = "fix", "psf/ais"  # the latter has the lines that came from the AIS receiver
