"""How much of the waves' motion the wave filter leaves, for docs/evidence.md.

Each boat follows a straight route for 3 minutes, with a wrong model and no safety filter, in the
sea of fleet.py. The figures are the median and the worst over boats and seeds, in the last minute.
"""

import itertools

import numpy as np
from boats import BOATS, profile_of

from marine_psf_ros.study.campaigns.conditions import MODELS, weather_of
from marine_psf_ros.study.episode import Setup, run_episode
from marine_psf_ros.vessel.profile import Observer
from marine_psf_ros.vessel.waves import WaveFilter
from marine_psf_ros.world.scenario import load_scenario

SECONDS, SEEDS = 180.0, 3


def sail(profile, period, wave_period, seed, wave_filter):
    """When the waves were found (s), and the unrest in position, velocity and the commands."""
    profile = profile.model_copy(update={"observer": Observer(wave_filter=wave_filter)})
    settings = {"period": period, "time_limit": SECONDS, "vessel": MODELS["wrong"]}
    settings |= {"route": {"waypoints": [[0, 0], [5000, 0]]}, "obstacles": None}
    settings["weather"] = weather_of("waves", profile, wave_period)
    waves, rows, sent = WaveFilter(profile, period), [], [np.zeros(len(profile.lower))]

    def note(step):
        state, excursion = waves.update(step.world.state, sent[-1])
        error = state - step.world.steady_state
        sent.append(step.command)
        rows.append([np.hypot(*error[:2]), np.hypot(*error[3:5]), excursion])

    run_episode(
        Setup(load_scenario("case1", overrides=settings), "los", False, profile), seed, note
    )
    last = round(60.0 / period)
    spans = np.maximum(profile.upper - profile.lower, 1e-9)
    unrest = np.linalg.norm(np.std(sent[-last:], axis=0) / spans)
    position, velocity, excursion = np.transpose(rows)
    found = period * np.argmax(excursion > 0.0) if excursion.any() else np.inf
    return found, np.array([*(np.linalg.norm(x[-last:]) for x in (position, velocity)), unrest])


def main():
    print("| Period | Waves' period | Found after (s) | Left in position | In velocity ", end="")
    print("| In the thrust |\n" + "|---" * 6 + "|")
    for period, wave_period in ((0.1, 2.0), (0.1, 4.0), (0.1, 8.0), (1.0, 4.0)):
        results = []
        for boat, seed in itertools.product(BOATS, range(SEEDS)):
            voyage = profile_of(boat), period, wave_period, seed
            found, left = sail(*voyage, True)
            results.append([found, *(100.0 * left / sail(*voyage, False)[1])])
        pairs = zip(np.median(results, axis=0), np.max(results, axis=0), strict=True)
        found, *shares = (f"{usual:.0f}, {worst:.0f}" for usual, worst in pairs)
        print(f"| {period:g} s | {wave_period:g} s | {found} | {' % | '.join(shares)} % |")


if __name__ == "__main__":
    main()
