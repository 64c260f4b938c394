"""Guard your own controller. This one goes full ahead at a wall 30 m to the north."""

import numpy as np

from marine_psf_ros import DisturbanceObserver, SafetyFilter
from marine_psf_ros.vessel.dynamics import propagate  # stands in for your boat

psf, observer = SafetyFilter("paper", period=1.0), DisturbanceObserver("paper", period=1.0)
wall = np.column_stack([np.full(400, 30.0), np.linspace(-100, 100, 400)])  # lidar: north, east
state, command = np.zeros(6), np.zeros(3)  # [north, east, psi, u, v, r] and [X, Y, N]
for second in range(90):
    proposed = [2.0, 0.0, 0.0]
    decision = psf.step(state, proposed, points=wall, disturbance=observer.update(state, command))
    command = decision.command
    state = propagate(psf.profile.model, state, command, np.zeros(2), 1.0)
    if second % 10 == 9:
        print(f"{second + 1} s: {30 - state[0]:4.1f} m from the wall, {decision.status}")
