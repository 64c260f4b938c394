"""Draw reckless_pilot.png: the `ram` policy on one voyage, without and behind the filter."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from marine_psf_ros.study.episode import Setup, record_episode
from marine_psf_ros.study.report.picture import draw_scene, draw_track, save, title
from marine_psf_ros.world.scenario import load_scenario

SCENARIO, SEED, SECONDS = "case1", 2, 900


def main() -> None:
    scenario = load_scenario(SCENARIO, overrides={"time_limit": SECONDS})
    voyages = [record_episode(Setup(scenario, "ram", on), SEED)[1] for on in (False, True)]
    sailed = np.concatenate([voyage.states[:, :2] for voyage in voyages])
    north, east = (sailed.min(axis=0) + sailed.max(axis=0)) / 2
    half = 0.5 * max(np.ptp(sailed, axis=0) / (1.0, 1.4)) + 30.0

    figure = Figure(figsize=(8.4, 3.7), layout="constrained")
    entries = {}
    for axes, voyage in zip(figure.subplots(1, 2), voyages, strict=True):
        draw_scene(axes, voyage)
        draw_track(axes, voyage)
        axes.set_aspect("equal", adjustable="box")
        axes.set(xlim=(east - 1.4 * half, east + 1.4 * half), ylim=(north - half, north + half))
        axes.set(xlabel="", ylabel="", xticks=[], yticks=[])
        result = f"never nearer than {voyage.min_clearance:.1f} m in {voyage.times[-1]:.0f} s"
        if voyage.outcome == "collided":
            result = f"collides after {voyage.times[-1]:.0f} s"
        title(axes, f"{'With' if voyage.scene.filtered else 'Without'} the filter: {result}")
        entries |= {
            label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    del entries["goal"]
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=7, frameon=False, fontsize=9
    )
    save(figure, Path(__file__).with_suffix(".png"))


if __name__ == "__main__":
    main()
