"""Draw reckless_pilot.png: a BlueBoat's blind pilot in a harbour, without and behind the filter."""

import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from marine_psf_ros.study.episode import Setup, record_episode
from marine_psf_ros.study.report.picture import draw_scene, draw_track, save, title
from marine_psf_ros.world.scenario import load_scenario

HARBOUR = """
profile: blueboat
period: 0.1
time_limit: 150
route: {waypoints: [[0, 0], [0, 100]]}
goal: {radius: 2}
obstacles:
  polygons:
    - [[-40, -30], [-18, -30], [-18, 22], [2, 24], [2, 29], [-18, 31], [-18, 140], [-40, 140]]
  circles: [[7, 52, 3], [-10, 62, 1], [12, 92, 1]]
traffic:
  ships: [{waypoints: [[-14, 78], [60, 78]], speed: 0.4, length: 6, width: 2.5}]
sensors: {ships: false}  # by lidar alone
"""
NORTH, EAST = (-22, 26), (-6, 106)  # m, the view


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "harbour.yaml")
        file.write_text(HARBOUR, encoding="utf-8")
        scenario = load_scenario(file)
    voyages = [record_episode(Setup(scenario, "los", on), 0)[1] for on in (False, True)]

    figure = Figure(figsize=(10, 2.8), layout="constrained")
    entries = {}
    for axes, voyage in zip(figure.subplots(1, 2), voyages, strict=True):
        draw_scene(axes, voyage)
        draw_track(axes, voyage)
        axes.set_aspect("equal", adjustable="box")
        axes.set(xlim=EAST, ylim=NORTH, xlabel="", ylabel="", xticks=[], yticks=[])
        result = f"{voyage.outcome} after {voyage.times[-1]:.0f} s"
        if voyage.outcome != "collided":
            result += f", never nearer than {voyage.min_clearance:.1f} m"
        title(axes, f"{'With' if voyage.scene.filtered else 'Without'} the filter: {result}")
        entries |= {
            label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=9, frameon=False, fontsize=9
    )
    save(figure, Path(__file__).with_suffix(".png"))


if __name__ == "__main__":
    main()
