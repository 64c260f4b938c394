"""The simulation's node graph, as data for both `marine-psf sim` and `sim_psf.launch.py`."""

from pathlib import Path

from pydantic import Field, model_validator

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.settings import Settings
from marine_psf_ros.guidance.policies import default_policy
from marine_psf_ros.nodes.configuration.drive import read_drive
from marine_psf_ros.nodes.configuration.sim_settings import Seed, Speed
from marine_psf_ros.nodes.graphs.node_spec import SIMULATOR, TRACKED, NodeSpec, Value
from marine_psf_ros.nodes.graphs.run_folder import RunFolder
from marine_psf_ros.nodes.messages.view import view_scale
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD, load_profile
from marine_psf_ros.world.scenario_file import read_settings
from marine_psf_ros.world.settings import Files

EXTERNAL = "external"
"""The policy that stands for the user's own controller."""


class Simulation(Settings):
    """What the user asks for. The profile and the period are the scenario's unless given."""

    scenario: str = "case3"
    seed: Seed = 0
    policy: str | None = None  # ppo, or los for a vessel that takes no wrench
    filter: bool = True
    planner: bool | None = None
    speed: Speed | None = None
    chart: Files = ()
    ais: Files = ()
    profile: str | None = None
    period: float | None = Field(None, ge=MIN_PERIOD, le=MAX_PERIOD)
    out: str | None = None
    domain: int | None = None
    rviz: bool = False

    @model_validator(mode="after")
    def _check_speed(self) -> "Simulation":
        if self.speed == "max" and self.policy == EXTERNAL:
            raise ValueError("the simulator does not wait for an external policy. Give a speed.")
        return self

    def view_scale(self) -> float:
        """The scale at which rviz opens on this voyage (pixels per metre)."""
        return view_scale(load_profile(self.profile or read_settings(self.scenario).profile))


def simulation_graph(wish: Simulation, usual_speed: Speed) -> tuple[list[NodeSpec], RunFolder]:
    """The five nodes, less those that `wish` turns off, and the folder claimed for the results."""
    lockstep = wish.policy != EXTERNAL
    scenario = read_settings(wish.scenario)
    profile = wish.profile or scenario.profile
    drive = read_drive(profile)  # what is quick to check is refused at once
    pilot = wish.policy or default_policy(drive.command)
    for name in (*wish.chart, *wish.ais):
        if not Path(name).expanduser().is_file():
            raise InputError(f"There is no file '{name}'. Check the path.")
    folder = RunFolder.claim(wish.out, f"sim-{Path(wish.scenario).stem}")
    out = str(folder.path.resolve())
    common: dict[str, Value] = {
        "profile": profile,
        "period": wish.period or scenario.period,
        "lockstep": lockstep,
        "use_sim_time": True,
    }
    world = {**common, "scenario": wish.scenario, "seed": wish.seed}
    world.update(
        {name: list(getattr(wish, name)) for name in ("chart", "ais") if getattr(wish, name)}
    )
    speed = wish.speed or (usual_speed if lockstep else 1.0)
    simulator = {**world, "speed": speed, "filter": wish.filter, "policy": pilot, "out": out}
    sensors, waves = scenario.sensors, scenario.weather.waves
    untrue = sensors.faulty or waves.motion or waves.yaw
    graph = [
        NodeSpec(SIMULATOR, {**simulator, "use_sim_time": False}, saves_on_exit=True),
        NodeSpec("lidar_node", world, {"odom": "sim/truth"} if untrue else {}),
        NodeSpec("observer_node", common),
    ]
    if lockstep:
        policy = {
            **common,
            "policy": pilot,
            **wish.model_dump(include={"seed", "planner"}, exclude_none=True),
        }
        unfiltered = {} if wish.filter else {drive.proposal: drive.topic}
        tracked = TRACKED if wish.filter and sensors.tracks else {}
        graph.append(NodeSpec("policy_node", policy, remappings={**unfiltered, **tracked}))
    if wish.filter:
        lidar = {"tracker": sensors.tracks, "lidar_height": sensors.lidar_height}
        graph.append(NodeSpec("psf_node", {**common, **lidar}))
    return graph, folder
