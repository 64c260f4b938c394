"""Draw survey.png: a BlueBoat's survey of a harbour, without and behind the filter."""

import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from marine_psf_ros.study.episode import Setup, record_episode
from marine_psf_ros.study.report.picture import draw_scene, draw_track, save, title
from marine_psf_ros.world.scenario import load_scenario

HARBOUR = """
profile: blueboat
period: 0.1
time_limit: 600
route:
  waypoints: [[0, 0], [0, 70], [9, 70], [9, 0], [18, 0], [18, 70], [27, 70], [27, 0]]
goal: {radius: 1}
obstacles:
  polygons:
    - [[-4, -30], [-4, 100], [-30, 100], [-30, -30]]  # the quay
    - [[26.5, 29], [26.5, 35], [27.8, 38], [29.1, 35], [29.1, 29]]  # a yacht at anchor
  circles: [[4.5, 22, 0.5], [13.5, 48, 0.5]]
sensors: {ships: false, lidar_noise: 0.02}  # by lidar alone
"""
NORTH, EAST = (-8, 33), (-7, 77)  # m, the view


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "harbour.yaml")
        file.write_text(HARBOUR, encoding="utf-8")
        scenario = load_scenario(file)
    voyages = [record_episode(Setup(scenario, "los", on), 0)[1] for on in (False, True)]

    figure = Figure(figsize=(10, 3.15), layout="constrained")
    entries = {}
    for axes, voyage in zip(figure.subplots(1, 2), voyages, strict=True):
        draw_scene(axes, voyage)
        draw_track(axes, voyage)
        axes.set_aspect("equal", adjustable="box")
        axes.set(xlim=EAST, ylim=NORTH, xlabel="", ylabel="", xticks=[], yticks=[])
        result = f"{voyage.outcome} after {voyage.times[-1]:.0f} s"
        if voyage.scene.filtered:
            result = f"{voyage.outcome}, with {voyage.changed.mean():.0%} of commands changed"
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
