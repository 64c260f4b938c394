"""The estimator's states, and what it expects of them.

Weather is in the compass's frame: north is where the reported heading is zero, as it is for points
that were placed by that heading. The current has two parts. Pose against twist shows the one that
the twist leaves out, and only the dynamics show the one that it includes. So nothing need say
whether the twist is over ground or through the water.
"""

from typing import Annotated

import numpy as np

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.records import Record, fill
from marine_psf_ros.vessel.envelope import Envelope
from marine_psf_ros.vessel.model import MAX_ACTUATORS, Coefficients
from marine_psf_ros.vessel.profile import Profile

# Where each state begins, after north and east (m). The first five are measured.
TWIST = 2  # u, v and r, as the odometry means them
DRIFT = 5  # the current that the twist leaves out, north and east (m/s)
STREAM = 7  # and the current that it includes
WIND = 9  # north and east (N)
PUSH = 11  # X, Y and N that are fixed to the hull
COMPASS = 14  # rad by which the heading is to starboard of the true one
SKEW = 15  # and by which the twist's axes are, as when that heading was used to make it
DELAY = 16  # s from a command until the odometry shows it; if negative, the thrust lags less
DRAG = 17  # the share by which it exceeds the profile's, on each axis; or an autopilot's pace does
GAINS = 20  # likewise for each actuator's effect: ahead, then astern
MEASURED, STATES = 5, GAINS + 2 * MAX_ACTUATORS

# The shares of its effect that an actuator may be left with, ahead and astern, the likeliest first.
FAILURES = ((1.0, 1.0), (1.0, -1.0), (0.0, 0.0), (-1.0, -1.0))
_TRIALS = 2 + len(FAILURES) * MAX_ACTUATORS

HISTORY = 128  # commands that are kept
AVERAGES = (0.5, 4.0)  # s over which what is unexplained is averaged

_JITTER = 0.03  # s by which the time of any command's effect may be off
_SLEW_ERROR = 0.6  # and of the steering's lag: a swing from side to side takes four times that
_RUDDER_SHARE = 0.3  # of its moment at top speed, that a rudder has while it manoeuvres
# Standard deviations: at the start, of a surprise, and gained in a second. Weather is in top speeds
# and full thrusts.
_SIGMAS = {
    (DRIFT, 2): (0.2, 0.4, 0.002),
    (STREAM, 2): (0.2, 0.3, 0.002),
    (WIND, 2): (0.2, 0.3, 0.002),
    (PUSH, 3): (0.06, 0.15, 0.002),
    (COMPASS, 2): (0.1, 0.1, 0.002),
    (DELAY, 1): (0.15, 0.3, 0.002),
    (DRAG, 3): (0.15, 0.1, 0.003),
    (GAINS, 2 * MAX_ACTUATORS): (0.1, 0.6, 0.003),
}


class Priors(Record):
    """Constants of one vessel."""

    model: Coefficients  # the profile's
    states: int  # in use
    top: Annotated[Array, MEASURED]  # the top speed, four times, and the top yaw rate
    push: float  # N that would drive the vessel at top speed
    moment: float  # Nm that would turn it at the top yaw rate
    lag: float  # s, of the thrust and the steering together
    jitter: float  # s by which the time of a command's effect may be off
    first: Annotated[Array, STATES]  # the variances of `_SIGMAS`
    surprise: Annotated[Array, STATES]
    wander: Annotated[Array, STATES]


class History(Record):
    """The set-points that were sent lately, in a ring."""

    count: int
    now: float  # s
    began: Annotated[Array, HISTORY]  # s
    set_points: Annotated[Array, HISTORY, MAX_ACTUATORS]
    actuators: Annotated[Array, HISTORY, MAX_ACTUATORS]  # as they stood when each began


class Trial(Record):
    """Boats with each failure, that sail beside the real one for a while."""

    running: bool
    steps: int
    began: float  # s
    at: float  # s
    before: Annotated[Array, STATES]  # the account, from before the surprise
    twist: Annotated[Array, _TRIALS, 3]  # through the water
    squares: Annotated[Array, _TRIALS]  # the sum of each one's misses, in top speeds


class Belief(Record):
    """All that has been learnt."""

    x: Annotated[Array, STATES]
    P: Annotated[Array, STATES, STATES]
    model: Coefficients  # the profile's, with the drag and the gains of `x`
    history: History
    trial: Trial
    told: Annotated[Array, 6]  # the last state that was measured
    told_at: float  # s
    time: float  # s of motion that have been compared with the model
    steps: int  # of that
    updates: int  # of those, the ones that were learnt from
    expected: Annotated[Array, STATES]  # the weather that the caller gave at the start
    heeded: float  # s of the delay that rest on what the lidar has found
    noise: Annotated[Array, MEASURED]  # the variance of each measurement
    missed: Annotated[Array, MEASURED]  # by the model over the last step, as it is known now
    bias: Annotated[Array, len(AVERAGES), MEASURED]  # the mean of that, each second
    learnt: Annotated[Array, MEASURED]  # how much of that has been learnt away, in all
    swell: Annotated[Array, len(AVERAGES), MEASURED]  # the same means, as if nothing had been
    crests: Annotated[Array, 2, MEASURED]  # the recent peaks of their difference, up and down
    sea: float  # the square of their height, lately, in units that halve what is learnt
    settled: Annotated[Array, STATES]  # `x` as it was before the last few waves
    surprised: float  # the `time` of the last surprise
    unexplained: int  # steps in a row that no weather could explain
    steady: bool  # whether the last of them went on from the one before
    account: Annotated[Array, STATES]  # `x` without the causes that the data do not insist on
    windy: bool  # whether that has lately had wind rather than current
    spread: Annotated[Array, STATES]  # the standard deviations of that
    doubt: Annotated[Array, 2]  # m/s, the standard deviation of the vessel's drift: ahead, abeam
    unfelt: float  # m/s, likewise ahead, even where no weather is suspected
    jacobian: Annotated[Array, MEASURED, STATES]  # room to work in
    product: Annotated[Array, MEASURED, STATES]


def manoeuvring_moment(envelope: Envelope) -> float:
    """The turning moment that the vessel has at low speed (Nm)."""
    return envelope.moment * (1.0 if envelope.pivots else _RUDDER_SHARE)


def set_priors(priors: Priors, profile: Profile) -> None:
    """Fill `priors` for this vessel."""
    envelope, model = profile.envelope, profile.model[0]
    moment = manoeuvring_moment(envelope)
    sigmas, units = np.zeros((STATES, 3)), np.ones(STATES)
    for (start, count), values in _SIGMAS.items():
        sigmas[start : start + count] = values
    units[DRIFT:WIND], units[WIND:COMPASS], units[PUSH + 2] = (
        envelope.top_speed,
        envelope.push,
        moment,
    )
    first, surprise, wander = (sigmas.T * units) ** 2
    fill(priors, model=model, states=GAINS + 2 * model.actuators, push=envelope.push, moment=moment)
    fill(priors, first=first, surprise=surprise, wander=wander)
    fill(priors, lag=envelope.thrust_lag + envelope.steering_lag)
    fill(priors, jitter=_JITTER + _SLEW_ERROR * envelope.steering_lag)
    fill(priors, top=[*[envelope.top_speed] * 4, envelope.top_yaw_rate])
