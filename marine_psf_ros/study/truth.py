"""What a recording keeps of the simulated world."""

import math
from typing import Any

from marine_psf_ros.study.report.voyage import Scene
from marine_psf_ros.world.world import World


def scene_of(world: World, policy: str, filtered: bool) -> Scene:
    """What a recording must know of this voyage's world."""
    scenario, profile = world.scenario, world.profile
    return Scene(
        scenario=scenario.name,
        policy=policy,
        seed=world.seed,
        filtered=filtered,
        hull=(profile.hull.length, profile.hull.beam),
        d_safe=profile.safety.d_safe,
        d_close=profile.d_close if profile.d_close < profile.safety.d_safe else math.nan,
        path=world.route.points,
        circles=world.circles,
        land=scenario.land,
        unseen=scenario.unseen,
        attribution=scenario.attribution,
        commands=tuple(zip(profile.command_names, profile.command_units, strict=True)),
    )


def truth_of(world: World) -> dict[str, Any]:
    """What only the simulator knows, as keywords of `VoyageLog.add`."""
    return {
        "clearance": world.clearance,
        "ships": world.true_ships,
        "ship_ids": world.true_ship_ids,
        "ship_hulls": world.ship_hulls,
        "weather": world.weather,
    }
