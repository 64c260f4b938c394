"""A generated acados solver at run time."""

import ctypes
import math
import weakref
from typing import Any

import numpy as np

from marine_psf_ros.base.clock import now
from marine_psf_ros.base.errors import SetupError
from marine_psf_ros.safety.optimiser.acados_install import find_acados
from marine_psf_ros.safety.optimiser.figures import figures
from marine_psf_ros.safety.optimiser.solver_cache import solver_library
from marine_psf_ros.vessel.profile import Profile


class Solver:
    """One SQP-RTI solver of `problems.py`. Fill `x`, `u` and `p` in place, a row to a stage."""

    def __init__(self, formulation: str, profile: Profile, period: float) -> None:
        self._problem = formulation, profile, period
        find_acados().load_libraries()
        path = solver_library(formulation, profile, period)
        self._library = ctypes.CDLL(str(path))
        sizes = (ctypes.c_int * 4)()
        self._library.bridge_create.restype = ctypes.c_void_p
        self._capsule = ctypes.c_void_p(self._library.bridge_create(sizes))
        if not self._capsule:
            raise SetupError(f"acados could not set up its solver. Delete {path} and try again.")
        weakref.finalize(self, self._library.bridge_free, self._capsule)
        stages, states, commands, parameters = sizes
        self.x = np.zeros((stages + 1, states))
        self.u = np.zeros((stages, commands))
        given = list(figures(profile, period)) if formulation == "certified" else []
        varying = parameters - (len(given[0][0]) if given else 0)
        self.p = np.zeros((stages + 1, varying))
        self._whole = np.zeros((stages + 1, parameters))  # each row of `p`, and then the figures
        for stage, (values, steps, price) in enumerate(given):
            self._whole[stage, varying:] = values
            self._library.bridge_set_stage(self._capsule, stage, steps, ctypes.c_double(price))
        tables = self.x, self.u, self.p, self._whole
        self._addresses = [*(ctypes.c_void_p(a.ctypes.data) for a in tables), ctypes.c_int(varying)]
        self.calls = 0
        self.seconds = math.nan  # that the last solve took

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is set up afresh, with this one's guess."""
        return Solver, self._problem, (self.x, self.u, self.calls)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.x[:], self.u[:], self.calls = state

    def reset(self) -> None:
        """Forget everything, the QP solver's memory too."""
        self._library.bridge_reset(self._capsule)

    def solve(self, deadline: float = math.inf) -> str:
        """Improve `x` and `u` by one iteration. Returns what went wrong, or nothing.

        `deadline` is on the clock of `base.clock`. A solve cannot be interrupted, but its
        iterations are capped. After any trouble the solver is reset.
        """
        started = now()
        if started > deadline:
            return "the optimiser was out of time"
        self.calls += 1
        status = self._library.bridge_solve(self._capsule, *self._addresses)
        finished = now()
        self.seconds = finished - started
        if status != 0:
            trouble = f"the optimiser failed with status {status}"
        elif not math.isfinite(self.u.sum()):
            trouble = "the optimiser returned NaN"
        elif finished > deadline:
            trouble = "the optimiser was out of time"
        else:
            return ""
        self.reset()
        return trouble
