"""Find a policy by its name or file."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from marine_psf_ros.base.plug_ins import is_plug_in
from marine_psf_ros.guidance.harbour import Harbour
from marine_psf_ros.guidance.own_policy import OwnPolicy
from marine_psf_ros.guidance.pilots import LineOfSight, Ram, RandomCommands
from marine_psf_ros.guidance.planner import Planner
from marine_psf_ros.guidance.policy import Policy
from marine_psf_ros.guidance.trial import Trial
from marine_psf_ros.vessel.profile import Profile, ProfileSource, check_period, load_profile

if TYPE_CHECKING:
    from marine_psf_ros.guidance.network import Network

PILOTS: dict[str, Callable[[Profile, float], Policy]] = {
    "los": LineOfSight,
    "harbour": Harbour,
    "random": RandomCommands,
    "ram": Ram,
    "trial": Trial,
}

PolicySource: TypeAlias = "str | os.PathLike[str] | Network"


def load_policy(
    policy: PolicySource,
    profile: ProfileSource = "paper",
    period: float = 1.0,
    planner: bool | None = None,
) -> Policy:
    """One of the `PILOTS`, `ppo`, a `module:Name`, a trained policy's file or folder, or a network.

    `planner` puts the route planner before it. By default only trained policies have it.
    """
    vessel, period = load_profile(profile), check_period(period)
    pilot: Policy
    if isinstance(policy, str) and policy in PILOTS:
        pilot = PILOTS[policy](vessel, period)
    elif is_plug_in(policy):
        pilot = OwnPolicy(str(policy), vessel, period)
    else:
        from marine_psf_ros.guidance.trained import load_trained

        pilot, planner = load_trained(policy, vessel, period), planner is not False
    return Planner(pilot, vessel, period) if planner else pilot


def read_policy(policy: PolicySource) -> PolicySource:
    """The same policy in a form that needs no file."""
    if not isinstance(policy, str | os.PathLike) or policy in PILOTS or is_plug_in(policy):
        return policy
    from marine_psf_ros.guidance.network import load_network

    return load_network(policy)
