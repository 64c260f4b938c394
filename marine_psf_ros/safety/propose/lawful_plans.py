"""Find a checked plan for a command that the rules have put in the proposal's place."""

import math

from marine_psf_ros.base.arrays import Array
from marine_psf_ros.base.clock import is_past
from marine_psf_ros.base.jit import jit_lean
from marine_psf_ros.base.records import One
from marine_psf_ros.safety.propose.lookahead import bound_proposal
from marine_psf_ros.safety.propose.records import STATION, Work
from marine_psf_ros.safety.propose.search import (
    OWN_SHARE,
    back_command,
    copy_command,
    new_trial,
    sail_backup,
    sail_lead_in,
)
from marine_psf_ros.safety.verify.keep_outs import staying_gap
from marine_psf_ros.vessel.allocation import to_command, to_set_points
from marine_psf_ros.vessel.model import Vector

_FAN = (0.0, 0.3, 0.6, 0.9, 1.2, 1.5, 1.8)  # rad beyond the lawful course, where stations may be
_STRIDES = 12


@jit_lean
def back_lawfully(work: One[Work], command: Array, course: float, side: float) -> bool:
    """Leave a safe plan in `w.trial` that begins with `command`, as far as land allows, or else
    one that turns to `course` (rad) or farther to `side`.

    If there is none, `command` is left as the proposal that the optimiser keeps near to.
    """
    w = work[0]
    m = w.limits.model
    to_set_points(m, command, w.proposal)
    bound_proposal(w, 0.0)
    to_command(m, w.proposal, command)
    if back_command(w, command, OWN_SHARE, 0.0):
        return True
    for lead in (1, 0):
        for turn in _FAN:
            north, east = _station_on(w, course + side * turn)
            if math.isnan(north) or is_past(w.deadline):
                continue
            trial = new_trial(w, (STATION, north, east))
            trial.lead = lead
            copy_command(w, command, trial.lead_in[0])
            if sail_lead_in(w, OWN_SHARE) and sail_backup(w):
                return True
    return False


@jit_lean
def _station_on(w: Work, course: float) -> Vector:
    """The first place on `course` where the vessel could stay; NaN if none is in sight."""
    t, x, run = w.tuning, w.scene.state, w.tuning.rings[0]
    room = 1.5 * w.scene.margin + t.station_radius
    for _ in range(_STRIDES):
        at = x[0] + run * math.cos(course), x[1] + run * math.sin(course)
        gap = staying_gap(w.limits, w.scene, at, t.stop_time + run / w.limits.top_velocity[0])
        if gap > 0.9 * room:
            return at
        run += 1.5 * (room - gap)
        if run > w.limits.lidar_range:
            break
    return math.nan, math.nan
