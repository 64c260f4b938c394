"""The boats that the campaigns sail."""

import functools
import re
from pathlib import Path

from marine_psf_ros.learning.vessels import random_vessel
from marine_psf_ros.vessel.profile import load_profile

OWN = {"own_vessel": str(Path(__file__).parents[1] / "examples" / "own_vessel.yaml")}
FLEET = ("otter", "blueboat", "blueboat_autopilot", "wamv", "launch")
BOATS = ("paper", "cybership2", *OWN, *FLEET, "slow_otter")


@functools.cache
def profile_of(boat):
    """Of one of the `BOATS`, of a file, or for `random_7` of training's seventh random vessel."""
    if found := re.fullmatch(r"random_(\d+)", boat):
        return random_vessel(int(found[1]))[0]
    if boat == "slow_otter":  # its thrust lags by 1 s
        return load_profile("otter").scaled(lag=1.0 / load_profile("otter").envelope.thrust_lag)
    return load_profile(OWN.get(boat, boat))
