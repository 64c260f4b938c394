"""Draw promise.png: the plan behind a command, at the last step that a quay lets pass."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from marine_psf_ros import SafetyFilter
from marine_psf_ros.study.report.picture import save

QUAY = np.column_stack([np.zeros(401), np.linspace(-40.0, 40.0, 401)])  # north and east, m
HEADING = math.radians(55.0)


def main() -> None:
    psf = SafetyFilter("otter", 0.1, time_budget=math.inf, assist="slow")
    profile, hull, d_safe = psf.profile, psf.profile.hull, psf.profile.safety.d_safe
    ahead = profile.upper  # both propellers
    for north in np.arange(-20.0, 0.0, 0.05):
        psf.reset()
        decision = psf.step([north, 0.0, HEADING, profile.envelope.top_speed, 0, 0], ahead, QUAY)
        if decision.status != "passed":
            break
        plan, spare = decision.plan, psf.spare

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.axhspan(0.0, 1.0, color="0.6", label="quay")
    axes.axhspan(-d_safe, 0.0, color="tab:red", alpha=0.2, lw=0, label="d_safe")
    axes.axhspan(-d_safe - spare, -d_safe, color="gold", alpha=0.3, lw=0, label="largest margin")
    axes.plot(plan[:, 1], plan[:, 0], ".-", color="tab:blue", label="plan")
    for (north, east, psi), name, fill in (
        (plan[0, :3], "now", "white"),
        (plan[-1, :3], "at rest", "lightgreen"),
    ):
        corner = east - hull.beam / 2, north - hull.length / 2
        angle = -math.degrees(psi)
        box = Rectangle(corner, hull.beam, hull.length, angle=angle, rotation_point="center")
        box.set(facecolor=fill, edgecolor="black", label=f"hull {name}")
        axes.add_patch(box)
    axes.set(xlabel="east (m)", ylabel="north (m)", aspect="equal", ylim=(plan[0, 0] - 1.5, 1.0))
    axes.set_xlim(-3.0, plan[-1, 1] + 3.0)
    figure.legend(loc="outside right center", frameon=False)
    save(figure, Path(__file__).with_suffix(".png"))


if __name__ == "__main__":
    main()
