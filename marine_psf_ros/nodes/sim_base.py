"""What `simulator_node` and `lidar_node` share: each makes the same world from the same seed."""

from typing import TypeVar

from marine_psf_ros.nodes.base import MarineNode
from marine_psf_ros.nodes.configuration.sim_settings import WorldSettings
from marine_psf_ros.world.flotilla import launch
from marine_psf_ros.world.scenario import load_scenario

W = TypeVar("W", bound=WorldSettings)


class WorldNode(MarineNode[W]):
    """A node with a `sea`. Its profile and period are the scenario's, unless they are given."""

    def __init__(self, name: str, model: type[W]) -> None:
        super().__init__(name, model)
        settings = self.settings
        given = settings.model_dump(include={"profile", "period"}, exclude_unset=True)
        vessel = {"profile": settings.profile} if "profile" in given else {}  # for its draught
        self.scenario = load_scenario(settings.scenario, settings.chart, settings.ais, vessel)
        self.sea = launch(self.scenario, settings.seed, **given)
        self.world = self.sea.worlds[0]
