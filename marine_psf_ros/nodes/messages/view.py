"""How much water rviz shows at first. The layout and the markers' sizes both follow it."""

from marine_psf_ros.vessel.profile import Profile

PIXELS = 800  # the height of the view in the shipped layout's window

_LENGTHS = 12.0  # stopping distances with their margins: the next obstacle and the last


def view_scale(profile: Profile) -> float:
    """Pixels per metre."""
    room = profile.limit + max(profile.limit, profile.envelope.stop_distance)
    return PIXELS / (_LENGTHS * room)
