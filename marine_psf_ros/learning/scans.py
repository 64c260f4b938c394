"""Generated lidar scans, each labelled with the highest collision risk in view."""

import math

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.guidance.features import Features
from marine_psf_ros.learning.environment import FIRST_TRAINING_SEED
from marine_psf_ros.learning.risk import collision_risk
from marine_psf_ros.vessel.profile import Profile
from marine_psf_ros.world.scenario import load_scenario
from marine_psf_ros.world.world import World

_SCANS_PER_WORLD = 10  # they come in order, so the held-out ones are of other worlds
_SCATTER = 30.0  # m, about the path


def highest_risk(world: World) -> float:
    """The highest risk among the rocks and ships within the lidar's range; 0 if there are none."""
    state, reach = world.true_state, world.profile.lidar.range
    cos, sin = math.cos(state[2]), math.sin(state[2])
    to_body = np.array([[cos, sin], [-sin, cos]])
    targets = [(row[:2] - state[:2], row[2:4]) for row in world.true_ships]
    for row in world.circles:  # a rock counts from its nearest point
        offset = row[:2] - state[:2]
        targets.append((offset * (1.0 - row[2] / math.hypot(*offset)), np.zeros(2)))
    risks = [
        collision_risk(to_body @ offset, state[3:5], to_body @ velocity)
        for offset, velocity in targets
        if math.hypot(*offset) < reach
    ]
    return max(risks, default=0.0)


def labelled_scans(count: int, profile: Profile) -> tuple[Array, Array]:
    """`count` scans of case 2, as the paper's features hold them, and the risk in each."""
    world = World(load_scenario("case2"), 0, profile)
    features, rng = Features(profile), np.random.default_rng(0)
    speed = profile.envelope.top_speed
    scans: list[Array] = []
    risks: list[float] = []
    seed = FIRST_TRAINING_SEED
    while len(scans) < count:
        seed += 1
        world.reset(seed)
        for arc in np.sort(rng.uniform(0.0, world.route.length, _SCANS_PER_WORLD)):
            pose = world.route.at(arc) + rng.normal(0.0, [_SCATTER, _SCATTER, 1.0])
            world.place(arc / speed, [*pose, speed, 0.0, 0.0])
            rocks = world.circles
            inside = np.hypot(*(rocks[:, :2] - pose[:2]).T) <= rocks[:, 2]
            if world.clearance > 0.0 and not inside.any():
                observation = features(world.state, world.route, world.ranges, world.weather)
                scans.append(observation[-profile.lidar.beams :].astype(float))
                risks.append(highest_risk(world))
    return np.array(scans[:count]), np.array(risks[:count])
