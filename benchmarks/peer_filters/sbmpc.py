"""NTNU's SB-MPC, from the clone of NTNU-TTO/SFI-AutoShip-COLAV-simulator that `SBMPC_PATH` names.

It is made for a ship of 10 m in open water. So lengths are scaled to that, and the nearest return
in each sector is given as a small ship at rest. Its cost for COLREGs is off, since that could only
add changes here.
"""

import os
import sys
import types

import numpy as np

from marine_psf_ros.study.campaigns.dangers import sea_room
from peer_filters.course_and_speed import CourseAndSpeed
from peer_filters.surroundings import nearest_in_sectors, nearest_on_ship

LENGTH, SPEED = 10.0, 5.0  # m and m/s, that the boat is scaled to
SECTORS, SAMPLES = 16, 8
COLLISION = 1e4  # its K_COLL: a predicted breach then outweighs any change of course


def load():
    """Its module. That imports a chart library only to name a type."""
    charts = types.SimpleNamespace(ENC=None)
    sys.modules.setdefault("seacharts", types.SimpleNamespace(enc=charts))
    sys.modules.setdefault("seacharts.enc", charts)
    sys.path.append(os.environ["SBMPC_PATH"])
    from colav_simulator.core.colav.sbmpc import sbmpc

    return sbmpc


class SbMpc(CourseAndSpeed):
    """`margin` is in `d_safe`, and `horizon` in the times that the boat takes to stop or turn."""

    GRID = {"margin": (0.5, 1.0), "horizon": (1.0, 2.0)}  # noqa: RUF012

    def __init__(self, profile, period, margin=1.0, horizon=1.0):
        super().__init__(profile, period)
        self._module, top = load(), profile.envelope.top_speed
        self._scale, self._pace = LENGTH / profile.hull.length, SPEED / top
        self._seconds = horizon * sea_room(profile) / top
        self._d_safe = margin * profile.safety.d_safe
        self._reach = self._d_safe + profile.hull.length  # m from land, within which it has a cost

    def reset(self):
        super().reset()
        module, span = self._module, self._seconds * self._scale / self._pace
        d_safe, close = 0.5 * self._d_safe * self._scale, 2.0 * self._reach * self._scale
        self._params = module.SBMPCParams(
            D_INIT_=np.inf, D_CLOSE_=close, D_SAFE_=d_safe, K_COLL_=COLLISION, KAPPA_=0.0
        )
        mpc = self._mpc = module.SBMPC(self._params)
        mpc.DT_ = span / SAMPLES
        mpc.T_, mpc.n_samp = (SAMPLES + 0.5) * mpc.DT_, SAMPLES
        mpc.ownship = module.ShipModel(mpc.T_, mpc.DT_)
        mpc.ownship.w = self.profile.hull.beam * self._scale

    def plan(self, state, course, speed, points, ships):
        here = complex(*state[:2])
        offsets = points @ [1.0, 1j] - here
        offsets = offsets[np.abs(offsets) < abs(speed) * self._seconds + self._reach]
        nearest = nearest_in_sectors(offsets, SECTORS)
        things = [(offsets[k], 0j, 0.25 * self.profile.hull.length) for k in nearest[nearest >= 0]]
        for ship in ships:
            place, radius = nearest_on_ship(ship, here)
            things.append((place - here, complex(*ship[2:4]), radius))
        if self._is_idle(things, speed * np.exp(1j * course)):
            return None
        scale, pace, rows = self._scale, self._pace, []
        for k, (place, velocity, radius) in enumerate(things):
            motion = np.array([scale * place, pace * velocity]).view(float)
            rows.append((k, motion, None, 2.0 * scale * radius, 2.0 * scale * radius))
        own = np.array([0.0, 0.0, state[2], *pace * state[3:5], state[5] * pace / scale])
        share, turn = self._mpc.get_optimal_ctrl_offset(
            pace * speed, course, own, rows or None, None
        )
        return None if (share, turn) == (1.0, 0.0) else (course + turn, share * speed)

    def _is_idle(self, things, velocity):
        """Whether it would change nothing, which saves its slow search."""
        times = np.linspace(0.0, self._seconds, SAMPLES, endpoint=False)
        gaps = [np.abs(p + (v - velocity) * times).min() - radius for p, v, radius in things]
        acting = (self._params.P_ca_last_, self._params.Chi_ca_last_) != (1.0, 0.0)
        return not acting and min(gaps, default=np.inf) > self._reach
