"""A world as an image, for Gymnasium's `rgb_array`."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.world.world import World

_SIZE = 480  # pixels
_HULL = np.array([[0.5, 0.0], [0.2, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.2, -0.5]])


def picture(world: World) -> NDArray[np.uint8]:
    """North is up, and the lidar's range fills it: the route, the returns and the hull."""
    state, hull = world.true_state, world.profile.hull
    scale = 0.5 * _SIZE / world.profile.lidar.range

    def pixels(places: Array) -> list[tuple[float, float]]:
        offsets = scale * (places - state[:2])
        return [(0.5 * _SIZE + east, 0.5 * _SIZE - north) for north, east in offsets.tolist()]

    image = Image.new("RGB", (_SIZE, _SIZE), "white")
    pen = ImageDraw.Draw(image)
    pen.line(pixels(world.route.points), "silver", 2)
    for x, y in pixels(world.points):
        pen.ellipse((x - 1.5, y - 1.5, x + 1.5, y + 1.5), "black")
    size = np.array([hull.length, hull.beam]) * max(1.0, 12.0 / (scale * hull.length))
    cos, sin = np.cos(state[2]), np.sin(state[2])
    pen.polygon(pixels(state[:2] + _HULL * size @ [[cos, sin], [-sin, cos]]), "royalblue")
    return np.array(image)
