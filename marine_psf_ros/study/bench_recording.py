"""Record what the filter is given on real voyages, so that a benchmark can replay it."""

from typing import NamedTuple

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.safety.decision import Status
from marine_psf_ros.study.episode import Setup, Step, run_episode
from marine_psf_ros.vessel.observer import Disturbance
from marine_psf_ros.vessel.profile import Assist, Profile, load_profile
from marine_psf_ros.world.scenario import load_scenario

PILOTS = ("los", "ram", "random")
_VOYAGE = 700  # periods


class Call(NamedTuple):
    """The arguments of one `SafetyFilter.step`, in order."""

    state: Array
    proposed: Array
    points: Array
    ships: Array
    disturbance: Disturbance


class Recording(NamedTuple):
    """Voyages behind the certified filter. Its answers are listed over all of them, in order."""

    profile: Profile
    period: float
    voyages: list[list[Call]]
    commands: list[Array]
    statuses: list[Status]


def record(
    name: str,
    voyages: int,
    seed: int,
    crowding: int = 1,
    vessel: str | None = None,
    assist: Assist | None = None,
) -> Recording:
    """Each pilot in turn sails the scenario, with `crowding` times its beams and random ships.

    `vessel` is a profile to take the place of the scenario's, and `assist` that of the profile's.
    """
    plain = load_scenario(name)
    settings, profile = plain.settings, _profile_of(vessel or plain.settings.profile, crowding)
    if assist is not None:
        safety = profile.safety.model_copy(update={"assist": assist})
        profile = profile.model_copy(update={"safety": safety})
    overrides = {
        "time_limit": _VOYAGE * settings.period,
        "traffic": {"random": {"count": crowding * settings.traffic.random.count}},
    }
    scenario = load_scenario(name, overrides=overrides)
    recording = Recording(profile, settings.period, [], [], [])

    def keep(step: Step) -> None:
        assert step.decision is not None
        world = step.world
        call = Call(world.state, step.proposed, world.points, world.ships, step.estimate)
        recording.voyages[-1].append(call)
        recording.commands.append(step.command)
        recording.statuses.append(step.decision.status)

    for k in range(voyages):
        recording.voyages.append([])
        setup = Setup(scenario, PILOTS[k % len(PILOTS)], profile=profile, formulation="certified")
        run_episode(setup, seed + k, keep)
    return recording


def _profile_of(name: str, crowding: int) -> Profile:
    profile = load_profile(name)
    lidar = profile.lidar.model_copy(update={"beams": crowding * profile.lidar.beams})
    return profile.model_copy(update={"lidar": lidar})
