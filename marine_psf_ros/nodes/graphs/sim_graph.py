"""The simulation's node graph, as data for both `marine-psf sim` and `sim_psf.launch.py`."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pydantic import Field, model_validator

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.settings import Settings
from marine_psf_ros.nodes.configuration.drive import Drive, read_drive
from marine_psf_ros.nodes.configuration.sim_settings import Seed, Speed
from marine_psf_ros.nodes.graphs.node_spec import SIMULATOR, TRACKED, NodeSpec, Value
from marine_psf_ros.nodes.graphs.run_folder import RunFolder
from marine_psf_ros.nodes.messages.view import view_scale
from marine_psf_ros.vessel.profile import MAX_PERIOD, MIN_PERIOD, Assist, Colregs, load_profile
from marine_psf_ros.world.flotilla import pilot_seed
from marine_psf_ros.world.scenario_file import read_settings
from marine_psf_ros.world.settings import Files, OwnVesselSettings, ScenarioSettings

EXTERNAL = "external"
"""The policy that stands for the user's own controller."""
_CONDUCT = "colregs", "assist", "max_detour"  # an own vessel's wins over the user's
_NO_WAITING = "the simulator does not wait for an external policy. Give a speed."


class Simulation(Settings):
    """What the user asks for. The profile, policy and period are the scenario's unless given."""

    scenario: str = "case3"
    seed: Seed = 0
    policy: str = ""
    filter: bool = True
    colregs: Colregs | None = None
    assist: Assist | None = None
    max_detour: float | None = Field(None, ge=0.0)  # m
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
            raise ValueError(_NO_WAITING)
        return self

    def vessels(self, scenario: ScenarioSettings) -> list["Vessel"]:
        """The scenario's own vessels, with what the user asks for where they leave it open."""
        vessels = []
        only = OwnVesselSettings.model_construct(name="", sensors=scenario.sensors)
        for own in scenario.own_vessels or [only]:
            profile = own.profile or self.profile or scenario.profile
            drive = read_drive(profile)  # what is quick to check is refused at once
            pilot = own.policy or self.policy or scenario.policy
            planner = self.planner if own.planner is None else own.planner
            filtered = self.filter and own.filter
            conduct = {
                name: value
                for source in (self, own)
                for name in _CONDUCT
                if (value := getattr(source, name)) is not None
            }
            vessels.append(Vessel(own, profile, drive, pilot, planner, filtered, conduct))
        return vessels

    def watched(self) -> tuple[str, str]:
        """The namespace and the profile of the vessel that rviz follows."""
        first = self.vessels(read_settings(self.scenario))[0]
        return first.settings.name, first.profile

    def view_scale(self) -> float:
        """The scale at which rviz opens on this voyage (pixels per metre)."""
        return view_scale(load_profile(self.watched()[1]))


class Vessel(NamedTuple):
    """What one own vessel's nodes must know."""

    settings: OwnVesselSettings
    profile: str
    drive: Drive
    pilot: str
    planner: bool | None
    filtered: bool
    conduct: dict[str, Value]  # parameters of its filter that override the profile


def simulation_graph(wish: Simulation, usual_speed: Speed) -> tuple[list[NodeSpec], RunFolder]:
    """The simulator, each own vessel's nodes, and the folder claimed for the results."""
    scenario = read_settings(wish.scenario)
    vessels = wish.vessels(scenario)
    lockstep = all(vessel.pilot != EXTERNAL for vessel in vessels)
    if wish.speed == "max" and not lockstep:
        raise InputError(f"{wish.scenario}: {_NO_WAITING}")
    for name in (*wish.chart, *wish.ais):
        if not Path(name).expanduser().is_file():
            raise InputError(f"There is no file '{name}'. Check the path.")
    folder = RunFolder.claim(wish.out, f"sim-{Path(wish.scenario).stem}")
    common: dict[str, Value] = {
        "profile": wish.profile or scenario.profile,
        "period": wish.period or scenario.period,
        "lockstep": lockstep,
        "use_sim_time": True,
    }
    world = {**common, "scenario": wish.scenario, "seed": wish.seed}
    world.update(
        {name: list(getattr(wish, name)) for name in ("chart", "ais") if getattr(wish, name)}
    )
    simulator = {
        **world,
        "speed": wish.speed or (usual_speed if lockstep else 1.0),
        "filter": wish.filter,
        "policy": wish.policy or scenario.policy,
        "out": str(folder.path.resolve()),
        "use_sim_time": False,
    }
    graph, waves = [NodeSpec(SIMULATOR, simulator, saves_on_exit=True)], scenario.weather.waves
    for index, vessel in enumerate(vessels):
        untrue = vessel.settings.sensors.faulty or waves.motion or waves.yaw
        nodes = [NodeSpec("lidar_node", world, {"odom": "sim/truth"} if untrue else {})]
        own = {**common, "profile": vessel.profile}
        distances = scenario.safety.model_dump(exclude_none=True)
        charts: dict[str, Value] = {}
        if (
            vessel.settings.sensors.chart
            and scenario.scale == 1.0
            and (wish.chart or scenario.chart)
        ):
            charts = scenario.model_dump(include={"water_level", "keel_clearance"})
            charts["charts"] = list(wish.chart or scenario.chart)
        nodes += _on_board(vessel, own, distances, charts, pilot_seed(wish.seed, index))
        graph += [replace(node, namespace=vessel.settings.name) for node in nodes]
    return graph, folder


def _on_board(
    vessel: Vessel,
    common: dict[str, Value],
    distances: dict[str, Value],
    charts: dict[str, Value],
    seed: int,
) -> list[NodeSpec]:
    """The observer, and the policy and the filter unless they are turned off."""
    nodes, sensors, drive = (
        [NodeSpec("observer_node", common)],
        vessel.settings.sensors,
        vessel.drive,
    )
    if vessel.pilot != EXTERNAL:
        policy = {**common, **distances, "policy": vessel.pilot, "seed": seed}
        policy.update({} if vessel.planner is None else {"planner": vessel.planner})
        unfiltered = {} if vessel.filtered else {drive.proposal: drive.topic}
        tracked = TRACKED if vessel.filtered and sensors.tracks else {}
        nodes.append(NodeSpec("policy_node", policy, remappings={**unfiltered, **tracked}))
    if vessel.filtered:
        lidar = {"tracker": sensors.tracks, "lidar_height": sensors.lidar_height}
        nodes.append(
            NodeSpec("psf_node", {**common, **distances, **charts, **lidar, **vessel.conduct})
        )
    return nodes
